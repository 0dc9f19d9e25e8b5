//! How often a rule fires, and the counts that this needs.

use serde::Serialize;

use super::{Kind, RuleId, Scope};
use crate::values::ids::Random;
use crate::values::json::{Json, is_default};

/// On which of the requests that it matches a rule fires.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Schedule {
    #[serde(skip_serializing_if = "is_default")]
    pub skip: u64,
    #[serde(skip_serializing_if = "is_default")]
    pub times: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    pub probability: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub per: Per,
}

/// Whose requests a global rule counts together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Per {
    #[default]
    Account,
    Sandbox,
    /// See [`LastingFaults`](super::LastingFaults).
    Run,
}

/// How many requests a rule has matched, and on how many it has fired.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Tally {
    pub(super) matched: u64,
    pub(super) hits: u64,
}

impl Schedule {
    /// Reads the fields of a rule that has passed its schema.
    pub fn from_json(fields: &Json) -> Schedule {
        Schedule {
            skip: fields.count("skip").unwrap_or(0) as u64,
            times: fields.count("times").map(|times| times as u64),
            probability: fields["probability"].as_f64(),
            per: match fields.text("per") {
                Some("sandbox") => Per::Sandbox,
                Some("run") => Per::Run,
                _ => Per::Account,
            },
        }
    }

    pub fn is_spent(&self, tally: Tally) -> bool {
        self.times.is_some_and(|times| tally.hits >= times)
    }

    /// Counts a request that the rule matches, and returns its dice if the rule fires. They depend on
    /// nothing but the account, the rule and the count, so other traffic cannot change them.
    pub fn count(&self, tally: &mut Tally, dice: impl FnOnce(u64) -> Random) -> Option<Random> {
        if self.is_spent(*tally) {
            return None;
        }
        tally.matched = tally.matched.saturating_add(1);
        let dice = dice(tally.matched);
        let fires = tally.matched > self.skip && self.probability.is_none_or(|rate| dice.fraction() < rate);
        tally.hits = tally.hits.saturating_add(fires.into());
        fires.then_some(dice)
    }
}

impl Tally {
    /// The rule number and the counts in a snapshot's rule.
    pub fn restore(saved: &Json) -> (Option<u64>, Tally) {
        let number = saved.text("id").and_then(|id| id.rsplit_once('_')?.1.parse().ok());
        let count = |name| saved.count(name).unwrap_or(0) as u64;
        (number, Tally { matched: count("matched"), hits: count("hits") })
    }

    /// A snapshot's counts for the global rules of a kind, each with what it is saved as.
    pub fn restore_all<'s>(
        kind: Kind,
        saved: &'s [Json<'s>],
    ) -> impl Iterator<Item = (RuleId, Tally, &'s Json<'s>)> {
        saved.iter().filter_map(move |one| {
            let (number, tally) = Tally::restore(one);
            Some((RuleId { kind, scope: Scope::Global, number: number? }, tally, one))
        })
    }

    pub fn plus(self, other: Tally) -> Tally {
        Tally {
            matched: self.matched.saturating_add(other.matched),
            hits: self.hits.saturating_add(other.hits),
        }
    }
}
