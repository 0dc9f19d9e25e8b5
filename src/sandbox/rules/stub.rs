//! One stub: a response that a test has written, for a route that is served or not. `docs/stubs.md` has each field.

use bytes::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderName, HeaderValue, RETRY_AFTER};
use serde::Serialize;
use serde_json::{Value, json};

use super::schedule::Schedule;
use super::template::{Escape, Template, TooLarge, Values};
use super::{Matcher, RequestView, RuleId};
use crate::contract::Providers;
use crate::limits::{KIB, MIB, REQUEST_DEPTH, STUB_BYTES, STUB_HEAD_BYTES, STUB_RESPONSE_BYTES};
use crate::sandbox::SCHEMAS;
use crate::sandbox::journal::Mask;
use crate::values::ids::Random;
use crate::values::json::{self, Json, Member, RawJson};
use crate::values::path::{Params, param_name, path_matches};
use crate::values::time::Time;
use crate::values::violation::{Violation, child};

/// The server frames each response itself.
const FRAMING: [&str; 7] =
    ["connection", "content-length", "keep-alive", "proxy-connection", "te", "transfer-encoding", "upgrade"];

/// For which requests, how often, and what they are answered.
#[derive(Debug, Serialize)]
pub struct Stub {
    #[serde(flatten)]
    pub(super) matcher: Matcher,
    #[serde(flatten)]
    pub(super) schedule: Schedule,
    /// As it was written. The fields below are made from it.
    response: RawJson,
    #[serde(skip)]
    status: u16,
    #[serde(skip)]
    headers: Vec<(HeaderName, Template)>,
    #[serde(skip)]
    body: Template,
}

/// What a stub answers to one request.
pub struct StubResponse {
    pub status: u16,
    pub head: StubHead,
    pub body: Bytes,
    /// Says so if the request lacked a value that a template reads.
    pub note: Option<String>,
}

/// What a stub adds to the head of a response. The journal and a replay keep it.
pub struct StubHead {
    /// The stub's.
    pub id: String,
    pub headers: Vec<(HeaderName, HeaderValue)>,
    /// What it copied from the request's secret fields, which the journal can no longer tell by their names.
    pub secrets: Vec<String>,
}

impl Stub {
    pub fn from_json(mut fields: Json, providers: &Providers) -> Result<Stub, Vec<Violation>> {
        if let Some(Json::String(method)) = fields.get_mut("method") {
            method.to_mut().make_ascii_uppercase();
        }
        SCHEMAS.validate("Stub", &fields)?;
        Stub::read(&fields, providers).map_err(|violation| vec![violation])
    }

    fn read(fields: &Json, providers: &Providers) -> Result<Stub, Violation> {
        let (matcher, response) = (Matcher::of_rule(fields, providers)?, &fields["response"]);
        let (written, status) = (json::raw(response), response.count("status").unwrap_or(200) as u16);
        if written.get().len() > STUB_BYTES || response.depth() > REQUEST_DEPTH {
            let rule = format!("passes the limit of {} MiB or {REQUEST_DEPTH} levels", STUB_BYTES / MIB);
            return Err(Violation::new("/response", rule));
        }
        let params = params(&matcher, providers)?;
        let mut headers = read_headers(&response["headers"], &params)?;
        let declared =
            response["headers"].members().iter().find(|(name, _)| name.eq_ignore_ascii_case("content-type"));
        let declared = declared.and_then(|(_, value)| value.as_str());
        let (body, usual_type) = match (response.get("json"), response.text("body")) {
            (Some(_), Some(_)) => {
                return Err(Violation::new("/response", "must have json or body, not both"));
            }
            (None, None | Some("")) => (Template::default(), None),
            _ if matches!(status, 204 | 205 | 304) => {
                return Err(Violation::new(
                    "/response/status",
                    format!("is {status}, which cannot have a body"),
                ));
            }
            (Some(value), None) => {
                (Template::json(value, "/response/json", &params)?, Some("application/json"))
            }
            (None, Some(text)) => {
                let body =
                    Template::text(text, Escape::for_content_type(declared.unwrap_or_default()), &params);
                (
                    body.map_err(|rule| Violation::new("/response/body", rule))?,
                    Some("text/plain; charset=utf-8"),
                )
            }
        };
        let usual_type = usual_type.filter(|_| declared.is_none());
        headers.extend(
            usual_type.and_then(|text| Some((CONTENT_TYPE, Template::text(text, Escape::Header, &[]).ok()?))),
        );
        Ok(Stub { schedule: Schedule::from_json(fields), response: written, status, headers, body, matcher })
    }

    pub fn makes_uuid(&self) -> bool {
        self.templates().any(Template::makes_uuid)
    }

    /// Roughly the bytes held, the share of the index included. The response is held as written and as templates.
    pub fn weight(&self) -> usize {
        let route =
            self.matcher.path.as_deref().map_or(0, |path| path.len() + 256 * path.matches('/').count());
        KIB + route + 2 * self.response.get().len() + self.templates().map(Template::weight).sum::<usize>()
    }

    fn templates(&self) -> impl Iterator<Item = &Template> {
        self.headers.iter().map(|(_, value)| value).chain([&self.body])
    }

