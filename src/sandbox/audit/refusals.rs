//! `retried_permanent_error`: the same refused request, again and again.

use std::time::Duration;

use super::{Evidence, Findings, MEMORY, Rule, Seen, hash, notes_for};
use crate::kit::Table;
use crate::sandbox::pipeline::Peer;

const SENDINGS: usize = 3;

#[derive(Default)]
pub struct Watch {
    /// Since the account's last success. Tests that each provoke an error once have successes between.
    streaks: Table<u64, Vec<Sending>>,
}

struct Sending {
    peer: Peer,
    ended: Duration,
    real_end: Duration,
    evidence: Evidence,
}

impl Watch {
    pub fn observe(&mut self, seen: &Seen<'_>, findings: &mut Findings) {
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
        let streak = notes_for(&mut self.streaks, subject);
        match streak.last() {
            Some(last) if last.ended > seen.arrived || seen.was_beside(last.peer, last.real_end) => return,
            Some(last) if seen.arrived > last.ended.saturating_add(MEMORY) => streak.clear(),
            _ => {}
        }
        let evidence = Evidence::of(seen.entry);
        streak.push(Sending { peer: seen.peer, ended: seen.ended, real_end: seen.real_end(), evidence });
        if streak.len() >= SENDINGS {
            let message = format!(
                "{} was refused with {status} and sent again unchanged, {SENDINGS} times or more in all.",
                seen.label()
            );
            let evidence = streak.iter().map(|sending| sending.evidence.clone());
            findings.raise(seen.finding(Rule::RetriedPermanentError, subject, message, evidence));
            streak.remove(0);
        }
    }
}
