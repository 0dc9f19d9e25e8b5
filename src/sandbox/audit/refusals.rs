//! `retried_permanent_error`: the same refused request, again and again.

use std::collections::HashSet;
use std::time::Duration;

use super::concurrency::Concurrency;
use super::{Evidence, Findings, MEMORY, Observation, REMEMBERED, Rule, hash};
use crate::values::OrderedMap;

const SENDINGS: usize = 3;

/// The requests that an account keeps being refused.
#[derive(Default)]
pub struct Streaks {
    /// Since the account's last success. Tests that each provoke an error once have successes between.
    streaks: OrderedMap<u64, Streak>,
}

#[derive(Default)]
struct Streak {
    sendings: usize,
    /// How many of them could each have been the repeat of the one before.
    length: usize,
    /// Those that were used while the account had several senders.
    connections: HashSet<u64>,
    /// Of the last sending: in steady time, and in real time.
    ended: Duration,
    real_end: Duration,
    latest: Vec<Evidence>,
}

impl Streaks {
    pub fn observe(&mut self, seen: &Observation<'_>, concurrency: &Concurrency, findings: &mut Findings) {
        let status = match seen.entry.status() {
            _ if seen.failed() => return,
            // Reading until something appears is polling.
            Some(404) if seen.operation.is_read() => return,
            Some(status @ 400..) => status,
            _ if self.streaks.is_empty() => return,
            _ => return self.streaks.clear(),
        };
        // Writes that race for one email have a key each, and all but one get a 409.
        let subject = hash((seen.signature(), seen.key.filter(|_| status == 409)));
        if self.streaks.len() >= REMEMBERED && !self.streaks.contains_key(&subject) {
            self.streaks.shift_remove_index(0);
        }
        let streak = self.streaks.entry(subject).or_default();
        if seen.arrived > streak.ended.saturating_add(MEMORY) {
            *streak = Streak::default();
        }
        if concurrency.is_crowded(seen) && streak.connections.len() < REMEMBERED {
            streak.connections.insert(seen.caller.peer.id);
        }
        streak.sendings += 1;
        if seen.begun() < streak.real_end {
            return;
        }
        (streak.length, streak.ended, streak.real_end) = (streak.length + 1, seen.ended, seen.real_end());
        streak.latest.drain(..streak.latest.len().saturating_sub(SENDINGS - 1));
        streak.latest.push(Evidence::of(seen.entry));

        // Each connection may be a worker that provokes the error once.
        if streak.length >= SENDINGS && streak.sendings >= 2 * streak.connections.len() {
            let message = format!(
                "{} was refused with {status} and sent again unchanged, {SENDINGS} times or more in all.",
                seen.label()
            );
            findings.raise(seen.finding(
                Rule::RetriedPermanentError,
                subject,
                message,
                streak.latest.clone(),
            ));
        }
    }
}
