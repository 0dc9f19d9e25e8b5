//! `retry_changed_key` and `retry_made_duplicate`: a failed write comes back without its key.

use super::episode::{Analysis, Episode, Retry, Sending};
use super::finding::WORKERS;
use super::{Findings, Rule, Severity};
use crate::contract::Idempotency;

/// The attempts at one write, up to some sending.
#[derive(Clone, Copy)]
struct Attempts {
    /// The first is the subject of their findings.
    first: usize,
    any_committed: bool,
}

pub fn judge(episode: &Episode, analysis: &Analysis, findings: &mut Findings) {
    let alone = |(first, sending): (usize, &Sending)| Attempts { first, any_committed: sending.committed };
    let mut attempts: Vec<Attempts> = episode.sendings.iter().enumerate().map(alone).collect();
    for Retry { failure, repeat } in analysis.retries.iter().copied() {
        let (failed, retry, earlier) =
            (&episode.sendings[failure], &episode.sendings[repeat], attempts[failure]);
        attempts[repeat] = Attempts { any_committed: earlier.any_committed || retry.committed, ..earlier };

        let duplicate = earlier.any_committed && retry.committed && episode.operation.creates;
        let rule = match (failed.key, retry.key) {
            (Some(first), Some(again)) if first == again => continue,
            (None, None) if duplicate => Rule::RetryMadeDuplicate,
            (None, None) if episode.operation.idempotency != Idempotency::Required => continue,
            _ => Rule::RetryChangedKey,
        };
        let what_failed = match failed.evidence.status {
            Some(status @ 400..) => format!("failed with {status}"),
            _ => "lost its reply".to_owned(),
        };
        let key =
            if retry.key.is_some() { "with another idempotency key" } else { "without an idempotency key" };
        let effect = match (earlier.any_committed, retry.committed) {
            _ if duplicate => "The first had been written, so the retry made a duplicate.",
            (false, _) => "No duplicate was made, only because the first had not been written.",
            (true, true) => "No duplicate was made, but the write was applied twice.",
            (true, false) => {
                "No duplicate was made, but the first had been written and the retry did not get its answer."
            }
        };
        let message = format!("{} {what_failed} and was sent again {key}. {effect}", episode.label());
        let mut finding = episode.finding(rule, earlier.first, message, &[failure, repeat]);
        finding.duplicate = Some(duplicate);
        if duplicate && episode.operation.moves_money {
            finding.severity = Severity::Error;
        }
        let doubts = [
            (
                failed.fingerprint != retry.fingerprint,
                "It named another card or source, so it may have been another payer's.",
            ),
            (!analysis.has_one_sender, WORKERS),
            (
                analysis.key_before[failure].is_some(),
                "It had kept its key before, so this may have been a new write.",
            ),
            (
                retry.follows_a_read(failed) && !duplicate,
                "That is safe if the read between them checked for the first.",
            ),
        ];
        let doubt = doubts.into_iter().find_map(|(applies, doubt)| applies.then_some(doubt));
        findings.raise(finding.doubted(doubt));
    }
}
