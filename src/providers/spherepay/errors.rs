//! SpherePay's errors and their problem-details envelope.

use std::sync::Arc;

use bytes::Bytes;
use serde_json::json;

use crate::contract::{ErrorKind, Errors, Operation, Reason, Refusal, Wording, for_status};
use crate::values::json;
use crate::values::violation::Violation;

/// The only 400 that SpherePay documents, whatever is wrong.
pub const BAD_REQUEST: ErrorKind = ErrorKind::new(400, "address/invalid", "Invalid request parameters");
pub const NOT_FOUND: ErrorKind = ErrorKind::new(404, "resource/not-found", "Resource not found");
pub const VALIDATION: ErrorKind = ErrorKind::new(422, "validation/failed", "Validation failed");
const FORBIDDEN: ErrorKind = ErrorKind::new(403, "", "Forbidden resource");
const KEY_REUSED: ErrorKind =
    ErrorKind::new(409, "idempotency/duplicate", "The idempotency key was already used");

const TABLE: &[ErrorKind] = &[
    BAD_REQUEST,
    ErrorKind::new(401, "unauthorized", "Invalid or missing API key."),
    FORBIDDEN,
    NOT_FOUND,
    KEY_REUSED,
    ErrorKind::new(409, "customer/duplicate", "The customer already exists"),
    VALIDATION,
    ErrorKind::new(429, "", "Too Many Requests"),
    ErrorKind::new(500, "", "Internal server error"),
];

pub fn errors() -> Errors {
    Errors {
        table: TABLE.to_vec(),
        schema: "Error".into(),
        code_at: "/code".into(),
        wording: Arc::new(ErrorWording),
    }
}

/// Lists each failing field once.
pub fn invalid(mut violations: Vec<Violation>) -> Refusal {
    let mut seen = std::collections::HashSet::new();
    violations.retain(|violation| seen.insert(violation.pointer.clone()));
    VALIDATION.listing(violations)
}

struct ErrorWording;

impl Wording for ErrorWording {
    fn refuse(&self, reason: Reason, why: String) -> Refusal {
        match reason {
            Reason::BadKey => FORBIDDEN.because(why),
            Reason::UnknownRoute | Reason::WrongMethod => NOT_FOUND.saying(why),
            Reason::Malformed => BAD_REQUEST.because(why),
            Reason::KeyReused => KEY_REUSED.saying(why),
            Reason::Sandbox(status) => for_status(TABLE, status).saying(why),
            Reason::Outage(status) => for_status(TABLE, status).because(why),
        }
    }

    fn invalid(&self, _: &Operation, violations: Vec<Violation>) -> Refusal {
        invalid(violations)
    }

    fn envelope(&self, refusal: &Refusal, request_id: &str) -> Bytes {
        let mut problem = json!({"status": refusal.status, "detail": refusal.message});
        if !refusal.code.is_empty() {
            problem["code"] = (*refusal.code).into();
        }
        problem["correlationId"] = request_id.into();
        if refusal.status == VALIDATION.status {
            let item = |violation: &Violation| json!({"detail": violation.to_string(), "pointer": violation.pointer});
            problem["errors"] = refusal.violations.iter().map(item).collect();
        }
        json::render(&problem)
    }
}
