//! All of an account that a snapshot saves and a reset restores.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::clock::Clock;
use super::faults::{Rules, Scope, Tally};
use super::limiter::Limit;
use super::replay::Replays;
use crate::kit::call::{Call, Mode, Request};
use crate::kit::ids::Ids;
use crate::kit::limits::SMALL_BYTES;
use crate::kit::outbox::Outbox;
use crate::kit::provider::Provider;
use crate::kit::refusal::Refusal;
use crate::kit::store::Store;
use crate::kit::time::Time;
use crate::kit::tree::Tree;

#[derive(Clone)]
pub struct World {
    pub name: Arc<str>,
    pub clock: Clock,
    pub ids: Ids,
    pub replays: Replays,
    pub faults: Rules,
    /// This account's counts for the global rules, by rule number.
    pub global_tallies: BTreeMap<u64, Tally>,
    /// Overrides `--rate-limit`.
    pub rate_limit: Option<Limit>,
    pub outbox: Outbox,
    /// Until it has been, with a provider that borrows, other accounts may attach this one's tokens.
    pub secret_key_used: bool,
    /// Whether some write has added so much that a page of records may be slow to render.
    pub has_large_records: bool,
    /// Made on first use.
    stores: Vec<(&'static Provider, Mode, Box<dyn Store>)>,
}

impl World {
    pub fn new(name: Arc<str>, seed: u64, clock: Clock) -> World {
        World {
            ids: Ids::new(seed, &name, 0),
            name,
            clock,
            replays: Replays::default(),
            faults: Rules::new(Scope::Account),
            global_tallies: BTreeMap::new(),
            rate_limit: None,
            outbox: Outbox::default(),
            secret_key_used: false,
            has_large_records: false,
            stores: Vec::new(),
        }
    }

    pub fn store(&self, provider: &Provider, mode: Mode) -> Option<&dyn Store> {
        self.position(provider, mode).map(|at| &*self.stores[at].2)
    }

    pub fn store_mut(&mut self, provider: &Provider, mode: Mode) -> Option<&mut dyn Store> {
        self.position(provider, mode).map(|at| &mut *self.stores[at].2)
    }

    fn position(&self, provider: &Provider, mode: Mode) -> Option<usize> {
        self.stores.iter().position(|(owner, its_mode, _)| *owner == provider && *its_mode == mode)
    }

    /// Runs a provider's code on its store. If it refuses, the ids that it drew are put back.
    pub fn call<T>(
        &mut self,
        provider: &'static Provider,
        mode: Mode,
        now: Time,
        request: Request<'_>,
        run: impl FnOnce(&mut dyn Store, &mut Call<'_>) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let at = self.position(provider, mode).unwrap_or_else(|| {
            self.stores.push((provider, mode, (provider.new_store)(mode)));
            self.stores.len() - 1
        });
        let (before, ids, outbox) = (self.ids, &mut self.ids, &mut self.outbox);
        let mut call = Call { provider, account: &self.name, mode, now, ids, outbox, request };
        let store = &mut *self.stores[at].2;
        let (weight, result) = (store.weight(), run(store, &mut call));
        self.has_large_records |= store.weight() > weight + SMALL_BYTES;
        result.inspect_err(|_| self.ids = before)
    }

    /// Lets everything happen that the clock has made due, and returns the time.
    pub fn catch_up(&mut self) -> Time {
        let now = self.clock.now();
        self.replays.sweep(now);
        for (provider, mode, store) in &mut self.stores {
            if store.next_deadline().is_some_and(|deadline| deadline <= now) {
                let (ids, outbox, request) =
                    (&mut self.ids, &mut self.outbox, Request::internal(&[], &Tree::Null));
                store.catch_up(&mut Call {
                    provider,
                    account: &self.name,
                    mode: *mode,
                    now,
                    ids,
                    outbox,
                    request,
                });
            }
        }
        now
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.stores.iter().filter_map(|(.., store)| store.next_deadline()).min()
    }

    pub fn lendable(&self) -> impl Iterator<Item = &str> {
        self.stores.iter().flat_map(|(.., store)| store.lendable())
    }

    pub fn weight(&self) -> usize {
        let records: usize = self.stores.iter().map(|(.., store)| store.weight()).sum();
        records + self.replays.weight() + self.outbox.weight() + self.faults.weight()
    }
}
