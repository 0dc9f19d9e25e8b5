//! Lets pages on this machine, and those of `--allow-origin`, call the provider routes. Every call to an account
//! needs a credential header, and so a preflight: refusing that keeps all other pages out. Where a document asks for
//! no such header, another page can send a request, though it cannot read the answer.

use bytes::Bytes;
use hyper::header::{
    ACCESS_CONTROL_ALLOW_CREDENTIALS, ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS,
    ACCESS_CONTROL_ALLOW_ORIGIN, ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_MAX_AGE,
    ACCESS_CONTROL_REQUEST_HEADERS, ACCESS_CONTROL_REQUEST_METHOD, HeaderMap, HeaderName, HeaderValue,
    ORIGIN, VARY,
};
use hyper::http::request::Parts;
use hyper::{Method, Response, StatusCode};

use super::origins::ANY_ORIGIN;
use crate::contract::Providers;
use crate::control::{ControlError, is_local_origin};
use crate::sandbox::{Engine, Happening};
use crate::values::headers;

/// Which pages are allowed what.
pub struct Cors {
    origins: Vec<String>,
    /// The response headers that they may read.
    exposed: String,
}

impl Cors {
    pub fn new(providers: &Providers, origins: Vec<String>) -> Cors {
        let declared = providers.iter().flat_map(|provider| &provider.exposed_headers).map(String::as_str);
        let usual = ["X-Request-Id", "Retry-After"].into_iter();
        let names: Vec<&str> =
            usual.chain(declared).chain(["Sandbox-Replayed", "Sandbox-Fault", "Sandbox-Why"]).collect();
        Cors { origins, exposed: names.join(", ") }
    }

    /// The answer to a preflight, if this request is one.
    pub fn preflight(&self, request: &Parts, engine: &Engine) -> Option<Response<Bytes>> {
        if request.method != Method::OPTIONS {
            return None;
        }
        let method = request.headers.get(ACCESS_CONTROL_REQUEST_METHOD)?;
        let mut response = Response::new(Bytes::new());
        *response.status_mut() = StatusCode::NO_CONTENT;
        let headers = response.headers_mut();
        if !self.allow(request, headers) {
            return Some(refuse(request, engine));
        }
        // Chrome asks for this before a public page may call a private address.
        if request.headers.contains_key("access-control-request-private-network") {
            headers.insert("access-control-allow-private-network", HeaderValue::from_static("true"));
        }
        headers.insert(ACCESS_CONTROL_ALLOW_METHODS, method.clone());
        headers.insert(ACCESS_CONTROL_MAX_AGE, 600.into());
        headers.extend(
            request
                .headers
                .get(ACCESS_CONTROL_REQUEST_HEADERS)
                .map(|asked| (ACCESS_CONTROL_ALLOW_HEADERS, asked.clone())),
        );
        Some(response)
    }

    /// Lets an allowed page read a response. Returns whether the request came from one.
    pub fn allow(&self, request: &Parts, headers: &mut HeaderMap) -> bool {
        let Some(origin) = headers::find(&request.headers, &ORIGIN) else { return false };
        let is_listed = |origin: &str| {
            self.origins.iter().any(|one| one == ANY_ORIGIN || one.eq_ignore_ascii_case(origin))
        };
        if !origin.to_str().is_ok_and(|origin| is_local_origin(origin) || is_listed(origin)) {
            return false;
        }
        // A page may read whatever headers a stub has.
        let own = headers.keys().map(HeaderName::as_str).filter(|_| headers.contains_key("sandbox-stub"));
        let exposed = own.fold(self.exposed.clone(), |names, name| format!("{names}, {name}"));
        headers.extend(HeaderValue::try_from(exposed).map(|names| (ACCESS_CONTROL_EXPOSE_HEADERS, names)));
        headers.insert(ACCESS_CONTROL_ALLOW_ORIGIN, origin.clone());
        headers.insert(ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true"));
        headers.append(VARY, HeaderValue::from_static("Origin"));
        true
    }
}

/// A browser shows its page nothing of this, so the log is told too.
fn refuse(request: &Parts, engine: &Engine) -> Response<Bytes> {
    let show = |text: &[u8]| engine.mask().string_up_to(200, text);
    let origin = show(request.headers.get(ORIGIN).map_or(b"null", HeaderValue::as_bytes));
    let path = show(request.uri.path().as_bytes());
    engine.config().tell("", Happening::RefusedPreflight { origin: &origin, path: &path });
    ControlError::new(403, "forbidden_origin", refused_origin(&origin)).response()
}

/// Why a preflight from this origin is refused.
pub fn refused_origin(origin: &str) -> String {
    format!("only pages on localhost may call the sandbox, unless it is started with --allow-origin {origin}")
}
