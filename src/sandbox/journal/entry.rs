//! One request and what became of it.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use bytes::Bytes;
use hyper::Method;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{Sent, mask};
use crate::kit::call::Mode;
use crate::kit::ids::{Draw, random_seed, stable_hash};
use crate::kit::limits::JOURNAL_BODY_BYTES;
use crate::kit::operation::{Operation, tidy_path};
use crate::kit::provider::Provider;
use crate::kit::time::Time;
use crate::sandbox::faults::Fault;
use crate::sandbox::pipeline::{Answer, split_prefix};

/// Cheap to clone.
#[derive(Clone)]
pub struct Entry {
    pub id: u64,
    pub provider: Option<&'static Provider>,
    pub operation: Option<&'static Operation>,
    pub mode: Mode,
    /// By the account's clock.
    pub at: Time,
    /// In real time, since the process started.
    pub started: Duration,
    pub duration: Duration,
    pub method: Method,
    pub sent: Sent,
    /// The same for every attempt at one write.
    pub fingerprint: Option<u64>,
    /// What the request id is spelled from.
    pub request: Draw,
    pub fault: Option<Arc<Fault>>,
    /// Whether a write took effect, whatever the client then heard.
    pub committed: bool,
    pub replayed: bool,
    pub outcome: Outcome,
    pub answer: Option<Answer>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Pending,
    Answered,
    Truncated,
    Reset,
    ClientLeft,
}

impl Entry {
    /// Moves the contents into an entry for the journal. Its response is cut to size, and masked
    /// if it may repeat what the client sent. A success shares its bytes with the stored reply,
    /// and is masked when it is read.
    pub fn take(&mut self) -> Entry {
        let mut answer = self.answer.take();
        if let Some(answer) = &mut answer
            && (answer.why.is_some() || answer.body.len() > JOURNAL_BODY_BYTES)
        {
            answer.body = Bytes::from(mask::string_up_to(JOURNAL_BODY_BYTES, &answer.body));
        }
        let (sent, fault) = (std::mem::take(&mut self.sent), self.fault.take());
        Entry { method: self.method.clone(), sent, fault, answer, ..*self }
    }

    pub(super) fn weight(&self) -> usize {
        let answer = self
            .answer
            .as_ref()
            .map_or(0, |answer| answer.body.len() + answer.why.as_deref().map_or(0, str::len));
        size_of::<Entry>() + self.sent.weight() + answer
    }

    /// The provider's own path, without a prefix or a query.
    pub fn path(&self) -> String {
        let url = self.sent.url();
        let path = tidy_path(url.split('?').next().unwrap_or_default());
        let prefixed = split_prefix(&path).filter(|(provider, _)| Some(*provider) == self.provider);
        prefixed.map_or(&*path, |(_, own)| own).to_owned()
    }

    pub fn status(&self) -> Option<u16> {
        self.answer.as_ref().map(|answer| answer.status)
    }

    pub fn request_id(&self) -> Option<String> {
        self.provider.map(|provider| (provider.request_id)(self.request, self.mode))
    }

    pub fn idempotency_key(&self) -> Option<String> {
        let name = self.provider?.replay.header.as_str();
        self.sent.headers().find_map(|(sent, value)| (sent == name).then(|| value.into_owned()))
    }

    /// What was masked could be found by trying every value against a plain digest, so then it has a secret key.
    fn payload_digest(&self) -> Option<String> {
        static KEY: LazyLock<u64> = LazyLock::new(random_seed);
        let keyed = |fingerprint: u64| stable_hash([*KEY, fingerprint].map(u64::to_le_bytes).as_flattened());
        let digest = self.fingerprint.map(|plain| if self.sent.is_whole() { plain } else { keyed(plain) })?;
        Some(format!("{:08x}", digest >> 32))
    }

    /// The cause of a refusal or of a lost reply.
    pub fn why(&self) -> Option<String> {
        match (self.outcome, &self.fault) {
            (Outcome::ClientLeft, _) => Some("the client hung up before the answer".to_owned()),
            (Outcome::Reset | Outcome::Truncated, Some(fault)) => {
                Some(format!("cut off by the fault {fault}"))
            }
            _ => self.answer.as_ref()?.why.as_deref().map(str::to_owned),
        }
    }

    /// The entry as the control API shows it. `account` is empty for a request without a valid key.
    pub fn view(&self, account: &str) -> Value {
        let milliseconds = |duration: Duration| duration.as_micros() as f64 / 1000.0;
        let mut headers = Map::new();
        for (name, value) in self.sent.headers() {
            let earlier = headers.get(&*name).and_then(Value::as_str).map(|earlier| format!("{earlier}, "));
            headers.insert(name.into_owned(), (earlier.unwrap_or_default() + &value).into());
        }
        let response = self.answer.as_ref().map(|answer| {
            let headers = answer.headers(self);
            let pairs = headers.iter().map(|(name, value)| (name.as_str(), String::from_utf8_lossy(value.as_bytes())));
            json!({"status": answer.status, "headers": pairs.collect::<Value>(), "body": mask::string(&answer.body)})
        });
        json!({
            "id": self.id,
            "account": Some(account).filter(|name| !name.is_empty()),
            "provider": self.provider.map(|provider| provider.name),
            "operation": self.operation.map(|operation| operation.id),
            "mode": self.mode,
            "at": self.at,
            "method": self.method.as_str(),
            "path": self.path(),
            "url": self.sent.url(),
            "headers": headers,
            "body": String::from_utf8_lossy(self.sent.body()),
            "body_bytes": self.sent.body_bytes,
            "request_id": self.request_id(),
            "idempotency_key": self.idempotency_key(),
            "payload_digest": self.payload_digest(),
            "status": self.status(),
            "outcome": self.outcome,
            "committed": self.committed,
            "replayed": self.replayed,
            "faulted": self.fault.is_some(),
            "fault": self.fault.as_ref().map(ToString::to_string),
            "why": self.why(),
            "started_ms": milliseconds(self.started),
            "duration_ms": (self.outcome != Outcome::Pending).then(|| milliseconds(self.duration)),
            "response": response,
        })
    }
}
