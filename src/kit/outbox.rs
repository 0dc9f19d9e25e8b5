//! An account's webhook endpoints and its bounded log of deliveries, sent and unsent.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::call::Mode;
use super::collection::text_weight;
use super::ids::Ids;
use super::json;
use super::limits::DELIVERIES;
use super::provider::Provider;
use super::time::Time;

/// How long an out-of-order endpoint keeps an event back, waiting for one to overtake it.
const HOLD: Duration = Duration::from_secs(2);

#[derive(Clone, Default)]
pub struct Outbox {
    pub endpoints: Vec<Endpoint>,
    /// In sending order.
    deliveries: VecDeque<Delivery>,
    /// Deliveries that the cap pushed out of the log, or never let in.
    pub dropped: u64,
    /// Those of them that it never let in, since the account started. No snapshot has this.
    turned_away: usize,
    weight: usize,
}

#[derive(Clone, Serialize)]
pub struct Endpoint {
    pub id: String,
    pub provider: &'static str,
    pub mode: Mode,
    pub url: String,
    pub secret: String,
    pub duplicate: bool,
    pub out_of_order: bool,
    pub bad_signature: bool,
}

pub struct Event {
    pub id: String,
    pub name: String,
    pub at: Time,
    pub body: Arc<str>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Delivery {
    pub id: String,
    pub endpoint: String,
    pub provider: String,
    pub mode: Mode,
    pub url: String,
    pub event: String,
    pub event_id: String,
    pub status: Status,
    pub attempts: u32,
    pub last_response_status: Option<u16>,
    pub last_error: Option<String>,
    pub created_at: Time,
    pub next_attempt_at: Option<Time>,
    pub delivered_at: Option<Time>,
    pub body: Arc<str>,
    /// See [`super::provider::Webhooks::subject`].
    #[serde(skip)]
    pub subject: Option<Arc<str>>,
    #[serde(skip)]
    pub in_flight: bool,
    #[serde(skip)]
    pub held_until: Option<Instant>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Pending,
    Succeeded,
    DeadLettered,
}

impl Event {
    pub fn new(id: String, name: &str, at: Time, envelope: &impl Serialize) -> Event {
        Event { id, name: name.to_owned(), at, body: json::raw(envelope).get().into() }
    }
}

impl Delivery {
    pub fn is_for(&self, provider: &Provider, mode: Mode) -> bool {
        self.provider == provider.name && self.mode == mode
    }

    /// The status, with an attempt that is under way told apart.
    pub fn stage(&self) -> &'static str {
        match self.status {
            Status::Pending if self.in_flight => "in_flight",
            Status::Pending => "pending",
            Status::Succeeded => "succeeded",
            Status::DeadLettered => "dead_lettered",
        }
    }

    fn weight(&self) -> usize {
        let texts = [&self.id, &self.endpoint, &self.provider, &self.url, &self.event, &self.event_id];
        size_of::<Delivery>() + text_weight(texts.map(Some)) + self.body.len()
    }
}

impl Outbox {
    pub fn has_listener(&self, provider: &Provider, mode: Mode) -> bool {
        self.listeners(provider, mode).next().is_some()
    }

    pub fn listeners(&self, provider: &Provider, mode: Mode) -> impl Iterator<Item = &Endpoint> {
        let listens = move |endpoint: &&Endpoint| endpoint.provider == provider.name && endpoint.mode == mode;
        self.endpoints.iter().filter(listens)
    }

    /// Adds a delivery of `event` for each endpoint that listens, and returns the first.
    pub fn queue(
        &mut self,
        provider: &Provider,
        mode: Mode,
        event: &Event,
        ids: &mut Ids,
    ) -> Option<Delivery> {
        let (mut first, subject) = (None, provider.webhooks.subject(&event.body));
        for endpoint in self.listeners(provider, mode).cloned().collect::<Vec<_>>() {
            let overtaken = self.release(&endpoint);
            let hold = endpoint.out_of_order && overtaken.is_none();
            let prefix = provider.webhooks.delivery_prefix;
            for _ in 0..=u8::from(endpoint.duplicate) {
                let delivery = Delivery {
                    id: format!("{prefix}_{}_{}", mode.name(), ids.draw().base36(19)),
                    endpoint: endpoint.id.clone(),
                    provider: provider.name.to_owned(),
                    mode,
                    url: endpoint.url.clone(),
                    event: event.name.clone(),
                    event_id: event.id.clone(),
                    status: Status::Pending,
                    attempts: 0,
                    last_response_status: None,
                    last_error: None,
                    created_at: event.at,
                    next_attempt_at: Some(event.at),
                    delivered_at: None,
                    body: event.body.clone(),
                    subject: subject.clone(),
                    in_flight: false,
                    held_until: hold.then(|| Instant::now() + HOLD),
                };
                first.get_or_insert_with(|| delivery.clone());
                self.add(delivery, overtaken.as_deref());
            }
        }
        first
    }

    /// Frees what `endpoint` was keeping back, and returns the id of the first of it.
    fn release(&mut self, endpoint: &Endpoint) -> Option<String> {
        let candidates =
            self.deliveries.iter_mut().filter(|one| endpoint.out_of_order && one.endpoint == endpoint.id);
        let freed = candidates.filter_map(|one| one.held_until.take().map(|_| one.id.clone()));
        freed.reduce(|first, _| first)
    }

    /// Logs a delivery, last or ahead of another. A full log forgets its oldest finished
    /// delivery; if all are pending, the new one is dropped.
    pub fn add(&mut self, delivery: Delivery, ahead_of: Option<&str>) {
        if self.deliveries.len() >= DELIVERIES {
            self.dropped = self.dropped.saturating_add(1);
            let finished = self.deliveries.iter().position(|old| old.status != Status::Pending);
            let Some(forgotten) = finished.and_then(|at| self.deliveries.remove(at)) else {
                self.turned_away += 1;
                return;
            };
            self.weight = self.weight.saturating_sub(forgotten.weight());
        }
        self.weight += delivery.weight();
        let place = ahead_of.and_then(|id| self.deliveries.iter().position(|other| other.id == id));
        self.deliveries.insert(place.unwrap_or(self.deliveries.len()), delivery);
    }

    /// Removes the endpoints that `unwanted` picks, with what was still to be sent to them.
    pub fn remove_endpoints(&mut self, unwanted: impl Fn(&Endpoint) -> bool) -> usize {
        let gone: Vec<Endpoint> = self.endpoints.extract_if(.., |endpoint| unwanted(endpoint)).collect();
        self.deliveries.retain(|one| {
            one.status != Status::Pending || gone.iter().all(|endpoint| endpoint.id != one.endpoint)
        });
        self.weight = self.deliveries.iter().map(Delivery::weight).sum();
        gone.len()
    }

    /// How many deliveries have had no attempt to its end, or found the queue full.
    pub fn unsent(&self) -> usize {
        self.turned_away
            + self.deliveries.iter().filter(|one| one.status == Status::Pending && one.attempts == 0).count()
    }

    pub fn endpoint(&self, id: &str) -> Option<&Endpoint> {
        self.endpoints.iter().find(|endpoint| endpoint.id == id)
    }

    pub fn deliveries(&self) -> &VecDeque<Delivery> {
        &self.deliveries
    }

    pub fn deliveries_mut(&mut self) -> impl Iterator<Item = &mut Delivery> {
        self.deliveries.iter_mut()
    }

    pub fn weight(&self) -> usize {
        self.weight
            + self
                .endpoints
                .iter()
                .map(|one| size_of::<Endpoint>() + one.url.len() + one.secret.len())
                .sum::<usize>()
    }
}
