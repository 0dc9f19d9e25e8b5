//! One account: its world, and what has been observed of it, behind one lock.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parking_lot::{Mutex, MutexGuard};
use serde_json::Value;

use super::Common;
use super::audit::Audit;
use super::clock::Clock;
use super::fixtures::Origin;
use super::journal::Journal;
use super::limiter::Limiter;
use super::meter::Share;
use super::webhooks::Courier;
use super::world::World;

pub struct Account {
    /// Empty for the account of requests that have no valid key.
    pub name: Arc<str>,
    /// Whether a fixture or an import named it, which `--strict-keys` asks.
    pub(super) named: AtomicBool,
    pub(super) common: Arc<Common>,
    state: Mutex<State>,
}

pub struct State {
    pub world: World,
    pub journal: Journal,
    pub audit: Audit,
    pub limiter: Limiter,
    /// Counts resets. A request that began in an earlier epoch writes nothing.
    pub(super) epoch: u64,
    /// Numbers the request ids. It is not saved, so that a read changes no snapshot.
    pub(super) requests: u64,
    /// How far the clock has been moved forward, in all.
    skipped: Duration,
    /// Where the world comes from, until someone first looks. Start-up and resets stay instant.
    unbuilt: Option<Arc<Origin>>,
    memory: Share,
    /// This account's part of the count of accounts; nothing once it is retired.
    presence: Share,
    courier: Option<Courier>,
}

impl Account {
    pub(super) fn new(
        name: &str,
        common: &Arc<Common>,
        origin: Option<Arc<Origin>>,
        clock: Clock,
    ) -> Arc<Account> {
        let name: Arc<str> = name.into();
        let state = Mutex::new(State::new(&name, common, origin, clock, 0));
        Arc::new(Account { name, named: false.into(), common: common.clone(), state })
    }

    /// An account that is only looked at: it is not counted, and neither lends nor sends.
    pub(super) fn ghost(
        name: &str,
        common: &Arc<Common>,
        origin: Option<Arc<Origin>>,
        clock: Clock,
    ) -> Arc<Account> {
        let ghost = Account::new(name, common, origin, clock);
        ghost.state.lock().presence.set(0);
        ghost
    }

    pub fn lock(self: &Arc<Self>) -> MutexGuard<'_, State> {
        let mut state = self.state.lock();
        if let Some(origin) = state.unbuilt.take() {
            state.world = origin.build(&state.world, &self.common.config);
            state.requests = state.world.ids.drawn << 32;
            if !state.world.secret_key_used && !state.is_retired() {
                state.world.lendable().for_each(|id| self.lend(id));
            }
            self.settle(&mut state);
        }
        state
    }

    /// Locks two different accounts, always in the same order.
    pub(super) fn lock_with<'a>(self: &'a Arc<Self>, other: &'a Arc<Self>) -> [MutexGuard<'a, State>; 2] {
        if Arc::as_ptr(self) < Arc::as_ptr(other) {
            [self.lock(), other.lock()]
        } else {
            let second = other.lock();
            [self.lock(), second]
        }
    }

    /// Changes the world from outside the pipeline, at the clock's present.
    pub fn change<T>(self: &Arc<Self>, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.lock();
        state.world.catch_up();
        let result = change(&mut state);
        state.world.catch_up();
        self.settle(&mut state);
        result
    }

    /// Follows up a change of the world: counts its memory and sends its webhooks.
    pub(super) fn settle(self: &Arc<Self>, state: &mut State) {
        state.memory.set(state.world.weight());
        match &state.courier {
            _ if state.world.outbox.endpoints.is_empty() => state.courier = None,
            Some(courier) => courier.wake(),
            None if !state.is_retired() => state.courier = Courier::start(self.clone(), state.epoch),
            None => {}
        }
    }

    pub(super) fn lend(self: &Arc<Self>, id: &str) {
        self.common.loans.insert(id.into(), Arc::downgrade(self));
    }

    /// Begins again from `origin`, with an empty journal and audit and no webhook pending.
    pub(super) fn restart(&self, origin: Option<Arc<Origin>>, clock: Clock) {
        self.replace(|old| {
            let mut fresh = State::new(&self.name, &self.common, origin, clock, old.epoch + 1);
            fresh.presence.set(old.presence.get());
            fresh
        });
    }

    /// Empties an account that has left the map. Requests in flight may still hold it.
    pub(super) fn retire(&self) {
        self.replace(|old| {
            let mut empty = State::new(&self.name, &self.common, None, Clock::REAL, old.epoch + 1);
            empty.presence.set(0);
            empty
        });
    }

    fn replace(&self, next: impl FnOnce(&State) -> State) {
        let mut state = self.state.lock();
        let next = next(&state);
        let old = std::mem::replace(&mut *state, next);
        for id in old.world.lendable() {
            self.common.loans.remove_if(id, |_, holder| std::ptr::eq(holder.as_ptr(), self));
        }
        // The old state is freed after the lock: it may be large.
        drop(state);
        if self.common.config.keep_findings {
            self.common.archive.lock().absorb(&old.audit.findings);
        }
    }

    /// How many requests the journal has seen since it was last cleared. This builds no world.
    pub fn requests(&self) -> u64 {
        let journal = &self.state.lock().journal;
        journal.entries().len() as u64 + journal.dropped
    }

    pub(super) fn is_named(&self) -> bool {
        self.named.load(Ordering::Relaxed)
    }
}

impl State {
    fn new(
        name: &Arc<str>,
        common: &Common,
        unbuilt: Option<Arc<Origin>>,
        clock: Clock,
        epoch: u64,
    ) -> State {
        State {
            world: World::new(name.clone(), common.seed.load(Ordering::Relaxed), clock),
            journal: Journal::new(common.journal_entries.share(0), common.journal_bytes.share(0)),
            audit: Audit::default(),
            limiter: Limiter::default(),
            epoch,
            requests: 0,
            skipped: Duration::ZERO,
            unbuilt,
            memory: common.memory.share(0),
            presence: common.accounts.share(usize::from(!name.is_empty())),
            courier: None,
        }
    }

    pub(super) fn is_retired(&self) -> bool {
        self.presence.get() == 0 && !self.world.name.is_empty()
    }

    /// Time as a client that waits experiences it: real time, plus every jump forward of the clock.
    pub(super) fn steady(&self, uptime: Duration) -> Duration {
        uptime.saturating_add(self.skipped)
    }

    /// Applies a `ClockChange`.
    pub fn change_clock(&mut self, change: &Value) {
        let (before, after) = (self.world.clock, self.world.clock.changed(change));
        let jump = match (before, after) {
            (Clock::Running { ahead_ms: old }, Clock::Running { ahead_ms: new }) => new - old,
            _ => after.now().millis() - before.now().millis(),
        };
        self.skipped = self.skipped.saturating_add(Duration::from_millis(jump.max(0).unsigned_abs()));
        self.world.clock = after;
    }
}
