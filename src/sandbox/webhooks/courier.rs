//! The task that sends one account's deliveries when its clock says so.
//!
//! Each endpoint has one attempt under way at a time, which keeps its events in order and lets a
//! slow receiver hold up only itself.

use std::sync::Arc;
use std::time::{Duration, Instant};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use tokio::sync::Notify;
use tokio::task::{AbortHandle, JoinSet};

use super::send::post;
use super::target::Target;
use crate::kit::outbox::{Delivery, Endpoint, Outbox, Status};
use crate::kit::provider::Provider;
use crate::kit::time::Time;
use crate::providers;
use crate::sandbox::account::{Account, State};
use crate::sandbox::audit::{Evidence, Finding, Rule, hash};

const LONGEST_SLEEP: Duration = Duration::from_secs(3600);

/// Dropping this cancels the task and every attempt that it has under way.
pub struct Courier {
    alarm: Arc<Notify>,
    task: AbortHandle,
}

struct Attempt {
    provider: &'static Provider,
    endpoint: Endpoint,
    delivery: Delivery,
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
    let mut finished: Option<(Attempt, Result<u16, String>)> = None;
    loop {
        let sleep = {
            let mut state = account.lock();
            if state.epoch != epoch {
                return;
            }
            let now = state.world.catch_up();
            if let Some((attempt, result)) = finished.take() {
                attempt.record(result, &mut state, now);
            }
            for attempt in start_due(&mut state.world.outbox, now) {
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

/// Marks the next due delivery of each idle endpoint as in flight.
fn start_due(outbox: &mut Outbox, now: Time) -> Vec<Attempt> {
    let is_busy = |endpoint: &&Endpoint| {
        outbox.deliveries().iter().any(|one| one.in_flight && one.endpoint == endpoint.id)
    };
    let idle: Vec<Endpoint> =
        outbox.endpoints.iter().filter(|endpoint| !is_busy(endpoint)).cloned().collect();
    let real_now = Instant::now();
    let start = |endpoint: Endpoint| {
        let delivery = outbox.deliveries_mut().find(|one| {
            one.status == Status::Pending
                && one.endpoint == endpoint.id
                && one.held_until.is_none_or(|until| until <= real_now)
                // A first attempt is due at once, even if the clock has been set back since.
                && (one.attempts == 0 || one.next_attempt_at.is_none_or(|at| at <= now))
        })?;
        (delivery.in_flight, delivery.held_until) = (true, None);
        Some(Attempt {
            provider: providers::named(endpoint.provider).ok()?,
            delivery: delivery.clone(),
            endpoint,
        })
    };
    idle.into_iter().filter_map(start).collect()
}

/// How long until something falls due by itself. What is due already waits for a busy endpoint.
fn time_to_next(state: &State, now: Time) -> Duration {
    let waiting = || state.world.outbox.deliveries().iter().filter(|one| one.status == Status::Pending);
    let retries = waiting().filter_map(|one| one.next_attempt_at).filter(|at| *at > now);
    let by_clock =
        retries.chain(state.world.next_deadline()).min().and_then(|at| state.world.clock.wait_until(at));
    let holds = waiting().filter_map(|one| one.held_until?.checked_duration_since(Instant::now()));
    holds.chain(by_clock).fold(LONGEST_SLEEP, Duration::min)
}

impl Attempt {
    async fn send(self, account: Arc<Account>) -> (Attempt, Result<u16, String>) {
        let _turn = account.common.deliveries.acquire().await;
        let webhooks = &self.provider.webhooks;
        let secret = match self.endpoint.bad_signature {
            true => STANDARD.encode(format!("not {}", self.endpoint.secret)),
            false => self.endpoint.secret.clone(),
        };
        // Real time, because the receiver checks the signature's age against its own.
        let headers = (webhooks.sign)(&self.delivery, &secret, Time::now().unix_seconds());
        let result = match Target::check(&self.endpoint.url, &account.common.config.webhook_allow) {
            Ok(target) => {
                match tokio::time::timeout(webhooks.timeout, post(&target, headers, &self.delivery.body))
                    .await
                {
                    Ok(answered) => answered.map_err(|error| error.to_string()),
                    Err(_) => Err(format!("no answer within {} s", webhooks.timeout.as_secs())),
                }
            }
            Err(rule) => Err(format!("the URL {rule}")),
        };
        (self, result)
    }

    fn record(self, result: Result<u16, String>, state: &mut State, now: Time) {
        let Some(delivery) =
            state.world.outbox.deliveries_mut().find(|one| one.in_flight && one.id == self.delivery.id)
        else {
            return;
        };
        let wait = self.provider.webhooks.retry_waits.get(delivery.attempts as usize);
        delivery.in_flight = false;
        delivery.attempts += 1;
        delivery.last_response_status = result.as_ref().ok().copied();
        delivery.last_error = match result {
            Ok(200..300) => None,
            Ok(status) => Some(format!("the receiver answered {status}")),
            Err(error) => Some(error),
        };
        (delivery.status, delivery.next_attempt_at, delivery.delivered_at) =
            match (&delivery.last_error, wait) {
                (None, _) => (Status::Succeeded, None, Some(now)),
                // Counted from when the attempt was due, so one long advance fires every retry within it.
                (Some(_), Some(wait)) => (
                    Status::Pending,
                    Some(delivery.next_attempt_at.unwrap_or(now).min(now).plus(*wait)),
                    None,
                ),
                (Some(_), None) => (Status::DeadLettered, None, None),
            };
        if self.endpoint.bad_signature && delivery.status == Status::Succeeded {
            let status = delivery.last_response_status;
            let Delivery { id, event, url, .. } = self.delivery;
            let message = format!("{url} accepted a {event} event whose signature was wrong.");
            let evidence = Evidence {
                id: None,
                request_id: id,
                method: "POST",
                path: url,
                status,
                idempotency_key: None,
                at: now,
            };
            let owner = (&*state.world.name, self.provider.name);
            let finding = Finding::new(
                Rule::WebhookSignatureIgnored,
                hash(&self.endpoint.id),
                owner,
                message,
                vec![evidence],
            );
            state.audit.findings.raise(finding);
        }
    }
}
