//! Daya's errors and their nested envelope.

use std::sync::Arc;

use bytes::Bytes;
use serde_json::json;

use crate::contract::{ErrorKind, Errors, Operation, Reason, Refusal, Wording, for_status};
use crate::values::json;
use crate::values::violation::{Violation, summary};

pub const BAD_REQUEST: ErrorKind = ErrorKind::new(400, "BAD_REQUEST", "Invalid request body");
pub const VALIDATION: ErrorKind = ErrorKind::new(400, "VALIDATION_FAILED", "Validation failed");
pub const NOT_FOUND: ErrorKind = ErrorKind::new(404, "NOT_FOUND", "Customer not found");
pub const CONFLICT: ErrorKind = ErrorKind::new(409, "CONFLICT", "Customer with this email already exists");
const UNAUTHORIZED: ErrorKind = ErrorKind::new(401, "UNAUTHORIZED", "Invalid or missing API key");
const WRONG_METHOD: ErrorKind = ErrorKind::new(405, "METHOD_NOT_ALLOWED", "Method not allowed");

const TABLE: &[ErrorKind] = &[
    BAD_REQUEST,
    VALIDATION,
    UNAUTHORIZED,
    ErrorKind::new(403, "FORBIDDEN", "Forbidden"),
    ErrorKind::new(403, "APP_PAUSED", "The app is paused"),
    NOT_FOUND,
    WRONG_METHOD,
    CONFLICT,
    ErrorKind::new(429, "RATE_LIMITED", "Rate limit exceeded"),
    ErrorKind::new(500, "INTERNAL_ERROR", "Internal server error"),
];

pub fn errors() -> Errors {
    Errors {
        table: TABLE.to_vec(),
        schema: "Error".into(),
        code_at: "/error/code".into(),
        wording: Arc::new(ErrorWording),
    }
}

struct ErrorWording;

impl Wording for ErrorWording {
    fn refuse(&self, reason: Reason, why: String) -> Refusal {
        match reason {
            Reason::BadKey => UNAUTHORIZED.because(why),
            Reason::UnknownRoute => NOT_FOUND.saying(why),
            Reason::WrongMethod => WRONG_METHOD.saying(why),
            Reason::Malformed => BAD_REQUEST.because(why),
            Reason::KeyReused => CONFLICT.saying(why),
            Reason::Sandbox(status) => for_status(TABLE, status).saying(why),
            Reason::Outage(status) => for_status(TABLE, status).because(why),
        }
    }

    /// A value of the wrong JSON type fails decoding, before any field is validated. A null is
    /// only a missing value.
    fn invalid(&self, _: &Operation, violations: Vec<Violation>) -> Refusal {
        if violations.iter().any(|violation| violation.wrong_type) {
            return BAD_REQUEST.because(summary(&violations));
        }
        VALIDATION.listing(violations)
    }

    fn envelope(&self, refusal: &Refusal, request_id: &str) -> Bytes {
        let mut error = json!({"code": refusal.code, "message": refusal.message, "request_id": request_id});
        if let Some(first) = refusal.violations.first() {
            error["details"] = first.to_string().into();
        }
        json::render(&json!({"error": error}))
    }
}
