//! The task that sends one account's deliveries when its clock says so.
//!
//! Each endpoint has one attempt under way at a time, which keeps its events in order and lets a
//! slow receiver hold up only itself.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Notify;
use tokio::task::{AbortHandle, JoinSet};

use super::attempt::{Attempt, FinishedAttempt};
use super::fill_inboxes;
use crate::contract::{DeliveryStatus, Endpoint, Outbox, Providers};
use crate::sandbox::account::{Account, AccountState};
use crate::values::time::Time;

const LONGEST_SLEEP: Duration = Duration::from_secs(3600);

/// Sends an account's webhooks while it has an endpoint. Dropping this cancels the task and every attempt that it has under way.
pub struct Courier {
    alarm: Arc<Notify>,
    task: AbortHandle,
}

impl Courier {
    /// Gives `None` outside a runtime, where `paydouble check` loads fixtures and sends nothing.
    pub fn start(account: Arc<Account>, epoch: u64) -> Option<Courier> {
        let alarm = Arc::new(Notify::new());
        let task = tokio::runtime::Handle::try_current().ok()?.spawn(run(account, epoch, alarm.clone()));
        Some(Courier { alarm, task: task.abort_handle() })
    }

    pub fn wake(&self) {
        self.alarm.notify_one();
    }
}

impl Drop for Courier {
    fn drop(&mut self) {
        self.task.abort();
    }
}

async fn run(account: Arc<Account>, epoch: u64, alarm: Arc<Notify>) {
    let mut under_way = JoinSet::new();
    let mut finished: Option<FinishedAttempt> = None;
    loop {
        account.until_free().await;
        let sleep = {
            let mut state = account.lock();
            if state.epoch != epoch {
                return;
            }
            let now = state.world.catch_up();
            if let Some(attempt) = finished.take() {
                attempt.record(&mut state, now, &account.shared);
            }
            fill_inboxes(&mut state, &account.shared);
            account.weigh(&mut state);
            for attempt in start_due(&mut state.world.outbox, now, &account.shared.config.providers, false) {
                under_way.spawn(attempt.send(account.clone()));
            }
            time_to_next(&state, now)
        };
        tokio::select! {
            Some(joined) = under_way.join_next() => finished = joined.ok(),
            () = alarm.notified() => {}
            () = tokio::time::sleep(sleep) => {}
        }
    }
}

/// Marks the next due delivery of each idle endpoint as in flight: either those for inboxes, or the others.
pub fn start_due(outbox: &mut Outbox, now: Time, providers: &Providers, inboxes: bool) -> Vec<Attempt> {
    let is_busy = |endpoint: &&Endpoint| {
        outbox.deliveries().iter().any(|one| one.in_flight && one.endpoint == endpoint.id)
    };
    let idle: Vec<Endpoint> =
        outbox.endpoints.iter().filter(|endpoint| inboxes || !is_busy(endpoint)).cloned().collect();
    let real_now = Instant::now();
    let start = |endpoint: Endpoint| {
        let provider = providers.named(&endpoint.provider).ok()?.clone();
        let mut waiting = outbox
            .deliveries_mut()
            .filter(|one| one.status == DeliveryStatus::Pending && one.endpoint == endpoint.id)
            .filter(|one| one.is_for_an_inbox() == inboxes);
        // An event does not overtake one about the same subject, even while that awaits its retry.
        let mut subjects = HashSet::new();
        let delivery = waiting.find(|one| {
            one.subject.clone().is_none_or(|subject| subjects.insert(subject))
                && one.held_until.is_none_or(|until| until <= real_now)
                // A first attempt is due at once, even if the clock has been set back since.
                && (one.attempts == 0 || one.next_attempt_at.is_none_or(|at| at <= now))
        })?;
        (delivery.in_flight, delivery.held_until) = (true, None);
        Some(Attempt { provider, delivery: delivery.clone(), endpoint })
    };
    idle.into_iter().filter_map(start).collect()
}

/// How long until something falls due by itself. What is due already waits for a busy endpoint.
fn time_to_next(state: &AccountState, now: Time) -> Duration {
    let waiting =
        || state.world.outbox.deliveries().iter().filter(|one| one.status == DeliveryStatus::Pending);
    let retries = waiting().filter_map(|one| one.next_attempt_at).filter(|at| *at > now);
    let by_clock =
        retries.chain(state.world.next_deadline()).min().and_then(|at| state.world.clock.wait_until(at));
    let holds = waiting().filter_map(|one| one.held_until?.checked_duration_since(Instant::now()));
    holds.chain(by_clock).fold(LONGEST_SLEEP, Duration::min)
}
