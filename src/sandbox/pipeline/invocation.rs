//! A request that has reached an operation: its payload, decoded on demand, and its idempotency key.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::sync::{Arc, OnceLock};

use crate::contract::{Idempotency, Mode, Operation, Provider};
use crate::limits::IDEMPOTENCY_KEY_CHARS;
use crate::sandbox::replay::{self, fingerprint, safe_fingerprint};
use crate::sandbox::rules::Matchable;
use crate::values::json::Json;
use crate::values::payload::Payload;
use crate::values::secrets::SecretNames;

/// What a request asks of one operation. It exists once the request has been routed, authenticated
/// and read, and is what rules are matched against and what is committed. It may yet prove invalid.
pub struct Invocation<'a> {
    pub provider: &'a Arc<Provider>,
    pub operation: &'a Operation,
    pub idempotency_key: IdempotencyKey,
    path: &'a str,
    payload: Payload<'a>,
    input: OnceLock<Result<Json<'a>, String>>,
}

/// What a request's idempotency key comes to.
pub enum IdempotencyKey {
    /// None was sent, or the operation ignores it.
    Unused,
    /// See [`replay::scoped_key`].
    Scoped(String),
    /// Why it is refused. That waits for the commit, since the rate limit and faults come first.
    Invalid(String),
}

impl<'a> Invocation<'a> {
    pub fn new(
        provider: &'a Arc<Provider>,
        operation: &'a Operation,
        path: &'a str,
        payload: Payload<'a>,
        idempotency_key: Option<&[u8]>,
        mode: Mode,
    ) -> Invocation<'a> {
        let idempotency_key = IdempotencyKey::new(provider, operation, idempotency_key, mode);
        Invocation { provider, operation, idempotency_key, path, payload, input: OnceLock::new() }
    }

    /// A decoding error waits here for its turn: some of a provider's checks come before it.
    pub fn input(&self) -> &Result<Json<'a>, String> {
        self.input.get_or_init(|| match &self.operation.input {
            Some(expected) => expected.decode(&self.payload, &self.provider.schemas),
            None => Ok(Json::Null),
        })
    }

    pub fn forget_input(&mut self) {
        self.input.take();
    }

    /// The input, if anything has needed it so far.
    pub fn decoded(&self) -> Option<&Result<Json<'a>, String>> {
        self.input.get()
    }

    /// The same for two requests that mean the same.
    pub fn fingerprint(&self) -> u64 {
        let target = [self.method(), self.path];
        match self.input() {
            Ok(input) => fingerprint(&target, input),
            Err(_) => {
                let body = Json::String(String::from_utf8_lossy(self.payload.body));
                fingerprint(&target, &Json::Array(vec![self.payload.content_type.into(), body]))
            }
        }
    }

    /// The fingerprint that may be saved, if that is another.
    pub fn safe_fingerprint(&self, secrets: &SecretNames) -> Option<u64> {
        safe_fingerprint(&[self.method(), self.path], self.input().as_ref().ok()?, secrets)
    }

    /// The same for two requests that are the same byte for byte, as a retry and its first attempt
    /// nearly always are. It costs a small part of what the fingerprint does.
    pub fn bytes_hash(&self) -> u64 {
        let Payload { query, content_type, body } = &self.payload;
        foldhash::quality::FixedState::default().hash_one((
            self.method(),
            self.path,
            query,
            content_type,
            body,
        ))
    }
}

impl Matchable for Invocation<'_> {
    fn provider(&self) -> Option<&Provider> {
        Some(self.provider)
    }

    fn method(&self) -> &str {
        self.operation.method.as_str()
    }

    fn path(&self) -> Cow<'_, str> {
        self.path.into()
    }
}

impl IdempotencyKey {
    fn new(provider: &Provider, operation: &Operation, sent: Option<&[u8]>, mode: Mode) -> IdempotencyKey {
        let header = &provider.idempotency.printed;
        let key = match (operation.idempotency, sent) {
            (Idempotency::Ignored, _) | (Idempotency::Optional, None) => return IdempotencyKey::Unused,
            (Idempotency::Required, None) => {
                let why = format!("the {header} header is required: send a new UUID for each new write");
                return IdempotencyKey::Invalid(why);
            }
            (_, Some(key)) => String::from_utf8_lossy(key),
        };
        if key.len() > IDEMPOTENCY_KEY_CHARS && key.chars().count() > IDEMPOTENCY_KEY_CHARS {
            let why = format!("the {header} header must be at most {IDEMPOTENCY_KEY_CHARS} characters");
            return IdempotencyKey::Invalid(why);
        }
        IdempotencyKey::Scoped(replay::scoped_key(provider, mode, operation, &key))
    }
}
