//! Everything that makes one provider differ from another, declared once.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use hyper::header::{HeaderMap, HeaderName, HeaderValue};

use super::call::Mode;
use super::catalogue::Book;
use super::headers::{authorization, basic_user};
use super::ids::Draw;
use super::json::Fields;
use super::operation::{Access, Action, Operation, Section};
use super::outbox::Delivery;
use super::refusal::{ErrorKind, Failure, Refusal};
use super::schema::Bundle;
use super::store::Store;
use super::tree::Tree;
use super::violation::Violation;

pub struct Provider {
    /// In paths, flags and fixtures.
    pub name: &'static str,
    pub title: &'static str,
    pub api_version: &'static str,
    /// Whether a request without a provider's prefix is this one's. Asked in registration order.
    pub claims_root: fn(path: &str, &HeaderMap) -> bool,
    /// `claims_root` in words.
    pub root_rule: &'static str,

    pub keys: Keys,
    pub replay: Replay,
    pub published_limit: Option<Rate>,

    pub schemas: &'static Bundle,
    pub operations: &'static [Operation],
    pub actions: &'static [Action],
    pub sections: &'static [Section],
    pub new_store: fn(Mode) -> Box<dyn Store>,
    /// The id of a record that this input uses and that another account may hold.
    pub borrows: Option<for<'a> fn(&'a Tree) -> Option<&'a str>>,

    pub errors: Errors,
    pub request_id: fn(Draw, Mode) -> String,
    pub sends_request_id: bool,
    /// Sent with every response, the content type first.
    pub headers: &'static [(HeaderName, HeaderValue)],

    pub webhooks: Webhooks,
    /// Writes the error branches of the catalogue.
    pub branches: fn(&mut Book),
}

pub struct Keys {
    /// What comes before an account's name, and the mode that it picks. Longest first.
    pub prefixes: &'static [(&'static str, Mode)],
    pub scheme: Scheme,
    /// Finds a key that this access level accepts, or says what is wrong.
    pub read: fn(&HeaderMap, Access) -> Result<Cow<'_, str>, String>,
    /// A header that lets this account in.
    pub example: fn(account: &str, Access) -> (&'static str, String),
}

#[derive(Clone, Copy)]
pub enum Scheme {
    Bearer,
    Basic,
    Header(&'static str),
}

pub struct Replay {
    pub header: HeaderName,
    /// The header's name as the provider prints it.
    pub label: &'static str,
    /// Whether each method and path has keys of its own.
    pub per_route: bool,
    pub asks_for_uuid: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    pub requests: u32,
    pub window_ms: i64,
    /// Whether reads and writes each get the whole allowance.
    pub reads_apart: bool,
}

pub struct Errors {
    /// Every error that the provider sends. The first row of a status is its default.
    pub table: &'static [ErrorKind],
    /// The name of the envelope's schema.
    pub schema: &'static str,
    /// Where the envelope has the code, as a JSON pointer.
    pub code_at: &'static str,
    pub refuse: fn(Failure, why: String) -> Refusal,
    /// Refuses input that failed its schema.
    pub invalid: fn(&Operation, Vec<Violation>) -> Refusal,
    pub envelope: fn(&Refusal, request_id: &str) -> Bytes,
}

pub struct Webhooks {
    /// Milliseconds of the account's clock before each retry.
    pub retry_waits: &'static [i64],
    pub timeout: Duration,
    /// Where an event's body names the record that it is about, as a JSON pointer, if the events of
    /// one record arrive in order even across retries.
    pub ordered_by: Option<&'static str>,
    pub delivery_prefix: &'static str,
    pub new_secret: fn(Draw) -> String,
    /// Why a secret cannot be used, if it cannot.
    pub check_secret: fn(&str) -> Option<&'static str>,
    /// The headers of one attempt.
    pub sign: fn(&Delivery, secret: &str, unix_seconds: i64) -> Vec<(&'static str, String)>,
}

impl Keys {
    /// Whether a request's credential is one of this provider's keys, by its scheme and its prefix.
    pub fn issued(&self, headers: &HeaderMap) -> bool {
        let key: Option<Cow<'_, str>> = match self.scheme {
            Scheme::Bearer => authorization(headers, "Bearer").ok().map(|key| key.trim_start().into()),
            Scheme::Basic => basic_user(headers).ok().map(Cow::from),
            Scheme::Header(name) => headers.get(name).map(|key| String::from_utf8_lossy(key.as_bytes())),
        };
        key.is_some_and(|key| self.prefixes.iter().any(|(prefix, _)| key.starts_with(prefix)))
    }
}

impl Scheme {
    /// Whether a request has a credential of this kind, good or bad.
    pub fn is_used(self, headers: &HeaderMap) -> bool {
        match self {
            Scheme::Bearer => authorization(headers, "Bearer").is_ok(),
            Scheme::Basic => authorization(headers, "Basic").is_ok(),
            Scheme::Header(name) => headers.contains_key(name),
        }
    }
}

impl Webhooks {
    /// The record among whose events this one keeps its place.
    pub fn subject(&self, body: &str) -> Option<Arc<str>> {
        let pointer = self.ordered_by?;
        let event: Tree = serde_json::from_str(body).ok()?;
        pointer.split('/').skip(1).try_fold(&event, |value, name| value.get(name))?.as_text().map(Arc::from)
    }
}

impl PartialEq for Provider {
    fn eq(&self, other: &Provider) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Provider {
    pub fn refuse(&self, failure: Failure, why: impl Into<String>) -> Refusal {
        (self.errors.refuse)(failure, why.into())
    }
}
