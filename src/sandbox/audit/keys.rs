//! `retry_changed_key`: a write that failed comes back under another idempotency key.
//!
//! Two workers may send the same payload with a key each, and the second then looks like a bad
//! retry of the first. So a finding is withdrawn when the failed key does come back.

use std::time::Duration;

use super::{Evidence, Findings, MEMORY, REMEMBERED, Rule, Seen, hash, notes_for};
use crate::kit::Table;
use crate::kit::operation::Idempotency;

#[derive(Default)]
pub struct Watch {
    /// Writes that failed, or are waiting out a delay, by signature.
    unresolved: Table<u64, Vec<Attempt>>,
}

struct Attempt {
    key: Option<u64>,
    ended: Duration,
    evidence: Evidence,
    /// The first attempt at this write, which is the subject of its finding.
    chain: u64,
    /// How many attempts so far took effect.
    commits: u32,
    /// Whether a later request has been taken for its retry.
    retried: bool,
}

impl Watch {
    pub fn doubt(&mut self, seen: &Seen<'_>) {
        if seen.operation.idempotency != Idempotency::Ignored {
            self.remember(seen, seen.entry.id, 0, false);
        }
    }

    pub fn observe(&mut self, seen: &Seen<'_>, findings: &mut Findings) {
        if seen.operation.idempotency == Idempotency::Ignored || self.unresolved.is_empty() && !seen.failed()
        {
            return;
        }
        let (signature, key) = (seen.signature(), seen.key.map(hash));
        let (mut chain, mut commits, mut retried) = (seen.entry.id, 0, false);
        if let Some(attempts) = self.unresolved.get_mut(&signature) {
            attempts.retain(|attempt| seen.arrived < attempt.ended.saturating_add(MEMORY));
            if let Some(doubted) =
                attempts.extract_if(.., |one| one.evidence.id == Some(seen.entry.id)).next()
            {
                retried = doubted.retried;
                if !seen.failed() {
                    findings.withdraw(Rule::RetryChangedKey, doubted.chain);
                }
            }
            let same_key: Vec<Attempt> =
                attempts.extract_if(.., |one| key.is_some() && one.key == key).collect();
            for own in &same_key {
                (chain, commits) = (own.chain, own.commits);
                if own.retried {
                    findings.withdraw(Rule::RetryChangedKey, own.chain);
                }
            }
            let required = seen.operation.idempotency == Idempotency::Required;
            let retries = |one: &&mut Attempt| {
                !one.retried && one.ended <= seen.arrived && (required || key.or(one.key).is_some())
            };
            if same_key.is_empty()
                && !seen.entry.replayed
                && let Some(first) = attempts.iter_mut().rfind(retries)
            {
                (chain, commits, first.retried) = (first.chain, first.commits, true);
                findings.raise(finding(seen, first));
            }
            if attempts.is_empty() {
                self.unresolved.swap_remove(&signature);
            }
        }
        if seen.failed() {
            self.remember(seen, chain, commits, retried);
        }
    }

    fn remember(&mut self, seen: &Seen<'_>, chain: u64, earlier_commits: u32, retried: bool) {
        let attempts = notes_for(&mut self.unresolved, seen.signature());
        if attempts.len() >= REMEMBERED {
            attempts.remove(0);
        }
        let commits = earlier_commits.saturating_add(seen.entry.committed.into());
        let evidence = Evidence::of(seen.entry);
        attempts.push(Attempt {
            key: seen.key.map(hash),
            ended: seen.ended,
            evidence,
            chain,
            commits,
            retried,
        });
    }
}

fn finding(seen: &Seen<'_>, first: &Attempt) -> super::Finding {
    let failure = match first.evidence.status {
        Some(status @ 400..) => format!("failed with {status}"),
        _ => "lost its reply".to_owned(),
    };
    let key = if seen.key.is_some() { "with another idempotency key" } else { "without an idempotency key" };
    let duplicate = first.commits > 0 && seen.entry.committed && seen.operation.method == "POST";
    let effect = match (first.commits, seen.entry.committed) {
        _ if duplicate => "The first had been written, so the retry made a duplicate.",
        (0, _) => "No duplicate was made, only because the first had not been written.",
        (_, true) => "No duplicate was made, but the write was applied twice.",
        (_, false) => {
            "No duplicate was made, but the first had been written and the retry did not get its answer."
        }
    };
    let message = format!("{} {failure} and was sent again {key}. {effect}", seen.label());
    let mut finding = seen.finding(
        Rule::RetryChangedKey,
        first.chain,
        message,
        [first.evidence.clone(), Evidence::of(seen.entry)],
    );
    finding.duplicate = Some(duplicate);
    finding
}
