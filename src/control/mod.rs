//! The routes under `/_sandbox/`. They are never faulted, limited or journaled.

mod console;
mod guard;
mod handlers;
mod openapi;
mod routes;

use std::borrow::Cow;
use std::sync::Arc;

use bytes::Bytes;
use hyper::header::{CACHE_CONTROL, CONTENT_TYPE, HeaderValue, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS};
use hyper::http::request::Parts;
use hyper::{Response, StatusCode};
use serde_json::Value;

pub use self::console::signpost;
pub use self::guard::is_local_origin;
use self::routes::{ROUTES, Route, Takes};
use crate::kit::blocks::Blocks;
use crate::kit::decode::parse_json;
use crate::kit::form;
use crate::kit::headers::routed_method;
use crate::kit::limits::BODY_BYTES;
use crate::kit::operation::{path_matches, path_params};
use crate::kit::refusal::own_error;
use crate::kit::schema::coerce;
use crate::kit::violation::{Violation, either, shorten, summary};
use crate::sandbox::account::Account;
use crate::sandbox::{SCHEMAS, Sandbox, Unavailable, keys};

pub const PREFIX: &str = "/_sandbox";

pub struct Control {
    pub sandbox: Arc<Sandbox>,
    pub token: Option<String>,
    /// Whether the server listens on loopback alone, where any other `Host` is a rebinding attack.
    pub loopback_only: bool,
    /// Where the server can reach itself, by plain HTTP.
    pub own_url: String,
    /// The generated certificate authority, in PEM.
    pub authority: Option<String>,
}

pub struct Error {
    status: u16,
    code: &'static str,
    message: String,
}

/// A request that has passed the guards, with its route.
pub struct Matched {
    route: &'static Route,
    account: Option<String>,
    params: Vec<String>,
    query: String,
}

pub enum Admission {
    /// Answered without a body having been read.
    Answered(Response<Bytes>),
    Routed(Matched),
}

/// What a handler is given.
struct Ask<'a> {
    control: &'a Control,
    sandbox: &'a Sandbox,
    /// The account in the path, for routes under `accounts/{account}`.
    account: Option<Arc<Account>>,
    params: &'a [String],
    /// The query or the JSON body, valid by the route's schema.
    input: Value,
    body: &'a [u8],
}

impl Control {
    /// Guards and routes a request. `path` is what follows [`PREFIX`].
    pub fn admit(&self, request: &Parts, path: &str) -> Admission {
        let method = routed_method(request);
        let routed = guard::check_origin(self, request).and_then(|()| {
            if let Some(file) = console::file(self, path).filter(|_| method == "GET") {
                return Ok(Admission::Answered(file));
            }
            if path != "/health" {
                guard::check_token(self, request)?;
            }
            find(method, path, request.uri.query().unwrap_or_default()).map(Admission::Routed)
        });
        routed.unwrap_or_else(|error| Admission::Answered(error.response()))
    }

    /// Runs a route. An export or an import can take seconds, so call this off the I/O threads
    /// unless the route [is instant](Matched::is_instant).
    pub fn run(&self, matched: &Matched, body: &[u8]) -> Response<Blocks> {
        let run = || {
            let input = matched.input(body)?;
            let account =
                matched.account.as_deref().map(|name| self.account(name, matched.route)).transpose()?;
            let ask =
                Ask { control: self, sandbox: &self.sandbox, account, params: &matched.params, input, body };
            (matched.route.run)(&ask)
        };
        run().map_or_else(
            |error| error.response().map(Blocks::from),
            |body| respond(matched.route.status, "application/json", body),
        )
    }

    pub fn body_limit(&self, matched: &Matched) -> usize {
        if matched.route.takes == Takes::State { self.sandbox.config().state_bytes() } else { BODY_BYTES }
    }

    fn account(&self, name_or_key: &str, route: &Route) -> Result<Arc<Account>, Error> {
        let (name, _) = keys::account_of(name_or_key);
        // An import or a reset makes the account itself, once it is known to fit.
        let only_looks = route.method == "GET" || matches!(route.path, "" | "/state" | "/reset");
        Ok(if only_looks { self.sandbox.peek(&name)? } else { self.sandbox.account(&name)? })
    }
}