    /// The error says that the response would be too large.
    pub fn answer(
        &self,
        id: RuleId,
        request: &RequestView<'_>,
        dice: Random,
        now: Time,
        mask: &Mask,
    ) -> Result<StubResponse, String> {
        let pattern =
            self.matcher.path.as_deref().or(request.operation.map(|operation| operation.path.as_str()));
        let params = Params::of(pattern.unwrap_or_default(), request.path);
        let mut values = Values { request, params, dice, now, missing: None, mask, secrets: Vec::new() };
        let too_large = |TooLarge| {
            let (body, head) = (STUB_RESPONSE_BYTES / MIB, STUB_HEAD_BYTES / KIB);
            format!("the response of {id} would pass the limit of {body} MiB, or of {head} KiB of headers")
        };
        let mut head = StubHead { id: id.to_string(), headers: Vec::new(), secrets: Vec::new() };
        for (name, template) in &self.headers {
            let value = HeaderValue::try_from(template.fill(&mut values).map_err(too_large)?.trim());
            head.headers.extend(value.map(|value| (name.clone(), value)));
            if head.weight() > STUB_HEAD_BYTES {
                return Err(too_large(TooLarge));
            }
        }
        let body = self.body.fill(&mut values).map_err(too_large)?.into();
        let note = values.missing.map(|name| format!("{id} reads {name}, which this request does not have"));
        head.secrets = values.secrets;
        Ok(StubResponse { status: self.status, head, body, note })
    }
}

impl StubHead {
    /// Its `Retry-After`, if that is in seconds.
    pub fn retry_after(&self) -> Option<u32> {
        self.headers.iter().find(|(name, _)| name == RETRY_AFTER)?.1.to_str().ok()?.parse().ok()
    }

    pub fn export(&self) -> Value {
        let pairs =
            self.headers.iter().map(|(name, value)| (name.as_str(), value.to_str().unwrap_or_default()));
        json!({"id": self.id, "headers": pairs.collect::<Value>()})
    }

    /// Reads what has passed the snapshot's schema. A header that no stub could have is left out.
    pub fn import(saved: &Json) -> StubHead {
        let header = |(name, value): &Member| {
            Some((name.parse().ok().filter(|name| !is_reserved(name))?, value.as_str()?.parse().ok()?))
        };
        let headers = saved["headers"].members().iter().filter_map(header).collect();
        StubHead { id: saved.text("id").unwrap_or_default().to_owned(), headers, secrets: Vec::new() }
    }

    pub fn weight(&self) -> usize {
        let weigh = |(name, value): &(HeaderName, HeaderValue)| 64 + name.as_str().len() + value.len();
        self.headers.iter().map(weigh).chain(self.secrets.iter().map(String::len)).sum()
    }
}

/// Checks that the route can match, and returns the names that templates may read from its path.
fn params<'a>(matcher: &'a Matcher, providers: &'a Providers) -> Result<Vec<&'a str>, Violation> {
    let operations =
        matcher.providers(providers).filter_map(|one| one.operation(matcher.operation.as_deref()?));
    let fits = |method: &str, path: &str| {
        matcher.method.as_deref().is_none_or(|wanted| wanted == method)
            && matcher
                .path
                .as_deref()
                .is_none_or(|wanted| path_matches(path, wanted) || path_matches(wanted, path))
    };
    let operation = operations.into_iter().find(|one| fits(one.method.as_str(), &one.path));
    if matcher.operation.is_some() && operation.is_none() {
        return Err(Violation::new("/operation", "has another method or path than the stub"));
    }
    let path = matcher.path.as_deref().or(operation.map(|one| one.path.as_str())).unwrap_or_default();
    let mut names = Vec::new();
    for (at, segment) in path.split('/').enumerate() {
        let name = param_name(segment);
        let rule = match name {
            _ if at == 1 && segment == "_sandbox" => "cannot be a control route",
            Some(name) if names.contains(&name) => "has the same {name} twice",
            Some(name)
                if name.is_empty()
                    || name.contains(|one: char| !one.is_alphanumeric() && !"_-".contains(one)) =>
            {
                "must have only letters, digits, _ and - between braces"
            }
            None if segment != "*" && (segment.contains(['{', '}', '*']) || segment.starts_with(':')) => {
                "must write a segment that varies as * or {name}, and as nothing else"
            }
            _ => {
                names.extend(name);
                continue;
            }
        };
        return Err(Violation::new("/path", rule));
    }
    Ok(names)
}

fn is_reserved(name: &HeaderName) -> bool {
    FRAMING.contains(&name.as_str()) || name.as_str().starts_with("sandbox-")
}

fn read_headers(written: &Json, params: &[&str]) -> Result<Vec<(HeaderName, Template)>, Violation> {
    let mut headers: Vec<(HeaderName, Template)> = Vec::new();
    for (name, value) in written.members() {
        let refuse = |rule: &str| Violation::new(child("/response/headers", name), rule);
        let header: HeaderName = name.parse().map_err(|_| refuse("is not the name of a header"))?;
        let text = value.as_str().map_or_else(|| json::raw(value).get().to_owned(), str::to_owned);
        if is_reserved(&header) {
            return Err(refuse("is a header that the sandbox sets itself"));
        }
        if headers.iter().any(|(earlier, _)| *earlier == header) {
            return Err(refuse("is given twice"));
        }
        if text.contains(|one: char| !matches!(one, ' '..='~')) {
            return Err(refuse("must be printable ASCII, with no line break"));
        }
        // The type decides how values are escaped in the body.
        if header == CONTENT_TYPE && (text.contains("{{") || value.as_str().is_none()) {
            return Err(refuse("must be a media type, with no placeholder"));
        }
        headers.push((header, Template::text(&text, Escape::Header, params).map_err(|rule| refuse(&rule))?));
    }
    match json::to_vec(written).len() > STUB_HEAD_BYTES / 2 {
        true => Err(Violation::new(
            "/response/headers",
            format!("passes the limit of {} KiB", STUB_HEAD_BYTES / 2 / KIB),
        )),
        false => Ok(headers),
    }
}
