//! SpherePay's errors and their problem-details envelope.

use bytes::Bytes;
use serde_json::json;

use crate::kit::json;
use crate::kit::provider::Errors;
use crate::kit::refusal::{ErrorKind, Failure, Refusal, for_status};
use crate::kit::violation::Violation;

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

pub const ERRORS: Errors = Errors {
    table: TABLE,
    schema: "Error",
    code_at: "/code",
    refuse,
    invalid: |_, violations| invalid(violations),
    envelope,
};

/// Lists each failing field once.
pub fn invalid(mut violations: Vec<Violation>) -> Refusal {
    let mut seen = std::collections::HashSet::new();
    violations.retain(|violation| seen.insert(violation.pointer.clone()));
    VALIDATION.listing(violations)
}

fn refuse(failure: Failure, why: String) -> Refusal {
    match failure {
        Failure::BadKey => FORBIDDEN.because(why),
        Failure::UnknownRoute | Failure::WrongMethod => NOT_FOUND.saying(why),
        Failure::Malformed => BAD_REQUEST.because(why),
        Failure::KeyReused => KEY_REUSED.saying(why),
        Failure::Sandbox(status) => for_status(TABLE, status).saying(why),
        Failure::Outage(status) => for_status(TABLE, status).because(why),
    }
}

fn envelope(refusal: &Refusal, request_id: &str) -> Bytes {
    let mut problem = json!({"status": refusal.kind.status, "detail": refusal.message});
    if !refusal.kind.code.is_empty() {
        problem["code"] = refusal.kind.code.into();
    }
    problem["correlationId"] = request_id.into();
    if refusal.kind.status == VALIDATION.status {
        let item =
            |violation: &Violation| json!({"detail": violation.to_string(), "pointer": violation.pointer});
        problem["errors"] = refusal.violations.iter().map(item).collect();
    }
    json::render(&problem)
}
