//! One attempt at a delivery: signing it, and recording what came of it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::send::post;
use super::target::Target;
use crate::kit::outbox::{Delivery, Endpoint, Outbox, Status};
use crate::kit::provider::Provider;
use crate::kit::time::Time;
use crate::sandbox::account::{Account, State};
use crate::sandbox::audit::{Evidence, Finding, Rule, hash};
use crate::sandbox::journal::mask;
use crate::sandbox::{Config, Happening};

/// The most that a snapshot's delivery may have.
const MOST_ATTEMPTS: u32 = 1_000;

pub struct Attempt {
    pub provider: &'static Provider,
    pub endpoint: Endpoint,
    pub delivery: Delivery,
}

pub struct Finished {
    attempt: Attempt,
    /// The receiver's status, or why there was none.
    answer: Result<u16, String>,
    duration: Duration,
}

/// What observers are told of an attempt.
pub struct Attempted<'a> {
    /// As it stands after the attempt.
    pub delivery: &'a Delivery,
    /// Its URL, masked and without the query, which often holds a token.
    pub url: String,
    pub duration: Duration,
    /// Whether its signature was wrong on purpose.
    pub bad_signature: bool,
}

impl Attempt {
    pub async fn send(self, account: Arc<Account>) -> Finished {
        let _turn = account.common.deliveries.acquire().await;
        let (webhooks, started) = (&self.provider.webhooks, Instant::now());
        let secret = match self.endpoint.bad_signature {
            true => STANDARD.encode(format!("not {}", self.endpoint.secret)),
            false => self.endpoint.secret.clone(),
        };
        // Real time, because the receiver checks the signature's age against its own.
        let headers = (webhooks.sign)(&self.delivery, &secret, Time::now().unix_seconds());
        let answer = match Target::check(&self.endpoint.url, &account.common.config.webhook_allow) {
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
        Finished { attempt: self, answer, duration: started.elapsed() }
    }
}

impl Finished {
    pub fn record(self, state: &mut State, now: Time, config: &Config) {
        let Finished { attempt: Attempt { provider, endpoint, mut delivery }, answer, duration } = self;
        // Waits count from when the attempt was due, so one long advance fires every retry within it.
        let due = delivery.next_attempt_at.unwrap_or(now).min(now);
        let retry_at =
            provider.webhooks.retry_waits.get(delivery.attempts as usize).map(|wait| due.plus(*wait));
        (delivery.in_flight, delivery.attempts) = (false, MOST_ATTEMPTS.min(delivery.attempts + 1));
        delivery.last_response_status = answer.as_ref().ok().copied();
        delivery.last_error = match answer {
            Ok(200..300) => None,
            Ok(status) => Some(format!("the receiver answered {status}")),
            Err(error) => Some(error),
        };
        (delivery.status, delivery.next_attempt_at, delivery.delivered_at) =
            match (&delivery.last_error, retry_at) {
                (None, _) => (Status::Succeeded, None, Some(now)),
                (Some(_), Some(_)) => (Status::Pending, retry_at, None),
                (Some(_), None) => (Status::DeadLettered, None, None),
            };
        store(&delivery, delivery.next_attempt_at.unwrap_or(due), &mut state.world.outbox);

        let url = mask::string(delivery.url.split('?').next().unwrap_or_default().as_bytes());
        let attempted =
            Attempted { delivery: &delivery, url, duration, bad_signature: endpoint.bad_signature };
        config.tell(&state.world.name, Happening::Webhook(&attempted));
        if endpoint.bad_signature && delivery.status == Status::Succeeded {
            let Delivery { id, event, url, last_response_status: status, .. } = delivery;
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
            let owner = (&*state.world.name, provider.name);
            state.audit.raise(Finding::new(
                Rule::WebhookSignatureIgnored,
                hash(&endpoint.id),
                owner,
                message,
                vec![evidence],
            ));
        }
    }
}

/// Puts a delivery back in the log. The events that wait behind it are not due before `holds_until`.
fn store(attempted: &Delivery, holds_until: Time, outbox: &mut Outbox) {
    let mut from_it_on = outbox.deliveries_mut().skip_while(|one| !(one.in_flight && one.id == attempted.id));
    from_it_on.next().into_iter().for_each(|logged| *logged = attempted.clone());
    let waits_for_it = |one: &&mut Delivery| {
        one.status == Status::Pending
            && one.endpoint == attempted.endpoint
            && one.subject.is_some()
            && one.subject == attempted.subject
    };
    from_it_on
        .filter(waits_for_it)
        .for_each(|later| later.next_attempt_at = later.next_attempt_at.max(Some(holds_until)));
}
