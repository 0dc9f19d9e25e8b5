//! Fault rules, and the choice of which one fires.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};

use super::fault::Fault;
use super::matcher::Matchable;
use crate::contract::Providers;
use crate::limits::FAULT_RULES;
use crate::sandbox::world::World;
use crate::sandbox::{Engine, SCHEMAS};
use crate::values::ids::{Ids, Random, Stream};
use crate::values::json::Json;
use crate::values::schema::retype;
use crate::values::violation::Violation;

/// The highest that a fixture's rule can have.
const LAST_NUMBER: u64 = 999_999_999;

/// Whether a rule is for every account or for one.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Scope {
    #[default]
    Global,
    Account,
}

/// The rules of one scope, in the order added.
#[derive(Clone, Default)]
pub struct FaultRules {
    scope: Scope,
    list: Vec<FaultRule>,
    last_number: u64,
}

#[derive(Clone)]
struct FaultRule {
    number: u64,
    fault: Arc<Fault>,
    /// A global rule's counts are in each account instead.
    tally: Tally,
}

/// How many of one account's requests a rule has matched, and on how many it has fired.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Tally {
    matched: u64,
    hits: u64,
}

/// A fault that has fired on a request.
pub struct Fired {
    pub fault: Arc<Fault>,
    /// Sets its jitter.
    pub dice: Random,
}

impl Scope {
    fn id(self, number: u64) -> String {
        format!("{}_{number}", if self == Scope::Global { "global" } else { "fault" })
    }
}

impl Tally {
    /// The rule number and the counts in a snapshot's rule.
    pub fn restore(saved: &Json) -> (Option<u64>, Tally) {
        let number = saved.text("id").and_then(|id| id.split_once('_')?.1.parse().ok());
        let count = |name| saved.count(name).unwrap_or(0) as u64;
        (number, Tally { matched: count("matched"), hits: count("hits") })
    }

    /// Counts a request against a fault. The dice depend on nothing but the account, the rule and
    /// the count, so other traffic cannot change them.
    fn try_fire(
        &mut self,
        fault: &Arc<Fault>,
        request: &impl Matchable,
        dice: impl FnOnce(u64) -> Random,
    ) -> Option<Fired> {
        if !fault.matches(request) || fault.times.is_some_and(|times| self.hits >= times) {
            return None;
        }
        self.matched = self.matched.saturating_add(1);
        let dice = dice(self.matched);
        let fires = self.matched > fault.skip && fault.probability.is_none_or(|rate| dice.fraction() < rate);
        self.hits = self.hits.saturating_add(fires.into());
        fires.then(|| Fired { fault: fault.clone(), dice })
    }
}

impl FaultRules {
    pub fn new(scope: Scope) -> FaultRules {
        FaultRules { scope, ..FaultRules::default() }
    }

    /// Adds a rule and returns it as the control API shows it.
    pub fn add(&mut self, fault: Fault) -> Result<Value, Vec<Violation>> {
        self.push(fault, None, Tally::default())
    }

    /// Adds a fixture's rule: a spec, a fault, or a fault with the id and counts of a snapshot.
    pub fn import(&mut self, saved: &Json, providers: &Providers) -> Result<Value, Vec<Violation>> {
        if let Some(spec) = saved.as_str().or(saved.as_digits()) {
            return self.add(Fault::from_spec(spec, providers)?);
        }
        let mut fields = saved.clone();
        ["Fault", "tally"].iter().for_each(|schema| retype(&mut fields, SCHEMAS.schema(schema)));
        SCHEMAS.validate("tally", &fields)?;
        let (number, tally) = Tally::restore(&fields);
        ["id", "matched", "hits"].iter().for_each(|name| fields.remove(name));
        self.push(Fault::from_json(fields, providers)?, number, tally)
    }

    fn push(&mut self, fault: Fault, number: Option<u64>, tally: Tally) -> Result<Value, Vec<Violation>> {
        if self.list.len() >= FAULT_RULES {
            return Err(vec![Violation::new(
                "",
                format!("would pass the limit of {FAULT_RULES} fault rules"),
            )]);
        }
        let free = |number: &u64| self.list.iter().all(|rule| rule.number != *number);
        let next = || (self.last_number + 1..=LAST_NUMBER).chain(1..).find(free);
        let number = number.filter(free).or_else(next).unwrap_or_default();
        self.last_number = self.last_number.max(number);
        let rule = FaultRule { number, fault: Arc::new(fault), tally };
        let view = self.view(&rule, Some(tally));
        self.list.push(rule);
        Ok(view)
    }

    pub fn get(&self, number: u64) -> Option<&Arc<Fault>> {
        self.list.iter().find(|rule| rule.number == number).map(|rule| &rule.fault)
    }

