//! Every sending of one request since it first failed, and which of them are retries of which.
//!
//! What a request was often shows only later: a hasty repeat turns out to be a parallel worker's
//! when the failure's own retry arrives. So an episode is only recorded as it goes, and is judged
//! as a whole each time that the audit is read.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::{Arc, Weak};
use std::time::Duration;

use super::concurrency::{Concurrency, is_open};
use super::{Evidence, Finding, MEMORY, Observation, Rule, hash};
use crate::contract::{Operation, Provider};
use crate::sandbox::journal::Outcome;
use crate::sandbox::pipeline::PeerSocket;

/// How long past its `Retry-After` a client's backoff is expected to take.
const BACKOFF: Duration = Duration::from_secs(5);

/// A request that has failed, and every later one that looks the same.
pub struct Episode {
    account: String,
    provider: Arc<Provider>,
    pub operation: Arc<Operation>,
    /// In order of arrival.
    pub sendings: Vec<Sending>,
    /// Whether the account had several senders at any of them.
    pub crowded: bool,
    /// Whether the same write had been answered just before, so that it is no one sender's own.
    has_twin: bool,
    /// The steady time after which the same request is no retry.
    pub ends: Duration,
}

/// One of the requests of an episode.
pub struct Sending {
    pub evidence: Evidence,
    /// A hash of its idempotency key, where the operation heeds one.
    pub key: Option<u64>,
    pub fingerprint: Option<u64>,
    /// In the account's steady time.
    pub arrived: Duration,
    pub ended: Duration,
    pub failed: bool,
    pub retry_after: Option<Duration>,
    pub committed: bool,
    replayed: bool,
    pub connection: u64,
    socket: Weak<dyn PeerSocket>,
    /// In real time: when its client set about it, and when it ended.
    begun: Duration,
    real_end: Duration,
    /// In real time: when the account's last successful read before it began.
    last_read: Duration,
    /// Whether it came the way that the sender of the one before it would have sent it.
    is_in_line: bool,
}

/// Two sendings, by their places in the episode.
#[derive(Clone, Copy)]
pub struct Retry {
    pub failure: usize,
    pub repeat: usize,
}

/// What is known of an episode's sendings from looking at all of them.
pub struct Analysis {
    /// In the order of their repeats.
    pub retries: Vec<Retry>,
    /// Whether nothing suggests that the sendings are of more than one sender.
    pub has_one_sender: bool,
    /// For each sending, its key if an earlier one had it too; and if a later one has.
    pub key_before: Vec<Option<u64>>,
    pub key_after: Vec<Option<u64>>,
}

impl Episode {
    pub fn new(seen: &Observation<'_>, concurrency: &Concurrency) -> Episode {
        Episode {
            account: seen.account.to_owned(),
            provider: seen.provider.clone(),
            operation: seen.operation.clone(),
            sendings: Vec::new(),
            crowded: false,
            has_twin: concurrency.has_answered(seen),
            ends: Duration::ZERO,
        }
    }

    /// Adds a request, or brings up to date one that was added while it waited.
    pub fn add(&mut self, seen: &Observation<'_>, concurrency: &Concurrency) {
        let mut sending = Sending::of(seen, concurrency);
        if sending.failed {
            let wait = MEMORY + sending.retry_after.unwrap_or_default();
            self.ends = self.ends.max(sending.ended.saturating_add(wait));
        }
        if let Some(waited) = self.sendings.iter_mut().rfind(|one| one.evidence.id == sending.evidence.id) {
            // A client that gives up may send its retry before its hang-up is noticed.
            if seen.entry.outcome != Outcome::Answered {
                (sending.ended, sending.real_end) = (waited.ended, waited.real_end);
            }
            *waited = Sending { is_in_line: waited.is_in_line, ..sending };
            return;
        }
        self.crowded = self.crowded || concurrency.is_crowded(seen);
        let at = self.sendings.partition_point(|one| one.arrived <= sending.arrived);
        sending.is_in_line = self.sendings[..at].last().is_none_or(|before| {
            before.connection == sending.connection
                || seen.takes_turns()
                || seen.caller.is_first && (before.evidence.status.is_none() || !is_open(&before.socket))
        });
        self.sendings.insert(at, sending);
    }

