//! `retry_too_soon` and `no_backoff`: how long a client waits after a failure.
//!
//! Without an idempotency key, a parallel worker's first try looks like a hasty retry. So each
//! failure waits in a queue for a patient repeat, and when every one has had its own, the findings
//! that rested on appearances are withdrawn.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Evidence, Findings, REMEMBERED, Rule, Seen, hash, notes_for};
use crate::kit::Table;
use crate::sandbox::pipeline::Peer;

/// Timers may fire this much early.
const SLACK: Duration = Duration::from_millis(20);
/// A shorter wait is no backoff.
const PAUSE: Duration = Duration::from_millis(50);
const HASTY_RETRIES: usize = 3;
/// How long past its `Retry-After` a failure waits for its repeat. A later one is a new request.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct Watch {
    trails: Table<u64, Trail>,
}

#[derive(Default)]
struct Trail {
    /// The subject of the findings that may yet be withdrawn.
    episode: Option<u64>,
    failures: VecDeque<Failure>,
    /// The waits of the present run of hasty retries, each with the failure that it followed.
    haste: Vec<(Duration, Evidence)>,
}

struct Failure {
    key: Option<u64>,
    peer: Peer,
    ended: Duration,
    real_end: Duration,
    retry_after: Option<Duration>,
    evidence: Evidence,
}

impl Failure {
    fn is_waited_out(&self, at: Duration) -> bool {
        at >= self.ended.saturating_add(self.retry_after.map_or(PAUSE, |wait| wait.saturating_sub(SLACK)))
    }
}

impl Watch {
    pub fn observe(&mut self, seen: &Seen<'_>, findings: &mut Findings) {
        if self.trails.is_empty() && !seen.failed() {
            return;
        }
        let signature = seen.signature();
        if let Some(trail) = self.trails.get_mut(&signature) {
            trail.follow(seen, findings);
            if trail.failures.is_empty() && !seen.failed() {
                self.trails.swap_remove(&signature);
            }
        }
        if seen.failed() {
            let failures = &mut notes_for(&mut self.trails, signature).failures;
            if failures.len() >= REMEMBERED {
                failures.pop_front();
            }
            let advised = seen.entry.answer.as_ref().and_then(|answer| answer.retry_after);
            failures.push_back(Failure {
                key: seen.key.map(hash),
                peer: seen.peer,
                ended: seen.ended,
                real_end: seen.real_end(),
                retry_after: advised
                    .filter(|seconds| *seconds > 0)
                    .map(|seconds| Duration::from_secs(seconds.into())),
                evidence: Evidence::of(seen.entry),
            });
        }
    }
}

impl Trail {
    fn follow(&mut self, seen: &Seen<'_>, findings: &mut Findings) {
        let (key, now) = (seen.key.map(hash), seen.arrived);
        let waiting = self.failures.len();
        self.failures
            .retain(|old| now.saturating_sub(old.ended) < PATIENCE + old.retry_after.unwrap_or_default());
        if self.failures.len() < waiting {
            // A failure never got its patient repeat, so what has been found so far stands.
            self.episode = None;
        }
        let episode = *self.episode.get_or_insert(seen.entry.id);
        let before = |failure: &Failure| failure.ended <= now;
        let same_key = |old: &Failure| key.is_some() && old.key == key && before(old);
        let could_follow = |old: &Failure| before(old) && !seen.was_beside(old.peer, old.real_end);

        if let Some(at) = self.failures.iter().rposition(same_key) {
            // The key proves that this is a retry, so its findings have a subject of their own.
            self.judge(at, seen, hash(key), findings);
            self.failures.retain(|old| old.key != key);
        } else if let Some(at) = self.failures.iter().position(|old| old.is_waited_out(now)) {
            let newest = self.failures.len() - 1;
            let on_its_connection =
                self.failures[newest].peer.id == seen.peer.id && before(&self.failures[newest]);
            self.judge(if on_its_connection { newest } else { at }, seen, episode, findings);
            self.failures.remove(at);
        } else if let Some(at) = self.failures.iter().rposition(could_follow) {
            self.judge(at, seen, episode, findings);
        }
        if self.failures.is_empty() {
            findings.withdraw(Rule::RetryTooSoon, episode);
            findings.withdraw(Rule::NoBackoff, episode);
        }
    }

    /// Judges `seen` as the retry of the failure at `at`.
    fn judge(&mut self, at: usize, seen: &Seen<'_>, subject: u64, findings: &mut Findings) {
        let failure = &self.failures[at];
        let waited = seen.arrived.saturating_sub(failure.ended);
        if failure.is_waited_out(seen.arrived) {
            return self.haste.clear();
        }
        if let Some(advised) = failure.retry_after {
            let (label, waited, advised) = (seen.label(), waited.as_millis(), advised.as_secs());
            let message =
                format!("{label} was sent again after {waited} ms, but Retry-After was {advised} s.");
            let evidence = [failure.evidence.clone(), Evidence::of(seen.entry)];
            return findings.raise(seen.finding(Rule::RetryTooSoon, subject, message, evidence));
        }
        self.haste.push((waited, failure.evidence.clone()));
        if self.haste.len() >= HASTY_RETRIES {
            // Short waits that double, as a test's own configuration may make them, are backoff.
            let waits: Vec<Duration> = self.haste.iter().map(|(wait, _)| *wait).collect();
            let growing = waits.windows(2).all(|pair| pair[1] >= pair[0] * 4 / 3 + Duration::from_millis(1));
            if !growing {
                let longest = waits.iter().max().unwrap_or(&waited).as_millis() + 1;
                let message = format!(
                    "{} failed and was retried {HASTY_RETRIES} times in a row, each within {longest} ms.",
                    seen.label()
                );
                let evidence =
                    self.haste.iter().map(|(_, failed)| failed.clone()).chain([Evidence::of(seen.entry)]);
                findings.raise(seen.finding(Rule::NoBackoff, subject, message, evidence));
            }
            self.haste.remove(0);
        }
        if !seen.failed() {
            self.haste.clear();
        }
    }
}
