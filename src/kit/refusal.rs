//! Errors as data. A provider's envelope turns them into a body at the edge.

use bytes::Bytes;

use super::json;
use super::violation::{Violation, summary};

/// One row of a provider's error table.
#[derive(Clone, Copy, Debug)]
pub struct ErrorKind {
    pub status: u16,
    /// Empty where the provider sends no code.
    pub code: &'static str,
    /// What the provider says when it has nothing more specific.
    pub message: &'static str,
}

/// For a fault that only a fixture can have. It never reaches a provider's envelope.
pub const FIXTURE: ErrorKind = ErrorKind::new(400, "invalid_fixture", "The fixture is not valid");

#[derive(Clone, Debug)]
pub struct Refusal {
    pub kind: ErrorKind,
    /// For the provider's envelope, however vague.
    pub message: String,
    /// The real cause, for the journal and the `Sandbox-Why` header.
    pub why: String,
    pub violations: Vec<Violation>,
}

/// A refusal that the shared pipeline makes, and each provider words in its own way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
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

impl ErrorKind {
    pub const fn new(status: u16, code: &'static str, message: &'static str) -> ErrorKind {
        ErrorKind { status, code, message }
    }

    /// The same code and message under another status.
    pub fn at(self, status: u16) -> ErrorKind {
        ErrorKind { status, ..self }
    }

    /// Refuses with the provider's stock message.
    pub fn because(self, why: impl Into<String>) -> Refusal {
        Refusal { kind: self, message: self.message.to_owned(), why: why.into(), violations: Vec::new() }
    }

    /// Refuses with a message that is also the cause.
    pub fn saying(self, message: impl Into<String>) -> Refusal {
        let message = message.into();
        Refusal { kind: self, why: message.clone(), message, violations: Vec::new() }
    }

    /// Refuses broken field rules, with the provider's stock message.
    pub fn listing(self, violations: Vec<Violation>) -> Refusal {
        let why = summary(&violations);
        Refusal { violations, ..self.because(why) }
    }

    /// Refuses one field.
    pub fn field(self, pointer: &str, rule: impl Into<String>) -> Refusal {
        self.listing(vec![Violation::new(pointer, rule)])
    }
}

impl Refusal {
    pub fn worded(self, message: impl Into<String>) -> Refusal {
        Refusal { message: message.into(), ..self }
    }
}

/// The body of an error that is no provider's.
pub fn own_error(code: &str, message: &str) -> Bytes {
    json::render(&serde_json::json!({"error": {"code": code, "message": message}}))
}

/// The first row of `table` with this status, or else the row of its class (400 or 500).
pub fn for_status(table: &[ErrorKind], status: u16) -> ErrorKind {
    let row = |wanted: u16| table.iter().find(|kind| kind.status == wanted);
    let nearest = row(status).or(row(status / 100 * 100));
    nearest.map_or(ErrorKind::new(status, "", "Error"), |kind| kind.at(status))
}
