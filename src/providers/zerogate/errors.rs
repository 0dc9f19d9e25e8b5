//! 0Gate's errors and their flat envelope.

use std::sync::Arc;

use bytes::Bytes;
use serde_json::json;

use crate::contract::{ErrorKind, Errors, Operation, Reason, Refusal, Wording, for_status};
use crate::values::json;
use crate::values::violation::{Violation, summary};

pub const INVALID: ErrorKind = ErrorKind::new(400, "invalid_request", "The request is not valid");
pub const UNAUTHORIZED: ErrorKind = ErrorKind::new(401, "unauthorized", "Missing or invalid secret key");
pub const FORBIDDEN: ErrorKind = ErrorKind::new(403, "forbidden", "The key may not do this");
pub const NOT_FOUND: ErrorKind = ErrorKind::new(404, "not_found", "No such object");
pub const CONFLICT: ErrorKind = ErrorKind::new(409, "conflict", "The object is in a conflicting state");
pub const ALREADY_EXISTS: ErrorKind =
    ErrorKind::new(409, "customer_already_exists", "The customer already exists");
const KEY_REUSED: ErrorKind =
    ErrorKind::new(409, "idempotency_conflict", "The Idempotency-Key was used with another body");

const TABLE: &[ErrorKind] = &[
    INVALID,
    UNAUTHORIZED,
    FORBIDDEN,
    NOT_FOUND,
    CONFLICT,
    ALREADY_EXISTS,
    KEY_REUSED,
    ErrorKind::new(429, "rate_limited", "Too many requests"),
    ErrorKind::new(500, "server_error", "Something went wrong on our side"),
];

pub fn errors() -> Errors {
    Errors {
        table: TABLE.to_vec(),
        schema: "Error".into(),
        code_at: "/code".into(),
        wording: Arc::new(ErrorWording),
    }
}

struct ErrorWording;

impl Wording for ErrorWording {
    fn refuse(&self, reason: Reason, why: String) -> Refusal {
        match reason {
            Reason::BadKey => UNAUTHORIZED.saying(why),
            // 0Gate's table has no 405.
            Reason::UnknownRoute | Reason::WrongMethod => NOT_FOUND.saying(why),
            Reason::Malformed => INVALID.saying(why),
            Reason::KeyReused => KEY_REUSED.saying(why),
            Reason::Sandbox(status) => for_status(TABLE, status).saying(why),
            Reason::Outage(status) => for_status(TABLE, status).because(why),
        }
    }

    fn invalid(&self, _: &Operation, violations: Vec<Violation>) -> Refusal {
        INVALID.saying(summary(&violations))
    }

    fn envelope(&self, refusal: &Refusal, request_id: &str) -> Bytes {
        json::render(&json!({
            // A status's first code is also its broad class.
            "type": for_status(TABLE, refusal.status).code,
            "code": refusal.code,
            "message": refusal.message,
            "request_id": request_id,
            "doc_url": null,
            "statusCode": refusal.status,
        }))
    }
}
