//! Omise's errors and their envelope.

use bytes::Bytes;
use serde_json::json;

use crate::kit::json;
use crate::kit::operation::Operation;
use crate::kit::provider::Errors;
use crate::kit::refusal::{ErrorKind, Failure, Refusal, for_status};
use crate::kit::violation::{Violation, shorten, summary};

pub const BAD_REQUEST: ErrorKind = ErrorKind::new(400, "bad_request", "bad request");
pub const INVALID_CARD: ErrorKind = ErrorKind::new(400, "invalid_card", "card is invalid");
pub const INVALID_CARD_TOKEN: ErrorKind = ErrorKind::new(400, "invalid_card_token", "invalid card token");
pub const MISSING_CARD: ErrorKind =
    ErrorKind::new(400, "missing_card", "request contains no card parameters");
pub const AUTHENTICATION: ErrorKind = ErrorKind::new(401, "authentication_failure", "authentication failed");
pub const NOT_FOUND: ErrorKind = ErrorKind::new(404, "not_found", "resource was not found");
/// The update-customer reference says 404; a recorded charge answered 400. This row is the switch.
pub const USED_TOKEN: ErrorKind = ErrorKind::new(404, "used_token", "token was already used");
pub const INVALID_SCOPE: ErrorKind = ErrorKind::new(422, "invalid_scope", "invalid scope");
pub const INVALID_FILTER: ErrorKind = ErrorKind::new(422, "invalid_filter", "invalid filters");
pub const INVALID_PAGE: ErrorKind = ErrorKind::new(422, "invalid_page", "invalid page");
pub const INVALID_PER_PAGE: ErrorKind = ErrorKind::new(422, "invalid_per_page", "invalid per page");
pub const SEARCH_UNAVAILABLE: ErrorKind =
    ErrorKind::new(503, "search_unavailable", "search is temporarily unavailable");
const INTERNAL: ErrorKind = ErrorKind::new(500, "internal_error", "internal error");

const TABLE: &[ErrorKind] = &[
    BAD_REQUEST,
    INVALID_CARD,
    INVALID_CARD_TOKEN,
    MISSING_CARD,
    ErrorKind::new(400, "invalid_domain", "tokens must be created on the vault host"),
    ErrorKind::new(400, "failed_fraud_check", "fraud check failed"),
    AUTHENTICATION,
    ErrorKind::new(403, "not_authorized", "not authorized"),
    ErrorKind::new(403, "key_expired_error", "expired key"),
    ErrorKind::new(403, "locked_account_error", "account locked"),
    NOT_FOUND,
    USED_TOKEN,
    ErrorKind::new(404, "serializer_not_found", "the object is not available in this API version"),
    ErrorKind::new(404, "service_not_found", "the service is not available in this API version"),
    ErrorKind::new(422, "failed_deletion", "the object could not be deleted"),
    INVALID_SCOPE,
    INVALID_FILTER,
    INVALID_PAGE,
    INVALID_PER_PAGE,
    ErrorKind::new(429, "too_many_requests", "too many requests"),
    INTERNAL,
    SEARCH_UNAVAILABLE,
];

pub const ERRORS: Errors =
    Errors { table: TABLE, schema: "Error", code_at: "/code", refuse, invalid, envelope };

pub fn not_found(what: &str, id: &str) -> Refusal {
    NOT_FOUND.saying(format!("{what} {} was not found", shorten(id)))
}

fn refuse(failure: Failure, why: String) -> Refusal {
    match failure {
        Failure::BadKey => AUTHENTICATION.because(why),
        Failure::UnknownRoute | Failure::WrongMethod => NOT_FOUND.saying(why),
        Failure::Malformed | Failure::KeyReused => BAD_REQUEST.saying(why),
        // Omise's only 503 is about search, which a general outage is not.
        Failure::Outage(503) => INTERNAL.at(503).because(why),
        Failure::Sandbox(503) => INTERNAL.at(503).saying(why),
        Failure::Sandbox(status) => for_status(TABLE, status).saying(why),
        Failure::Outage(status) => for_status(TABLE, status).because(why),
    }
}

fn invalid(operation: &Operation, violations: Vec<Violation>) -> Refusal {
    let first = violations.first().map_or("", |violation| &violation.pointer);
    let (kind, message) = match (operation.id, first) {
        ("createToken", "/card") => (MISSING_CARD, None),
        ("createToken" | "updateCard", _) => (INVALID_CARD, Some(summary(&violations))),
        ("search", "/scope") => (INVALID_SCOPE, None),
        ("search", "/page") => (INVALID_PAGE, None),
        ("search", "/per_page") => (INVALID_PER_PAGE, None),
        ("search", filter) if filter.starts_with("/filters") => (INVALID_FILTER, None),
        (_, "/card") => (INVALID_CARD_TOKEN, None),
        (_, "/email" | "/metadata") => (BAD_REQUEST, Some(format!("{} is invalid", &first[1..]))),
        _ => (BAD_REQUEST, Some(summary(&violations))),
    };
    kind.listing(violations).worded(message.unwrap_or_else(|| kind.message.to_owned()))
}

fn envelope(refusal: &Refusal, _request_id: &str) -> Bytes {
    json::render_indented(&json!({
        "object": "error",
        "location": format!("https://www.omise.co/api-errors#{}", refusal.kind.code.replace('_', "-")),
        "code": refusal.kind.code,
        "message": refusal.message,
    }))
}
