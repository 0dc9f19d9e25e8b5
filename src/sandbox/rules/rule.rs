//! What faults and stubs have in common.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::schedule::Schedule;
use super::{Fault, Matcher, RequestView, Stub};
use crate::contract::Providers;
use crate::limits::{FAULT_RULES, STUBS};
use crate::values::ids::stable_hash;
use crate::values::json::{self, Json};
use crate::values::violation::Violation;

/// A fault or a stub. It is cheap to clone.
#[derive(Clone, Serialize)]
#[serde(untagged)]
pub enum Rule {
    Fault(Arc<Fault>),
    Stub(Arc<Stub>),
}

/// Each kind has its own list, numbers and routes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Fault,
    Stub,
}

/// Whether a rule is for every account or for one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    Global,
    Account,
}

/// It displays as `fault_1`, `global_1`, `stub_1` or `global_stub_1`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct RuleId {
    pub kind: Kind,
    pub scope: Scope,
    pub number: u64,
}

impl Kind {
    pub const BOTH: [Kind; 2] = [Kind::Fault, Kind::Stub];

    pub fn name(self) -> &'static str {
        match self {
            Kind::Fault => "fault",
            Kind::Stub => "stub",
        }
    }

    /// The key of a list in a fixture: `stubs`, or with a prefix, `global_stubs` or `keyless_stubs`.
    pub fn list_key(self, prefix: &str) -> String {
        format!("{prefix}{}s", self.name())
    }

    /// The key of a list's [last number](super::RuleList::hidden_last_number).
    pub fn last_key(self) -> String {
        format!("last_{}", self.name())
    }

    /// What messages call one.
    pub fn noun(self) -> &'static str {
        match self {
            Kind::Fault => "fault rule",
            Kind::Stub => "stub",
        }
    }

    pub fn schema(self) -> &'static str {
        match self {
            Kind::Fault => "Fault",
            Kind::Stub => "Stub",
        }
    }

    /// How many one list may hold.
    pub fn limit(self) -> usize {
        match self {
            Kind::Fault => FAULT_RULES,
            Kind::Stub => STUBS,
        }
    }

    pub fn read(self, fields: Json, providers: &Providers) -> Result<Rule, Vec<Violation>> {
        match self {
            Kind::Fault => Fault::from_json(fields, providers).map(Rule::from),
            Kind::Stub => Stub::from_json(fields, providers).map(|stub| Rule::Stub(Arc::new(stub))),
        }
    }
}

impl Rule {
    pub fn matcher(&self) -> &Matcher {
        match self {
            Rule::Fault(fault) => &fault.matcher,
            Rule::Stub(stub) => &stub.matcher,
        }
    }

    pub(super) fn schedule(&self) -> &Schedule {
        match self {
            Rule::Fault(fault) => &fault.schedule,
            Rule::Stub(stub) => &stub.schedule,
        }
    }

    pub fn matches(&self, request: &RequestView<'_>) -> bool {
        match self {
            Rule::Fault(fault) => fault.matches(request),
            Rule::Stub(stub) => stub.matcher.matches(request),
        }
    }

    /// Whether the ids' seed decides what it does.
    pub fn rolls_dice(&self) -> bool {
        self.schedule().probability.is_some()
            || match self {
                Rule::Fault(fault) => fault.has_jitter(),
                Rule::Stub(stub) => stub.makes_uuid(),
            }
    }

    /// What must be free under `--max-memory` for it to be added. A fault without conditions always fits.
    pub fn weight(&self) -> usize {
        self.matcher().conditions.weight()
            + match self {
                Rule::Fault(_) => 0,
                Rule::Stub(stub) => stub.weight(),
            }
    }

    /// The same for two rules that say the same: a fault's spec, or a digest of a stub.
    pub fn identity(&self) -> String {
        match self {
            Rule::Fault(fault) => fault.to_string(),
            Rule::Stub(stub) => format!("{:016x}", stable_hash(&json::to_vec(stub))),
        }
    }
}

impl From<Fault> for Rule {
    fn from(fault: Fault) -> Rule {
        Rule::Fault(Arc::new(fault))
    }
}

impl RuleId {
    /// Which of an account's sequences of dice is this rule's.
    pub(super) fn lane(self) -> u64 {
        (self.kind as u64) << 40 | self.number << 1 | u64::from(self.scope == Scope::Global)
    }
}

impl fmt::Display for RuleId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = match (self.kind, self.scope) {
            (Kind::Fault, Scope::Global) => "global",
            (Kind::Stub, Scope::Global) => "global_stub",
            (kind, Scope::Account) => kind.name(),
        };
        write!(f, "{prefix}_{}", self.number)
    }
}
