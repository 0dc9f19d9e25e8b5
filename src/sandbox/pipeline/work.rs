//! A request that has reached an operation: its payload, decoded on demand, and its idempotency key.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::sync::OnceLock;

use serde_json::json;

use crate::kit::call::Mode;
use crate::kit::decode::Payload;
use crate::kit::fingerprint::{fingerprint, safe_fingerprint};
use crate::kit::limits::IDEMPOTENCY_KEY_CHARS;
use crate::kit::operation::{Idempotency, Operation};
use crate::kit::provider::Provider;
use crate::kit::tree::Tree;
use crate::sandbox::replay;

pub struct Work<'a> {
    pub provider: &'static Provider,
    pub operation: &'static Operation,
    /// What the idempotency key is filed under, if there is one that counts; or what is wrong with it.
    pub label: Result<Option<String>, String>,
    path: &'a str,
    payload: Payload<'a>,
    input: OnceLock<Result<Tree<'a>, String>>,
}

impl<'a> Work<'a> {
    pub fn new(
        (provider, operation): (&'static Provider, &'static Operation),
        path: &'a str,
        payload: Payload<'a>,
        key: Option<&[u8]>,
        mode: Mode,
    ) -> Work<'a> {
        let label = label(provider, operation, key, mode);
        Work { provider, operation, label, path, payload, input: OnceLock::new() }
    }

    /// A decoding error waits here for its turn: some of a provider's checks come before it.
    pub fn input(&self) -> &Result<Tree<'a>, String> {
        self.input.get_or_init(|| self.payload.decode(self.operation.input, self.provider.schemas))
    }

    pub fn forget_input(&mut self) {
        self.input.take();
    }

    /// The input, if anything has needed it so far.
    pub fn decoded(&self) -> Option<&Result<Tree<'a>, String>> {
        self.input.get()
    }

    /// The same for two requests that mean the same.
    pub fn fingerprint(&self) -> u64 {
        let (target, Payload { content_type, body, .. }) =
            ([self.operation.method, self.path], &self.payload);
        match self.input() {
            Ok(value) => fingerprint(&target, value),
            Err(_) => {
                fingerprint(&target, &Tree::from(&json!([content_type, String::from_utf8_lossy(body)])))
            }
        }
    }

    /// The fingerprint that may be saved, if that is another.
    pub fn safe_fingerprint(&self) -> Option<u64> {
        safe_fingerprint(&[self.operation.method, self.path], self.input().as_ref().ok()?)
    }

    /// The same for two requests that are spelled the same, as a retry and its first attempt
    /// nearly always are. It costs a small part of what the fingerprint does.
    pub fn spelling(&self) -> u64 {
        let Payload { query, content_type, body } = &self.payload;
        foldhash::quality::FixedState::default().hash_one((
            self.operation.method,
            self.path,
            query,
            content_type,
            body,
        ))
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
    let name = provider.replay.label;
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