    /// Takes each failure to be retried by the next sending with its key. If its key never comes
    /// back, or it has none, that is the next one that brings a new key or none.
    pub fn analyse(&self) -> Analysis {
        let key_before = repeated_keys(self.sendings.iter());
        let mut key_after = repeated_keys(self.sendings.iter().rev());
        key_after.reverse();

        let (mut waiting, mut retries) = (HashMap::<Option<u64>, VecDeque<usize>>::new(), Vec::new());
        for (at, sending) in self.sendings.iter().enumerate() {
            let failures = waiting.entry(key_before[at]).or_default();
            let is_older_write = sending.replayed && key_before[at].is_none();
            let place = failures.iter().position(|failure| sending.can_follow(&self.sendings[*failure]));
            if let Some(failure) = place.filter(|_| !is_older_write).and_then(|place| failures.remove(place))
            {
                retries.push(Retry { failure, repeat: at });
            }
            if sending.failed {
                waiting.entry(key_after[at]).or_default().push_back(at);
            }
        }
        // Among workers, a write that nobody else has sent is still one sender's.
        let is_own_write = !self.operation.is_read()
            && !self.has_twin
            && retries.len() + 1 == self.sendings.len()
            && self.sendings.iter().all(|sending| sending.is_in_line);
        // One sender does not go back to a key after using another.
        let goes_back =
            |retry: &Retry| key_before[retry.repeat].is_some() && retry.repeat > retry.failure + 1;
        let has_one_sender = (!self.crowded || is_own_write) && !retries.iter().any(goes_back);
        Analysis { retries, has_one_sender, key_before, key_after }
    }

    pub fn is_awaiting_retries(&self, now: Duration) -> bool {
        now < self.ends.saturating_sub(MEMORY).saturating_add(BACKOFF)
    }

    /// From now on, only an idempotency key proves anything.
    pub fn assume_workers(&mut self) {
        (self.crowded, self.has_twin) = (true, true);
    }

    pub fn connections(&self) -> usize {
        self.sendings.iter().map(|sending| sending.connection).collect::<HashSet<_>>().len()
    }

    pub fn label(&self) -> String {
        format!(
            "{} {}",
            self.operation.method,
            self.sendings.first().map_or("", |first| &first.evidence.path)
        )
    }

    /// A finding about the sending at `about`, which shows those at `shown`.
    pub fn finding(&self, rule: Rule, about: usize, message: String, shown: &[usize]) -> Finding {
        let requests = shown.iter().map(|at| self.sendings[*at].evidence.clone()).collect();
        let subject = hash(self.sendings[about].evidence.id);
        Finding::new(rule, subject, &self.account, &self.provider, message, requests)
    }
}

impl Sending {
    fn of(seen: &Observation<'_>, concurrency: &Concurrency) -> Sending {
        let advised = seen.entry.reply.as_ref().and_then(|reply| reply.retry_after);
        Sending {
            evidence: Evidence::of(seen.entry),
            key: seen.heeded_key().map(hash),
            fingerprint: seen.entry.fingerprint,
            arrived: seen.arrived,
            ended: seen.ended,
            failed: seen.failed(),
            retry_after: advised
                .filter(|seconds| *seconds > 0 && seen.failed())
                .map(|seconds| Duration::from_secs(seconds.into())),
            committed: seen.entry.committed,
            replayed: seen.entry.replayed,
            connection: seen.caller.peer.id,
            socket: seen.caller.peer.socket.clone(),
            begun: seen.begun(),
            real_end: seen.real_end(),
            last_read: concurrency.last_read,
            is_in_line: true,
        }
    }

    /// Whether something was read between `failure` and this one, perhaps to see what had become of it.
    pub fn follows_a_read(&self, failure: &Sending) -> bool {
        self.last_read > failure.real_end
    }

    /// Whether its client could have known of `failure` when it set about this one.
    fn can_follow(&self, failure: &Sending) -> bool {
        let wait = MEMORY + failure.retry_after.unwrap_or_default();
        failure.real_end <= self.begun && self.arrived < failure.ended.saturating_add(wait)
    }
}

fn repeated_keys<'a>(sendings: impl Iterator<Item = &'a Sending>) -> Vec<Option<u64>> {
    let mut met = HashSet::new();
    sendings.map(|sending| sending.key.filter(|key| !met.insert(*key))).collect()
}