    /// The number of the last rule that was added, if that cannot be told from the rules that remain.
    pub fn hidden_last_number(&self) -> Option<u64> {
        Some(self.last_number).filter(|last| *last > 0 && self.get(*last).is_none())
    }

    pub fn continue_after(&mut self, number: Option<usize>) {
        self.last_number = self.last_number.max(number.unwrap_or(0) as u64);
    }

    /// Whether the ids' seed decides what some rule does.
    pub fn roll_dice(&self) -> bool {
        self.list.iter().any(|rule| rule.fault.rolls_dice())
    }

    pub fn weight(&self) -> usize {
        self.list.len() * (size_of::<FaultRule>() + size_of::<Fault>() + 128)
    }

    pub fn contains(&self, fault: &Fault) -> bool {
        self.list.iter().any(|rule| *rule.fault == *fault)
    }

    /// Removes the rule with this id, or every rule. Returns how many went.
    pub fn remove(&mut self, id: Option<&str>) -> usize {
        let scope = self.scope;
        self.list.extract_if(.., |rule| id.is_none_or(|id| scope.id(rule.number) == id)).count()
    }

    /// The rules for a snapshot, or an account's rules for the control API.
    pub fn export(&self) -> Vec<Value> {
        self.list
            .iter()
            .map(|rule| self.view(rule, (self.scope == Scope::Account).then_some(rule.tally)))
            .collect()
    }

    /// One account's counts for these global rules. Where the rules are not saved beside them,
    /// each says what its rule is, because another could come to have its id.
    pub fn export_tallies(&self, tallies: &BTreeMap<u64, Tally>, stand_alone: bool) -> Vec<Value> {
        let view = |rule: &FaultRule| {
            let Tally { matched, hits } = tallies.get(&rule.number)?;
            let mut view = json!({"id": self.scope.id(rule.number), "matched": matched, "hits": hits});
            if stand_alone {
                view["fault"] = rule.fault.to_string().into();
            }
            Some(view)
        };
        self.list.iter().filter_map(view).collect()
    }

    fn view(&self, rule: &FaultRule, tally: Option<Tally>) -> Value {
        #[derive(Serialize)]
        struct View<'a> {
            id: String,
            #[serde(flatten)]
            fault: &'a Fault,
            #[serde(flatten)]
            tally: Option<Tally>,
        }
        json!(View { id: self.scope.id(rule.number), fault: &rule.fault, tally })
    }
}

/// The fault for one request: the header's, else the account's first to fire, else a global one.
pub fn choose_fault(
    header: Option<Fault>,
    header_dice: Random,
    world: &mut World,
    global: &FaultRules,
    request: &impl Matchable,
) -> Option<Fired> {
    let ids: Ids = world.ids;
    let dice = |lane: u64| move |count: u64| ids.nth(Stream::Dice(lane), count);
    if let Some(fired) =
        header.and_then(|fault| Tally::default().try_fire(&Arc::new(fault), request, |_| header_dice))
    {
        return Some(fired);
    }
    let mut own = world.faults.list.iter_mut();
    own.find_map(|rule| rule.tally.try_fire(&rule.fault, request, dice(2 * rule.number))).or_else(|| {
        global.list.iter().filter(|rule| rule.fault.matches(request)).find_map(|rule| {
            let tally = world.global_tallies.entry(rule.number).or_default();
            tally.try_fire(&rule.fault, request, dice(2 * rule.number + 1))
        })
    })
}

impl Engine {
    pub fn change_global_faults<T>(&self, change: impl FnOnce(&mut FaultRules) -> T) -> T {
        let _one_writer = self.roster.write();
        let mut rules = FaultRules::clone(&self.shared.global_faults.load());
        let result = change(&mut rules);
        self.shared.global_faults.store(Arc::new(rules));
        result
    }

    /// The global rules, each with its counts summed over all accounts.
    pub fn global_faults(&self) -> Vec<Value> {
        let rules = self.shared.global_faults.load();
        let mut sums: BTreeMap<u64, Tally> =
            rules.list.iter().map(|rule| (rule.number, Tally::default())).collect();
        for account in self.accounts_and_anonymous().iter().filter(|_| !rules.list.is_empty()) {
            for (number, tally) in &account.lock_unbuilt().world.global_tallies {
                if let Some(sum) = sums.get_mut(number) {
                    *sum = Tally {
                        matched: sum.matched.saturating_add(tally.matched),
                        hits: sum.hits.saturating_add(tally.hits),
                    };
                }
            }
        }
        rules.list.iter().map(|rule| rules.view(rule, sums.get(&rule.number).copied())).collect()
    }
}
