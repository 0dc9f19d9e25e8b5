//! Omise's errors and their envelope.

use std::sync::Arc;

use bytes::Bytes;
use serde_json::json;

use crate::contract::{ErrorKind, Errors, Operation, Reason, Refusal, Wording, for_status};
use crate::values::json;
use crate::values::text::shorten;
use crate::values::violation::{Violation, summary};

pub const BAD_REQUEST: ErrorKind = ErrorKind::new(400, "bad_request", "bad request");
pub const INVALID_CARD: ErrorKind = ErrorKind::new(400, "invalid_card", "card is invalid");
pub const INVALID_CARD_TOKEN: ErrorKind = ErrorKind::new(400, "invalid_card_token", "invalid card token");
pub const MISSING_CARD: ErrorKind =
    ErrorKind::new(400, "missing_card", "request contains no card parameters");
pub const INVALID_CHARGE: ErrorKind = ErrorKind::new(400, "invalid_charge", "invalid charge");
pub const INVALID_AMOUNT: ErrorKind = ErrorKind::new(400, "invalid_amount", "amount must be an integer");
pub const INVALID_LINK: ErrorKind = ErrorKind::new(400, "invalid_link", "invalid link");
pub const INVALID_BANK_ACCOUNT: ErrorKind =
    ErrorKind::new(400, "invalid_bank_account", "invalid bank account");
pub const FAILED_CAPTURE: ErrorKind = ErrorKind::new(400, "failed_capture", "capture failed");
pub const FAILED_REVERSE: ErrorKind =
    ErrorKind::new(400, "failed_reverse", "only uncaptured authorized charges can be reversed");
pub const FAILED_EXPIRE: ErrorKind = ErrorKind::new(400, "failed_expire", "expire failed");
pub const EXPIRED_CHARGE: ErrorKind = ErrorKind::new(400, "expired_charge", "charge expired");
pub const FAILED_REFUND: ErrorKind = ErrorKind::new(400, "failed_refund", "charge can't be refunded");
pub const FAILED_VOID: ErrorKind = ErrorKind::new(400, "failed_void", "void failed");
pub const FAILED_DELETION: ErrorKind =
    ErrorKind::new(422, "failed_deletion", "the object could not be deleted");
pub const AUTHENTICATION: ErrorKind = ErrorKind::new(401, "authentication_failure", "authentication failed");
pub const NOT_FOUND: ErrorKind = ErrorKind::new(404, "not_found", "resource was not found");
/// The update-customer reference says 404. A recorded charge answered 400, and so a charge does here.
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
    INVALID_CHARGE,
    INVALID_AMOUNT,
    INVALID_LINK,
    INVALID_BANK_ACCOUNT,
    FAILED_CAPTURE,
    FAILED_REVERSE,
    FAILED_EXPIRE,
    EXPIRED_CHARGE,
    FAILED_REFUND,
    FAILED_VOID,
    ErrorKind::new(400, "failed_multi_currency", "multi-currency is not enabled"),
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
    FAILED_DELETION,
    INVALID_SCOPE,
    INVALID_FILTER,
    INVALID_PAGE,
    INVALID_PER_PAGE,
    ErrorKind::new(429, "too_many_requests", "too many requests"),
    INTERNAL,
    SEARCH_UNAVAILABLE,
];

pub fn errors() -> Errors {
    Errors {
        table: TABLE.to_vec(),
        schema: "Error".into(),
        code_at: "/code".into(),
        wording: Arc::new(ErrorWording),
    }
}

pub fn not_found(what: &str, id: &str) -> Refusal {
    // What is sent in place of an id may be a card's number.
    let id =
        if id.bytes().filter(u8::is_ascii_digit).count() >= 13 && !id.contains('_') { "***" } else { id };
    NOT_FOUND.saying(format!("{what} {} was not found", shorten(id)))
}

struct ErrorWording;

impl Wording for ErrorWording {
    fn refuse(&self, reason: Reason, why: String) -> Refusal {
        match reason {
            Reason::BadKey => AUTHENTICATION.because(why),
            Reason::UnknownRoute | Reason::WrongMethod => NOT_FOUND.saying(why),
            Reason::Malformed | Reason::KeyReused => BAD_REQUEST.saying(why),
            // Omise's only 503 is about search, which a general outage is not.
            Reason::Outage(503) => INTERNAL.at(503).because(why),
            Reason::Sandbox(503) => INTERNAL.at(503).saying(why),
            Reason::Sandbox(status) => for_status(TABLE, status).saying(why),
            Reason::Outage(status) => for_status(TABLE, status).because(why),
        }
    }

    fn invalid(&self, operation: &Operation, violations: Vec<Violation>) -> Refusal {
        let first = violations.first().map_or("", |violation| &violation.pointer);
        let id = if operation.id.starts_with("search") { "search" } else { &operation.id };
        let (kind, message) = match (id, first) {
            ("createToken", "/card") => (MISSING_CARD, None),
            ("createToken" | "updateCard", _) => (INVALID_CARD, Some(summary(&violations))),
            ("search", "/scope") => (INVALID_SCOPE, None),
            ("search", "/page") => (INVALID_PAGE, None),
            ("search", "/per_page") => (INVALID_PER_PAGE, None),
            ("search", filter) if filter.starts_with("/filters") => (INVALID_FILTER, None),
            ("createLink", _) => (INVALID_LINK, Some(summary(&violations))),
            (_, "/card") => (INVALID_CARD_TOKEN, None),
            (_, "/email") => (BAD_REQUEST, Some("email is invalid".to_owned())),
            (_, "/metadata") => (BAD_REQUEST, Some("Metadata should be a JSON hash".to_owned())),
            ("createCharge", "/return_uri") => (INVALID_CHARGE, Some("return uri is invalid".to_owned())),
            ("createCharge", _) => (INVALID_CHARGE, Some(summary(&violations))),
            _ => (BAD_REQUEST, Some(summary(&violations))),
        };
        let message = message.unwrap_or_else(|| kind.message.to_string());
        kind.listing(violations).worded(message)
    }

    fn envelope(&self, refusal: &Refusal, _request_id: &str) -> Bytes {
        json::render_indented(&json!({
            "object": "error",
            "location": format!("https://www.omise.co/api-errors#{}", refusal.code.replace('_', "-")),
            "code": refusal.code,
            "message": refusal.message,
        }))
    }
}
