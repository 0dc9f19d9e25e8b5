//! How a provider words and wraps its errors.

use std::sync::Arc;

use bytes::Bytes;

use super::operation::Operation;
use super::refusal::{ErrorKind, Refusal};
use crate::values::violation::Violation;

/// A provider's errors. Fault rules can name any code in the table.
pub struct Errors {
    /// Every error that the provider sends. The first row of a status is its default.
    pub table: Vec<ErrorKind>,
    /// The name of the envelope's schema. A provider from a document has none.
    pub schema: String,
    /// Where the envelope has the code, as a JSON pointer.
    pub code_at: String,
    pub wording: Arc<dyn Wording>,
}

/// Puts into a provider's words what the sandbox checks for all of them.
pub trait Wording: Send + Sync {
    fn refuse(&self, reason: Reason, why: String) -> Refusal;

    /// Refuses input that has failed its schema.
    fn invalid(&self, operation: &Operation, violations: Vec<Violation>) -> Refusal;

    /// The body of the response.
    fn envelope(&self, refusal: &Refusal, request_id: &str) -> Bytes;
}

/// Why the sandbox refuses a request before it reaches a handler.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    BadKey,
    UnknownRoute,
    WrongMethod,
    /// The body cannot be decoded.
    Malformed,
    /// An idempotency key came back with another payload.
    KeyReused,
    /// The sandbox's own reasons, such as a limit: the cause is spelled out in the body.
    Sandbox(u16),
    /// An outage or throttling: the body is the provider's stock answer.
    Outage(u16),
}
