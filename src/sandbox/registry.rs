//! Finding, making, resetting and forgetting accounts.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use parking_lot::{RwLockReadGuard, RwLockWriteGuard};
use serde_json::Value;

use super::account::{Account, State};
use super::clock::Clock;
use super::fixtures::{Baseline, Origin};
use super::threads::{BRIEF, aside};
use super::{Sandbox, Shared, keys};
use crate::kit::ids::random_seed;

/// Why a name picks no account.
pub enum Unavailable {
    /// The name is not let in.
    Refused(&'static str),
    /// There is no room for another account.
    Full(String),
}

/// What one account begins again with.
pub(super) struct Start<'a> {
    pub origin: Option<Arc<Origin>>,
    pub keys: &'a [String],
    pub is_named: bool,
}

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Unavailable::Refused(why) => why,
            Unavailable::Full(why) => why,
        })
    }
}

impl Sandbox {
    pub(super) fn shared(&self) -> RwLockReadGuard<'_, Shared> {
        self.shared.try_read_for(BRIEF).unwrap_or_else(|| aside(|| self.shared.read()))
    }

    fn existing(&self, name: &str) -> Option<Arc<Account>> {
        self.accounts.get(name).map(|account| account.clone())
    }

    /// The account that a provider request's key names.
    pub(super) fn admit(&self, name: &str) -> Result<Arc<Account>, Unavailable> {
        let known = self.existing(name);
        if self.config().strict_keys && !known.as_ref().is_some_and(|account| account.is_named()) {
            let shared = self.shared();
            if !self.is_let_in(shared.directory.resolve(name), &shared) {
                return Err(Unavailable::Refused(
                    "--strict-keys is on, and no fixture names this key's account",
                ));
            }
        }
        known.map_or_else(|| self.account(name), Ok)
    }

    /// Whether a fixture or an import has named the account, which is what `--strict-keys` asks.
    pub(super) fn is_let_in(&self, name: &str, shared: &Shared) -> bool {
        self.existing(name).is_some_and(|account| account.is_named()) || shared.baseline.lets_in(name)
    }

    /// The account called `name`, made on first use.
    pub fn account(&self, name: &str) -> Result<Arc<Account>, Unavailable> {
        let shared = self.shared();
        let name = shared.directory.resolve(check_name(name)?);
        if !self.accounts.contains_key(name) {
            self.check_room(name, shared.baseline.origin(name).as_deref())?;
        }
        Ok(self.enrol(name, &shared))
    }

    /// The account called `name`, if it is in use or the fixtures name it.
    pub(super) fn known_account(&self, name: &str) -> Option<Arc<Account>> {
        let is_named = || self.shared().baseline.named(name).is_some();
        self.existing(name).or_else(|| is_named().then(|| self.account(name).ok())?)
    }

    /// Whether the account called `name` can start from `origin`.
    fn check_room(&self, name: &str, origin: Option<&Origin>) -> Result<(), Unavailable> {
        let (existing, most) = (self.existing(name), self.config().max_accounts);
        if existing.is_none() && self.common.accounts.total() >= most {
            return Err(Unavailable::Full(format!(
                "the sandbox holds its limit of {most} accounts: delete some, or reset it"
            )));
        }
        let more = origin.map_or(0, Origin::weight).saturating_sub(existing.map_or(0, |old| old.weight()));
        self.common.check_memory(more).map_err(Unavailable::Full)
    }

    /// The account called `name` as it is, or as it would start. Looking makes no account.
    pub fn peek(&self, name: &str) -> Result<Arc<Account>, Unavailable> {
        let shared = self.shared();
        Ok(self.existing_or_ghost(shared.directory.resolve(check_name(name)?), &shared))
    }

    pub(super) fn existing_or_ghost(&self, name: &str, shared: &Shared) -> Arc<Account> {
        let ghost = || Account::ghost(name, &self.common, shared.baseline.origin(name), shared.clock);
        self.existing(name).unwrap_or_else(ghost)
    }

    /// Every account, by name.
    pub fn accounts(&self) -> Vec<Arc<Account>> {
        let mut all: Vec<Arc<Account>> = self.accounts.iter().map(|entry| entry.value().clone()).collect();
        all.sort_unstable_by(|one, other| one.name.cmp(&other.name));
        all
    }

    /// Every account, and the one that stands for requests without a valid key.
    pub fn accounts_and_anonymous(&self) -> Vec<Arc<Account>> {
        let mut all = self.accounts();
        all.push(self.anonymous.clone());
        all
    }

    pub fn reset(&self) {
        self.start_from(self.startup.clone());
    }

    /// Takes one account back to start-up. A key that another account has taken since stays there.
    pub fn reset_account(&self, name: &str) -> Result<(), Unavailable> {
        let shared = self.shared.write();
        let name = shared.directory.resolve(name).to_owned();
        let start = Start {
            origin: self.startup.origin(&name),
            keys: self.startup.directory.keys_of(&name),
            is_named: self.startup.lets_in(&name),
        };
        self.restart_account(&name, start, shared)
    }

    /// An account that the fixtures name comes back from them when it is next used.
    pub fn forget(&self, name: &str) {
        let mut shared = self.shared.write();
        let Some((_, account)) = self.accounts.remove(name) else { return };
        let (_old, baseline) = (account.retire(), shared.baseline.clone());
        self.give_keys(name, baseline.directory.keys_of(name), &mut shared);
        if let Some(Origin::Saved(draft)) = baseline.named(name).map(Arc::as_ref) {
            self.common.loans.offer_all(&draft.world);
        }
        self.reseed();
        drop(shared);
    }

    pub fn clock(&self) -> Clock {
        self.shared().clock
    }

    /// Applies a `ClockChange` to every account, and to those that are yet to be made.
    pub fn change_clock(&self, change: &Value) {
        // Those that will come back from the fixtures may have a clock of their own, or sessions to expire.
        let baseline = self.shared().baseline.clone();
        baseline.names().for_each(|name| _ = self.known_account(name));
        let mut shared = self.shared.write();
        shared.clock = shared.clock.changed(change);
        let accounts = self.accounts_and_anonymous();
        let _no_reset_meanwhile = RwLockWriteGuard::downgrade(shared);
        accounts.iter().for_each(|account| account.change(|state| state.change_clock(change)));
    }

    /// Replaces every account with those of `baseline`.
    pub(super) fn start_from(&self, baseline: Arc<Baseline>) {
        let mut shared = self.shared.write();
        let old_states: Vec<State> = self.accounts().iter().map(|account| account.retire()).collect();
        self.accounts.clear();
        self.common.loans.clear();
        self.reseed();
        self.anonymous.restart(None, baseline.clock);
        self.anonymous.lock().world.global_tallies = baseline.keyless_tallies.clone();
        self.common.global_faults.store(Arc::new(baseline.faults.clone()));
        let new = Shared { clock: baseline.clock, directory: baseline.directory.clone(), baseline };
        let old_shared = std::mem::replace(&mut *shared, new);
        shared.baseline.names().for_each(|name| _ = self.enrol(name, &shared));
        // They may be large, so they are freed after the lock.
        drop((shared, old_states, old_shared));
    }

    pub(super) fn restart_account(
        &self,
        name: &str,
        start: Start<'_>,
        mut shared: RwLockWriteGuard<'_, Shared>,
    ) -> Result<(), Unavailable> {
        self.check_room(name, start.origin.as_deref())?;
        self.give_keys(name, start.keys, &mut shared);
        self.reseed();
        let make = || Account::new(name, &self.common, None, shared.clock);
        let account = self.accounts.entry(name.into()).or_insert_with(make).clone();
        account.named.store(start.is_named, Ordering::Relaxed);
        let old = account.restart(start.origin.clone(), shared.clock);
        drop((shared, old));
        build_if_saved(&account, start.origin.as_deref());
        Ok(())
    }

    /// The account, other than the one called `name`, that a key picks.
    pub(super) fn other_holder(&self, key: &str, name: &str, shared: &Shared) -> Option<String> {
        let exists = |name: &str| self.accounts.contains_key(name) || shared.baseline.named(name).is_some();
        shared.directory.other_holder(key, name, exists)
    }

    /// Replaces an account's extra keys with those of `keys` that are free.
    fn give_keys(&self, name: &str, keys: &[String], shared: &mut Shared) {
        shared.directory.remove_keys_of(name);
        for key in keys {
            if self.other_holder(key, name, shared).is_none() {
                shared.directory.add(name, key);
            }
        }
    }

    fn enrol(&self, name: &str, shared: &Shared) -> Arc<Account> {
        let (mut origin, baseline) = (None, &shared.baseline);
        let make = || {
            origin = baseline.origin(name);
            let account = Account::new(name, &self.common, origin.clone(), shared.clock);
            account.named.store(baseline.lets_in(name), Ordering::Relaxed);
            account
        };
        let account = self.accounts.entry(name.into()).or_insert_with(make).clone();
        build_if_saved(&account, origin.as_deref());
        account
    }

    fn reseed(&self) {
        if self.config().seed.is_none() {
            self.common.seed.store(random_seed(), Ordering::Relaxed);
        }
    }
}

/// A saved world is built at once, because it may have webhooks to send and tokens to lend.
fn build_if_saved(account: &Arc<Account>, origin: Option<&Origin>) {
    if let Some(Origin::Saved(_)) = origin {
        drop(account.lock());
    }
}

fn check_name(name: &str) -> Result<&str, Unavailable> {
    match name {
        "" => Err(Unavailable::Refused("the key has nothing after its prefix")),
        keys::INVALID => Err(Unavailable::Refused("the account name \"invalid\" is always refused")),
        _ => Ok(name),
    }
}
