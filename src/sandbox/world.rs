//! All of an account that a snapshot saves and a reset restores.

use std::sync::Arc;

use super::clock::Clock;
use super::limiter::RateLimit;
use super::replay::Replays;
use super::rules::{Rulebook, Scope, Tallies};
use crate::contract::{Arguments, Call, Channel, Handled, Mode, Outbox, Provider, Store};
use crate::limits::SMALL_BYTES;
use crate::values::ids::Ids;
use crate::values::json::Json;
use crate::values::time::Time;

/// An account's data: its records, its clock, and the rules and webhooks that tests have given it.
/// A clone shares the records, so an export takes one and lets go of the lock.
#[derive(Clone)]
pub struct World {
    pub name: Arc<str>,
    pub clock: Clock,
    pub ids: Ids,
    pub replays: Replays,
    pub rules: Rulebook,
    pub global_tallies: Tallies,
    /// Overrides `--rate-limit`.
    pub rate_limit: Option<RateLimit>,
    pub outbox: Outbox,
    /// Ends [`Lending`](crate::contract::Lending) from this account.
    pub secret_key_used: bool,
    /// Whether some write has added so much that a page of records may be slow to render.
    pub has_large_records: bool,
    /// Made on first use.
    stores: Vec<ProviderStore>,
}

#[derive(Clone)]
struct ProviderStore {
    provider: Arc<Provider>,
    mode: Mode,
    store: Box<dyn Store>,
}

impl World {
    pub fn new(name: Arc<str>, seed: u64, clock: Clock) -> World {
        World {
            ids: Ids::new(seed, &name, 0),
            name,
            clock,
            replays: Replays::default(),
            rules: Rulebook::new(Scope::Account),
            global_tallies: Tallies::new(),
            rate_limit: None,
            outbox: Outbox::default(),
            secret_key_used: false,
            has_large_records: false,
            stores: Vec::new(),
        }
    }

    pub fn store(&self, provider: &Provider, mode: Mode) -> Option<&dyn Store> {
        self.position(provider, mode).map(|at| &*self.stores[at].store)
    }

    fn position(&self, provider: &Provider, mode: Mode) -> Option<usize> {
        self.stores.iter().position(|one| *one.provider == *provider && one.mode == mode)
    }

    /// Runs a provider's code on its store. If it refuses, the ids that it drew are put back.
    pub fn call<T>(
        &mut self,
        provider: &Arc<Provider>,
        mode: Mode,
        now: Time,
        arguments: Arguments<'_>,
        run: impl FnOnce(&mut dyn Store, &mut Call<'_>) -> Handled<T>,
    ) -> Handled<T> {
        let at = self.position(provider, mode).unwrap_or_else(|| {
            self.stores.push(ProviderStore {
                provider: provider.clone(),
                mode,
                store: (provider.new_store)(mode),
            });
            self.stores.len() - 1
        });
        let (ids_before, weight_before) = (self.ids, self.stores[at].store.weight());
        let result = self.enter(at, now, arguments, run);
        self.has_large_records |= self.stores[at].store.weight() > weight_before + SMALL_BYTES;
        result.inspect_err(|_| self.ids = ids_before)
    }

    /// Lets everything happen that the clock has made due, and returns the time.
    pub fn catch_up(&mut self) -> Time {
        let now = self.clock.now();
        self.replays.sweep(now);
        for at in 0..self.stores.len() {
            if self.stores[at].store.next_deadline().is_some_and(|deadline| deadline <= now) {
                self.enter(at, now, Arguments::of(&Json::Null), |store, call| store.catch_up(call));
            }
        }
        now
    }

    fn enter<T>(
        &mut self,
        at: usize,
        now: Time,
        arguments: Arguments<'_>,
        run: impl FnOnce(&mut dyn Store, &mut Call<'_>) -> T,
    ) -> T {
        let ProviderStore { provider, mode, store } = &mut self.stores[at];
        let webhooks = Channel {
            outbox: &mut self.outbox,
            provider: &provider.name,
            mode: *mode,
            rules: &provider.webhooks,
        };
        run(
            &mut **store,
            &mut Call { account: &self.name, mode: *mode, now, ids: &mut self.ids, webhooks, arguments },
        )
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.stores.iter().filter_map(|one| one.store.next_deadline()).min()
    }

    pub fn weight(&self) -> usize {
        let records: usize = self.stores.iter().map(|one| one.store.weight()).sum();
        records + self.replays.weight() + self.outbox.weight() + self.rules.weight()
    }
}
