//! Finding, making, resetting and forgetting accounts.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use serde_json::Value;

use super::account::Account;
use super::clock::Clock;
use super::fixtures::{Baseline, Origin};
use super::{Sandbox, Shared, keys};
use crate::kit::ids::random_seed;

/// Why a name picks no account.
pub enum Unavailable {
    /// The name is not let in.
    Refused(&'static str),
    /// There is no room for another account.
    Full(String),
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
    /// The account that a provider request's key names.
    pub(super) fn admit(&self, name: &str) -> Result<Arc<Account>, Unavailable> {
        let known = self.accounts.get(name).map(|account| account.clone());
        if self.config().strict_keys && !known.as_ref().is_some_and(|account| account.is_named()) {
            let baseline = &self.shared.read().baseline;
            if baseline.named(baseline.resolve(name)).is_none() {
                return Err(Unavailable::Refused(
                    "--strict-keys is on, and no fixture names this key's account",
                ));
            }
        }
        known.map_or_else(|| self.account(name), Ok)
    }

    /// The account called `name`, made on first use.
    pub fn account(&self, name: &str) -> Result<Arc<Account>, Unavailable> {
        let shared = self.shared.read();
        let name = shared.baseline.resolve(check_name(name)?);
        if !self.accounts.contains_key(name) {
            self.check_room(shared.baseline.origin(name).is_some())?;
        }
        Ok(self.enrol(name, &shared))
    }

    fn check_room(&self, brings_data: bool) -> Result<(), Unavailable> {
        let most = self.config().max_accounts;
        if self.common.accounts.total() >= most {
            return Err(Unavailable::Full(format!(
                "the sandbox holds its limit of {most} accounts: delete some, or reset it"
            )));
        }
        if brings_data { self.common.check_memory().map_err(Unavailable::Full) } else { Ok(()) }
    }

    /// The account called `name` as it is, or as it would start. Looking makes no account.
    pub fn peek(&self, name: &str) -> Result<Arc<Account>, Unavailable> {
        let shared = self.shared.read();
        let name = shared.baseline.resolve(check_name(name)?);
        let existing = self.accounts.get(name).map(|account| account.clone());
        Ok(existing.unwrap_or_else(|| {
            Account::ghost(name, &self.common, shared.baseline.origin(name), shared.clock)
        }))
    }

    /// Every account, by name.
    pub fn accounts(&self) -> Vec<Arc<Account>> {
        let under_own_name = self.accounts.iter().filter(|entry| *entry.key() == entry.value().name);
        let mut all: Vec<Arc<Account>> = under_own_name.map(|entry| entry.value().clone()).collect();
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

    pub fn reset_account(&self, account: &Arc<Account>) {
        let named = self.startup.named(&account.name).is_some();
        self.restart_account(account, self.startup.origin(&account.name), named);
    }

    pub fn forget(&self, name: &str) {
        let _no_account_is_made_meanwhile = self.shared.write();
        let Some(account) = self.accounts.get(name).map(|account| account.clone()) else { return };
        self.unlink_keys(&account);
        self.accounts.remove(&account.name);
        account.retire();
        self.reseed();
    }

    pub fn clock(&self) -> Clock {
        self.shared.read().clock
    }

    /// Applies a `ClockChange` to every account, and to those that are yet to be made.
    pub fn change_clock(&self, change: &Value) {
        let mut shared = self.shared.write();
        shared.clock = shared.clock.changed(change);
        for account in self.accounts_and_anonymous() {
            account.change(|state| state.change_clock(change));
        }
    }

    /// Replaces every account with those of `baseline`.
    pub(super) fn start_from(&self, baseline: Arc<Baseline>) {
        let mut shared = self.shared.write();
        self.accounts().iter().for_each(|account| account.retire());
        self.accounts.clear();
        self.reseed();
        self.anonymous.restart(None, baseline.clock);
        self.global_faults.store(Arc::new(baseline.faults.clone()));
        *shared = Shared { clock: baseline.clock, baseline };
        for name in shared.baseline.names() {
            self.enrol(name, &shared);
        }
    }

    pub(super) fn restart_account(&self, account: &Arc<Account>, origin: Option<Arc<Origin>>, named: bool) {
        let shared = self.shared.read();
        self.unlink_keys(account);
        self.reseed();
        account.named.store(named, Ordering::Relaxed);
        account.restart(origin.clone(), shared.clock);
        self.link_keys(account, origin.as_deref());
    }

    fn enrol(&self, name: &str, shared: &Shared) -> Arc<Account> {
        let (mut origin, baseline) = (None, &shared.baseline);
        let make = || {
            origin = baseline.origin(name);
            let account = Account::new(name, &self.common, origin.clone(), shared.clock);
            account.named.store(baseline.named(name).is_some(), Ordering::Relaxed);
            account
        };
        let account = self.accounts.entry(name.into()).or_insert_with(make).clone();
        self.link_keys(&account, origin.as_deref());
        account
    }

    /// Files an account under its extra keys too. A saved world is built at once, because it may
    /// have webhooks to send and tokens to lend.
    fn link_keys(&self, account: &Arc<Account>, origin: Option<&Origin>) {
        if origin.is_some_and(Origin::is_saved) {
            for alias in aliases(account) {
                self.accounts.entry(alias).or_insert_with(|| account.clone());
            }
        }
    }

    fn unlink_keys(&self, account: &Arc<Account>) {
        for alias in aliases(account) {
            self.accounts.remove_if(&alias, |_, linked| Arc::ptr_eq(linked, account));
        }
    }

    fn reseed(&self) {
        if self.config().seed.is_none() {
            self.common.seed.store(random_seed(), Ordering::Relaxed);
        }
    }
}

/// The names that an account's extra keys would otherwise pick.
fn aliases(account: &Arc<Account>) -> Vec<Arc<str>> {
    let state = account.lock();
    let names = state.world.keys.iter().map(|key| Arc::from(keys::account_of(key).0));
    names.filter(|name| *name != account.name).collect()
}

fn check_name(name: &str) -> Result<&str, Unavailable> {
    match name {
        "" => Err(Unavailable::Refused("the key has nothing after its prefix")),
        keys::INVALID => Err(Unavailable::Refused("the account name \"invalid\" is always refused")),
        _ => Ok(name),
    }
}
