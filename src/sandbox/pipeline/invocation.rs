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

/// What a request asks of one operation. It exists once the route, the key and the body have been
/// found good, and is what rules are matched against and what is committed.
pub struct Invocation<'a> {
    pub provider: &'a Arc<Provider>,
    pub operation: &'a Operation,
    /// What the idempotency key is filed under, if there is one that counts; or what is wrong with it.
    pub label: Result<Option<String>, String>,
    path: &'a str,
    payload: Payload<'a>,
    input: OnceLock<Result<Json<'a>, String>>,
}

impl<'a> Invocation<'a> {
    pub fn new(
        provider: &'a Arc<Provider>,
        operation: &'a Operation,
        path: &'a str,
        payload: Payload<'a>,
        key: Option<&[u8]>,
        mode: Mode,
    ) -> Invocation<'a> {
        let label = label(provider, operation, key, mode);
        Invocation { provider, operation, label, path, payload, input: OnceLock::new() }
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

fn label(
    provider: &Provider,
    operation: &Operation,
    key: Option<&[u8]>,
    mode: Mode,
) -> Result<Option<String>, String> {
    if operation.idempotency == Idempotency::Ignored {
        return Ok(None);
    }
    let name = &provider.idempotency.label;
    match key.map(|key| str::from_utf8(key).map_or_else(|_| String::from_utf8_lossy(key), Cow::from)) {
        Some(key) if key.len() > IDEMPOTENCY_KEY_CHARS && key.chars().count() > IDEMPOTENCY_KEY_CHARS => {
            Err(format!("the {name} header must be at most {IDEMPOTENCY_KEY_CHARS} characters"))
        }
        Some(key) => Ok(Some(replay::label(provider, mode, operation, &key))),
        None if operation.idempotency == Idempotency::Required => {
            Err(format!("the {name} header is required: send a new UUID for each new write"))
        }
        None => Ok(None),
    }
}
