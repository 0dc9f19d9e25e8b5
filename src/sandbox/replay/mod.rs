//! Idempotency records: the first success of each key, kept for a day of the account's clock.

mod fingerprint;

use std::sync::Arc;

use bytes::Bytes;
use serde_json::{Value, json};

pub use self::fingerprint::{fingerprint, safe_fingerprint};
use crate::contract::{Access, Headers, Mode, Operation, Provider};
use crate::records::{ChunkedVec, INDEX_WEIGHT, Index, Slot, text_weight};
use crate::sandbox::rules::StubHead;
use crate::values::headers::lossy_text;
use crate::values::json::{Json, Member};
use crate::values::time::{DAY, HOUR, Time};

const LIFETIME: i64 = DAY;
/// What a record counts for besides its texts. The snapshot of a full sandbox must still fit, so this may not grow.
const BASE_WEIGHT: usize = 96 + INDEX_WEIGHT;

/// One account's stored replies, of all providers.
#[derive(Clone, Default)]
pub struct Replays {
    records: ChunkedVec<Replay>,
    by_key: Index,
    next_sweep: Time,
    weight: usize,
}

/// The reply to a write that had an idempotency key, for its retries to get.
#[derive(Clone)]
pub struct Replay {
    /// See [`scoped_key`].
    pub scoped_key: Box<str>,
    pub fingerprint: u64,
    /// What a snapshot has in its place, so as to give no secret away.
    pub safe_fingerprint: u64,
    /// A hash of the request's exact bytes. It is only a shortcut, so an import leaves it at 0.
    pub bytes_hash: u64,
    pub status: u16,
    pub body: Bytes,
    pub added_headers: Option<Arc<Headers>>,
    /// If a stub gave the reply.
    pub stub: Option<Arc<StubHead>>,
    pub stored_at: Time,
    /// The journal's id for the request that made this, or 0 after an import.
    pub entry: u64,
}

/// What an idempotency key is filed under: the key, with the scope in which it counts.
pub fn scoped_key(provider: &Provider, mode: Mode, operation: &Operation, key: &str) -> String {
    let scope = match operation.access {
        _ if provider.idempotency.per_operation => &operation.id,
        Access::Public => "public",
        _ => "",
    };
    [&provider.name, mode.name(), scope, key].join(" ")
}

impl Replay {
    /// Whether a request with these fingerprints repeats this one.
    pub fn is_repeated_by(&self, fingerprint: u64, safe: impl FnOnce() -> u64) -> bool {
        self.fingerprint == fingerprint || self.entry == 0 && self.safe_fingerprint == safe()
    }

    fn is_alive(&self, now: Time) -> bool {
        now < self.stored_at.plus(LIFETIME)
    }

    fn weight(&self) -> usize {
        let (head, body) = match &self.stub {
            Some(head) => (head.weight(), text_weight([str::from_utf8(&self.body).ok()])),
            None => (0, self.body.len()),
        };
        let added =
            self.added_headers.iter().flat_map(|added| added.iter()).map(|(_, value)| 96 + value.len());
        BASE_WEIGHT + self.scoped_key.len() + head + body + added.sum::<usize>()
    }
}

impl Replays {
    pub fn get(&self, scoped_key: &str, now: Time) -> Option<&Replay> {
        self.find(scoped_key).map(|at| &self.records[at]).filter(|replay| replay.is_alive(now))
    }

    fn find(&self, scoped_key: &str) -> Option<Slot> {
        self.by_key.find(scoped_key, |slot| *self.records[slot].scoped_key == *scoped_key)
    }

    /// Stores a record, in the place of an expired one with the same scoped key.
    pub fn insert(&mut self, replay: Replay) {
        self.weight += replay.weight();
        if let Some(at) = self.find(&replay.scoped_key) {
            self.weight -= std::mem::replace(&mut self.records[at], replay).weight();
        } else {
            let slot = self.records.push(replay);
            self.by_key.insert(&self.records[slot].scoped_key, slot);
        }
    }

    /// Frees expired records, at most once an hour.
    pub fn sweep(&mut self, now: Time) {
        if now >= self.next_sweep {
            self.sweep_now(now);
        }
    }

    pub fn sweep_now(&mut self, now: Time) {
        if self.records.iter().any(|replay| !replay.is_alive(now)) {
            let all = std::mem::take(self).records;
            all.iter().filter(|replay| replay.is_alive(now)).for_each(|replay| self.insert(replay.clone()));
        }
        self.next_sweep = now.plus(HOUR);
    }

    pub fn weight(&self) -> usize {
        self.weight
    }

    pub fn export(&self, now: Time) -> impl Iterator<Item = Value> {
        let save = |replay: &Replay| {
            let mut parts = replay.scoped_key.splitn(4, ' ');
            let mut saved = json!({
                "provider": parts.next(),
                "mode": parts.next(),
                "scope": parts.next(),
                "key": parts.next(),
                "fingerprint": format!("{:016x}", replay.safe_fingerprint),
                "stored_at": replay.stored_at,
                "status": replay.status,
                "body": String::from_utf8_lossy(&replay.body),
            });
            for (name, value) in replay.added_headers.iter().flat_map(|added| added.iter()) {
                saved["headers"][name.as_str()] = lossy_text(value).into();
            }
            replay.stub.iter().for_each(|head| saved["stub"] = head.export());
            saved
        };
        self.records.iter().filter(move |replay| replay.is_alive(now)).map(save)
    }

    pub fn import(&mut self, saved: &Json) {
        let text = |name| saved.text(name).unwrap_or_default();
        let fingerprint = u64::from_str_radix(text("fingerprint"), 16).unwrap_or_default();
        let header = |(name, value): &Member| Some((name.parse().ok()?, value.as_str()?.parse().ok()?));
        self.insert(Replay {
            scoped_key: ["provider", "mode", "scope", "key"].map(text).join(" ").into(),
            fingerprint,
            safe_fingerprint: fingerprint,
            status: saved.count("status").unwrap_or(200) as u16,
            body: Bytes::copy_from_slice(text("body").as_bytes()),
            added_headers: saved
                .get("headers")
                .map(|all| Arc::new(all.members().iter().filter_map(header).collect())),
            stub: saved.get("stub").map(|head| Arc::new(StubHead::import(head))),
            stored_at: saved.time("stored_at").unwrap_or_default(),
            bytes_hash: 0,
            entry: 0,
        });
    }
}