/// What follows [`PREFIX`] in a tidied path that starts with it.
pub fn own_path(path: &str) -> Option<&str> {
    path.strip_prefix(PREFIX).filter(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Whether some route or file has this path, by any method.
pub fn serves(path: &str) -> bool {
    console::has_file(path)
        || ROUTES.iter().flat_map(Route::paths).any(|(pattern, _)| path_matches(&pattern, path))
}

fn find(method: &str, path: &str, query: &str) -> Result<Matched, Error> {
    let mut allowed = Vec::new();
    for route in ROUTES {
        for (pattern, for_account) in route.paths().filter(|(pattern, _)| path_matches(pattern, path)) {
            if route.method == method {
                let mut params = path_params(&pattern, path).into_iter().map(Cow::into_owned);
                let account = for_account.then(|| params.next()).flatten();
                return Ok(Matched { route, account, params: params.collect(), query: query.to_owned() });
            }
            allowed.push(route.method);
        }
    }
    let path = shorten(path);
    Err(match allowed.as_slice() {
        [] => Error::not_found(format!(
            "there is no control route {path}: {PREFIX}/openapi/sandbox.json lists them"
        )),
        _ => Error::new(405, "method_not_allowed", format!("{PREFIX}{path} takes {}", either(allowed))),
    })
}

impl Matched {
    pub fn is_instant(&self) -> bool {
        self.route.path == "/health"
    }

    /// Bodies are read as JSON whatever their content type, so that a bare `curl -d` works.
    fn input(&self, body: &[u8]) -> Result<Value, Error> {
        let (query_schema, body_schema) = match self.route.takes {
            Takes::Nothing if self.is_instant() => return Ok(Value::Null),
            Takes::Nothing => ("Nothing", Some("Nothing")),
            Takes::Query(schema) => (schema, None),
            Takes::Json(schema) => ("Nothing", Some(schema)),
            Takes::State => ("Nothing", None),
        };
        let mut query = Value::Object(form::flat(self.query.as_bytes()));
        coerce(&mut query, SCHEMAS.schema(query_schema));
        SCHEMAS.validate(query_schema, &(&query).into())?;
        let Some(schema) = body_schema.filter(|schema| *schema != "Nothing" || !body.trim_ascii().is_empty())
        else {
            return Ok(query);
        };
        let text = str::from_utf8(body).map_err(|_| Error::invalid("the body is not UTF-8 text"))?;
        let value = parse_json(text.trim_start_matches('\u{feff}')).map_err(Error::invalid)?;
        SCHEMAS.validate(schema, &value)?;
        Ok(Value::from(&value))
    }
}

impl Error {
    pub fn new(status: u16, code: &'static str, message: impl Into<String>) -> Error {
        Error { status, code, message: message.into() }
    }

    fn invalid(message: impl Into<String>) -> Error {
        Error::new(400, "invalid_request", message)
    }

    fn not_found(message: impl Into<String>) -> Error {
        Error::new(404, "not_found", message)
    }

    pub fn response(&self) -> Response<Bytes> {
        let mut response = respond(self.status, "application/json", own_error(self.code, &self.message));
        if self.status == 401 {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

impl From<Unavailable> for Error {
    fn from(unavailable: Unavailable) -> Error {
        match unavailable {
            Unavailable::Refused(why) => Error::invalid(why),
            Unavailable::Full(why) => Error::new(507, "limit_reached", why),
        }
    }
}

impl From<Vec<Violation>> for Error {
    fn from(violations: Vec<Violation>) -> Error {
        Error::invalid(summary(&violations))
    }
}

fn respond<B>(status: u16, content_type: &'static str, body: B) -> Response<B> {
    let mut response = Response::new(body);
    *response.status_mut() = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let headers =
        [(CONTENT_TYPE, content_type), (CACHE_CONTROL, "no-store"), (X_CONTENT_TYPE_OPTIONS, "nosniff")];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
