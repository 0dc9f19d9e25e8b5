//! What a control route answers: JSON, or an error in the sandbox's own envelope.

use bytes::Bytes;
use hyper::header::{CACHE_CONTROL, CONTENT_TYPE, HeaderValue, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS};
use hyper::{Response, StatusCode};
use serde::Serialize;
use serde_json::json;

use crate::contract::own_error;
use crate::sandbox::Unavailable;
use crate::values::blocks::Blocks;
use crate::values::json;
use crate::values::violation::{Violation, summary};

/// What a control route's handler returns: the body of a success, or an error.
pub type ControlResult<T = Blocks> = Result<T, ControlError>;

/// An error that is no provider's.
pub struct ControlError {
    status: u16,
    code: &'static str,
    message: String,
}

pub fn ok(value: &impl Serialize) -> ControlResult {
    Ok(json::render(value).into())
}

pub fn done() -> ControlResult {
    ok(&json!({"ok": true}))
}

pub fn list(data: &impl Serialize) -> ControlResult {
    #[derive(Serialize)]
    struct List<T> {
        data: T,
    }
    ok(&List { data })
}

impl ControlError {
    pub fn new(status: u16, code: &'static str, message: impl Into<String>) -> ControlError {
        ControlError { status, code, message: message.into() }
    }

    pub fn invalid(message: impl Into<String>) -> ControlError {
        ControlError::new(400, "invalid_request", message)
    }

    pub fn not_found(message: impl Into<String>) -> ControlError {
        ControlError::new(404, "not_found", message)
    }

    pub fn full(message: String) -> ControlError {
        ControlError::new(507, "limit_reached", message)
    }

    pub fn response(&self) -> Response<Bytes> {
        let mut response = respond(self.status, "application/json", own_error(self.code, &self.message));
        if self.status == 401 {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

impl From<Unavailable> for ControlError {
    fn from(unavailable: Unavailable) -> ControlError {
        match unavailable {
            Unavailable::Refused(why) => ControlError::invalid(why),
            Unavailable::Full(why) => ControlError::full(why),
        }
    }
}

impl From<Vec<Violation>> for ControlError {
    fn from(violations: Vec<Violation>) -> ControlError {
        ControlError::invalid(summary(&violations))
    }
}

impl From<Violation> for ControlError {
    fn from(violation: Violation) -> ControlError {
        vec![violation].into()
    }
}

pub fn respond<B>(status: u16, content_type: &'static str, body: B) -> Response<B> {
    let mut response = Response::new(body);
    *response.status_mut() = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let headers =
        [(CONTENT_TYPE, content_type), (CACHE_CONTROL, "no-store"), (X_CONTENT_TYPE_OPTIONS, "nosniff")];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
