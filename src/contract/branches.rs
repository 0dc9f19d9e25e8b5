//! A provider's part of the error catalogue: for each error, the requests that really provoke it.

use serde_json::Value;

use super::keys::Access;
use super::refusal::ErrorKind;

/// What a provider writes its examples and error branches into.
pub struct Branches {
    /// Where the sandbox can reach itself.
    pub own_url: String,
    pub written: Vec<Branch>,
}

/// Some steps, and what comes of the last.
pub enum Branch {
    /// It succeeds. The catalogue derives the errors that every operation has: a bad key, a broken
    /// body, a reused idempotency key and an outage.
    Example(Vec<Step>),
    Error {
        kind: ErrorKind,
        title: String,
        explanation: String,
        steps: Vec<Step>,
    },
}

/// One request. `{{name}}` in any part stands for a value that an earlier step has saved.
#[derive(Clone, Default)]
pub struct Step {
    /// An operation's id; or with `is_control`, a path under the account's control routes.
    pub target: String,
    pub is_control: bool,
    pub params: Vec<String>,
    pub query: String,
    pub body: Option<Value>,
    /// Sent in place of `body`.
    pub raw_body: Option<String>,
    /// The kind of key to send, if not the one that the operation asks for.
    pub key: Option<Access>,
    /// `None` removes a header.
    pub headers: Vec<(String, Option<String>)>,
    /// Values to keep from the response: a name, and a JSON pointer.
    pub saves: Vec<(String, String)>,
}

impl Branches {
    pub fn example(&mut self, steps: &[&Step]) {
        self.written.push(Branch::Example(steps.iter().copied().cloned().collect()));
    }

    pub fn error(&mut self, kind: ErrorKind, title: &str, explanation: &str, steps: &[&Step]) {
        let (title, explanation) = (title.to_owned(), explanation.to_owned());
        self.written.push(Branch::Error {
            kind,
            title,
            explanation,
            steps: steps.iter().copied().cloned().collect(),
        });
    }
}

impl Step {
    pub fn call(operation: &str) -> Step {
        Step { target: operation.to_owned(), ..Step::default() }
    }

    pub fn control(path: &str, body: Value) -> Step {
        Step { is_control: true, ..Step::call(path).with(body) }
    }

    pub fn at(&self, params: &[&str]) -> Step {
        Step { params: params.iter().map(|param| (*param).to_owned()).collect(), ..self.clone() }
    }

    pub fn query(&self, query: &str) -> Step {
        Step { query: query.to_owned(), ..self.clone() }
    }

    pub fn with(&self, body: Value) -> Step {
        Step { body: Some(body), ..self.clone() }
    }

    /// The same body with one top-level field set.
    pub fn set(&self, field: &str, value: impl Into<Value>) -> Step {
        let mut body = self.body.clone().unwrap_or_default();
        body[field] = value.into();
        self.with(body)
    }

    /// Sends the demo account's key of this kind.
    pub fn key(&self, access: Access) -> Step {
        Step { key: Some(access), ..self.clone() }
    }

    pub fn header(&self, name: &str, value: Option<&str>) -> Step {
        let mut step = self.clone();
        step.headers.push((name.to_owned(), value.map(str::to_owned)));
        step
    }

    pub fn save(&self, name: &str, pointer: &str) -> Step {
        let mut step = self.clone();
        step.saves.push((name.to_owned(), pointer.to_owned()));
        step
    }
}
