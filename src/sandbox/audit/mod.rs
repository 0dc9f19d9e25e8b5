//! The audit: mistakes that a client's own traffic gives away.
//!
//! Rules watch requests as they finish and keep their own bounded notes, so a finding does not
//! depend on the journal. `docs/audit.md` states each rule's exact condition.

mod finding;
mod keys;
mod pacing;
mod refusals;

use std::hash::BuildHasher;
use std::time::Duration;

use hyper::header::{HeaderName, ORIGIN};
use hyper::http::request::Parts;

pub use self::finding::{Evidence, Finding, Findings, RULES, Rule, Severity};
use super::Sandbox;
use super::journal::{Entry, Outcome};
use super::pipeline::Peer;
use crate::kit::Table;
use crate::kit::ids::is_uuid;
use crate::kit::limits::{FINDINGS_PER_RULE, FINDINGS_PER_RULE_OVERALL};
use crate::kit::operation::{Access, Idempotency, Operation};
use crate::kit::provider::Provider;

/// How long after a failure the same request still counts as its retry.
const MEMORY: Duration = Duration::from_secs(300);
/// How many different requests each rule remembers, and how many attempts at each.
const REMEMBERED: usize = 128;

static FETCH_SITE: HeaderName = HeaderName::from_static("sec-fetch-site");

pub struct Audit {
    pub findings: Findings,
    keys: keys::Watch,
    pacing: pacing::Watch,
    refusals: refusals::Watch,
}

/// A request of an account, with the account's steady times for it.
pub struct Seen<'a> {
    pub account: &'a str,
    pub provider: &'static Provider,
    pub operation: &'static Operation,
    pub entry: &'a Entry,
    pub request: &'a Parts,
    pub key: Option<&'a [u8]>,
    pub peer: Peer,
    pub arrived: Duration,
    pub ended: Duration,
}

impl Default for Audit {
    fn default() -> Audit {
        let findings = Findings::new(FINDINGS_PER_RULE);
        Audit { findings, keys: Default::default(), pacing: Default::default(), refusals: Default::default() }
    }
}

impl Audit {
    /// Notes a request that is about to wait, and whose reply may never be read.
    pub fn doubt(&mut self, seen: &Seen<'_>) {
        self.keys.doubt(seen);
    }

    /// `reused` is there when the request's key had been used for another payload: it holds
    /// that first request, if the journal still does.
    pub fn observe(&mut self, seen: &Seen<'_>, reused: Option<Option<&Entry>>) {
        self.check_alone(seen);
        if let Some(first) = reused {
            let message = format!("{} sent an idempotency key that another payload had used.", seen.label());
            let evidence = first.into_iter().chain([seen.entry]).map(Evidence::of);
            self.findings.raise(seen.finding(Rule::KeyReused, hash(seen.key), message, evidence));
        }
        self.keys.observe(seen, &mut self.findings);
        self.pacing.observe(seen, &mut self.findings);
        self.refusals.observe(seen, &mut self.findings);
    }

    /// The rules that one request can break by itself. Each gives one finding per provider.
    fn check_alone(&mut self, seen: &Seen<'_>) {
        let (headers, operation) = (&seen.request.headers, seen.operation);
        // Node's fetch sends Sec-Fetch-Mode too, but only a browser sends either of these.
        let from_browser = headers.keys().any(|name| name == ORIGIN || name == FETCH_SITE);
        let wants_uuid = seen.provider.replay.asks_for_uuid && operation.idempotency != Idempotency::Ignored;
        let not_uuid = |key: &[u8]| !std::str::from_utf8(key).is_ok_and(is_uuid);
        for (broken, rule, what) in [
            (
                from_browser && operation.access == Access::Secret,
                Rule::SecretKeyInBrowser,
                "came from a browser with a secret key",
            ),
            (seen.entry.mode.is_live(), Rule::LiveKey, "used a live key"),
            (
                wants_uuid && seen.key.is_some_and(not_uuid),
                Rule::IdempotencyKeyNotUuid,
                "sent an idempotency key that is not a UUID",
            ),
        ] {
            let subject = || hash(seen.provider.name);
            if broken && !self.findings.count_again(rule, subject()) {
                let message = format!("{} {what}.", seen.label());
                self.findings.raise(seen.finding(rule, subject(), message, [Evidence::of(seen.entry)]));
            }
        }
    }
}

impl Seen<'_> {
    /// The same for every sending of one request, whatever its idempotency key.
    fn signature(&self) -> u64 {
        let read = || hash((self.request.uri.path(), self.request.uri.query(), self.entry.sent.body()));
        hash((self.provider.name, self.entry.mode, self.entry.fingerprint.unwrap_or_else(read)))
    }

    /// Whether a client would take this for a failure worth retrying.
    fn failed(&self) -> bool {
        self.entry.outcome != Outcome::Answered
            || matches!(self.entry.status(), Some(408 | 425 | 429 | 500..))
    }

    /// Whether this request's connection was already open, beside `other`, at the real time `then`.
    /// That is the mark of a parallel worker, not of a retry.
    fn was_beside(&self, other: Peer, then: Duration) -> bool {
        self.peer.id != other.id && self.peer.opened < then
    }

    fn real_end(&self) -> Duration {
        self.entry.started + self.entry.duration
    }

    fn label(&self) -> String {
        format!("{} {}", self.operation.method, self.entry.path())
    }

    fn finding(
        &self,
        rule: Rule,
        subject: u64,
        message: String,
        requests: impl IntoIterator<Item = Evidence>,
    ) -> Finding {
        Finding::new(
            rule,
            subject,
            (self.account, self.provider.name),
            message,
            requests.into_iter().collect(),
        )
    }
}

/// The notes about one request. A new one may push out the oldest.
fn notes_for<V: Default>(notes: &mut Table<u64, V>, signature: u64) -> &mut V {
    if notes.len() >= REMEMBERED && !notes.contains_key(&signature) {
        notes.shift_remove_index(0);
    }
    notes.entry(signature).or_default()
}

pub fn hash(value: impl std::hash::Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

impl Sandbox {
    /// The findings that stand in every account.
    pub fn findings(&self) -> Findings {
        self.findings_after(Findings::new(FINDINGS_PER_RULE_OVERALL))
    }

    /// Those too that resets have cleared, when the sandbox was set up to keep them.
    pub fn findings_of_the_run(&self) -> Findings {
        let cleared = self.common.archive.lock().clone();
        self.findings_after(cleared)
    }

    fn findings_after(&self, mut all: Findings) -> Findings {
        self.accounts().iter().for_each(|account| all.absorb(&account.lock().audit.findings));
        all
    }
}
