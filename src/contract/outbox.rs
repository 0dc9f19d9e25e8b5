//! An account's webhook endpoints and its bounded log of deliveries, sent and unsent.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::mode::Mode;
use super::webhooks::{Delivery, DeliveryStatus, Endpoint, WebhookEvent, Webhooks};
use crate::limits::{DELIVERIES, WEBHOOK_ENDPOINTS};
use crate::values::ids::Ids;
use crate::values::time::Time;

/// How long an out-of-order endpoint keeps an event back, waiting for one to overtake it.
const HOLD: Duration = Duration::from_secs(2);

/// An account's webhooks, of all providers. Handlers fill it through a [`Channel`], and the sandbox sends from it.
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

/// The part of an [`Outbox`] that is one provider's in one mode.
pub struct Channel<'a> {
    pub outbox: &'a mut Outbox,
    pub provider: &'a str,
    pub mode: Mode,
    pub rules: &'a Webhooks,
}

/// Why a delivery cannot be sent again.
pub enum NotResent {
    Unknown,
    EndpointGone,
    QueueFull,
}

impl Channel<'_> {
    pub fn endpoints(&self) -> impl Iterator<Item = &Endpoint> {
        self.outbox.endpoints.iter().filter(|one| one.provider == self.provider && one.mode == self.mode)
    }

    /// Oldest first.
    pub fn deliveries(&self) -> impl DoubleEndedIterator<Item = &Delivery> {
        self.outbox.deliveries.iter().filter(|one| one.provider == self.provider && one.mode == self.mode)
    }

    pub fn delivery_mut(&mut self, id: &str) -> Option<&mut Delivery> {
        let (provider, mode) = (self.provider, self.mode);
        self.outbox.deliveries_mut().find(|one| one.id == id && one.provider == provider && one.mode == mode)
    }

    /// Adds a delivery of `event` for each endpoint, and returns the first.
    pub fn queue(&mut self, event: &WebhookEvent, ids: &mut Ids) -> Option<Delivery> {
        self.queue_for(self.endpoints().cloned().collect(), event, ids)
    }

    /// Adds a delivery of `event` for each of some URLs that were given through the provider's own API. They have
    /// the first endpoint's secret and misbehaviour, and if there is no endpoint, an inbox is added to be that.
    pub fn queue_to(&mut self, urls: &[Box<str>], event: &WebhookEvent, ids: &mut Ids) {
        if let Some(lead) = urls.first().and_then(|_| self.lead_endpoint(ids)) {
            let endpoints = urls.iter().map(|url| Endpoint { url: Some(url.to_string()), ..lead.clone() });
            self.queue_for(endpoints.collect(), event, ids);
        }
    }

    /// `None` if there is none, and no room for one.
    pub fn lead_endpoint(&mut self, ids: &mut Ids) -> Option<Endpoint> {
        if self.endpoints().next().is_none() && self.outbox.endpoints.len() < WEBHOOK_ENDPOINTS {
            let id = self.outbox.new_endpoint_id(ids);
            let secret = self.rules.signer.new_secret(ids.draw());
            self.outbox.endpoints.push(Endpoint::inbox(id, self.provider, self.mode, secret));
        }
        self.endpoints().next().cloned()
    }

    fn queue_for(
        &mut self,
        endpoints: Vec<Endpoint>,
        event: &WebhookEvent,
        ids: &mut Ids,
    ) -> Option<Delivery> {
        let (mut first, subject) = (None, self.rules.subject(&event.body));
        for endpoint in endpoints {
            let overtaken = self.outbox.release(&endpoint);
            let hold = endpoint.out_of_order && overtaken.is_none();
            for _ in 0..=u8::from(endpoint.duplicate) {
                let delivery = Delivery {
                    id: self.rules.new_delivery_id(self.mode, ids.draw()),
                    endpoint: endpoint.id.clone(),
                    provider: self.provider.to_owned(),
                    mode: self.mode,
                    url: endpoint.url.clone(),
                    event: event.name.clone(),
                    event_id: event.id.clone(),
                    status: DeliveryStatus::Pending,
                    attempts: 0,
                    last_response_status: None,
                    last_error: None,
                    created_at: event.at,
                    next_attempt_at: Some(event.at),
                    delivered_at: None,
                    body: event.body.clone(),
                    headers: None,
                    subject: subject.clone(),
                    in_flight: false,
                    held_until: hold.then(|| Instant::now() + HOLD),
                };
                first.get_or_insert_with(|| delivery.clone());
                self.outbox.add(delivery, overtaken.as_deref());
            }
        }
        first
    }
}

impl Outbox {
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
            let finished = self.deliveries.iter().position(|old| old.status != DeliveryStatus::Pending);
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

    /// Queues a delivery's event again for the same endpoint, as a new delivery that waits for no other.
    pub fn resend(
        &mut self,
        id: &str,
        new_id: impl FnOnce(&Endpoint) -> String,
        now: Time,
    ) -> Result<Delivery, NotResent> {
        let first = self.deliveries.iter().find(|one| one.id == id).ok_or(NotResent::Unknown)?;
        let endpoint = self.endpoint(&first.endpoint).ok_or(NotResent::EndpointGone)?;
        if self.deliveries.iter().filter(|one| one.status == DeliveryStatus::Pending).count() >= DELIVERIES {
            return Err(NotResent::QueueFull);
        }
        let again = Delivery {
            id: new_id(endpoint),
            status: DeliveryStatus::Pending,
            attempts: 0,
            last_response_status: None,
            last_error: None,
            created_at: now,
            next_attempt_at: Some(now),
            delivered_at: None,
            headers: None,
            subject: None,
            in_flight: false,
            held_until: None,
            ..first.clone()
        };
        self.add(again.clone(), None);
        Ok(again)
    }

    /// Puts a delivery back after an attempt, and returns its place, unless it has gone meanwhile.
    pub fn put_back(&mut self, attempted: &Delivery) -> Option<usize> {
        let at = self.deliveries.iter().position(|one| one.in_flight && one.id == attempted.id)?;
        let before = std::mem::replace(&mut self.deliveries[at], attempted.clone());
        self.weight = (self.weight + attempted.weight()).saturating_sub(before.weight());
        Some(at)
    }

    /// Removes the endpoints that `unwanted` picks, with what was still to be sent to them.
    pub fn remove_endpoints(&mut self, unwanted: impl Fn(&Endpoint) -> bool) -> usize {
        let gone: Vec<Endpoint> = self.endpoints.extract_if(.., |endpoint| unwanted(endpoint)).collect();
        self.deliveries.retain(|one| {
            one.status != DeliveryStatus::Pending || gone.iter().all(|endpoint| endpoint.id != one.endpoint)
        });
        self.weight = self.deliveries.iter().map(Delivery::weight).sum();
        gone.len()
    }

    /// How many deliveries have had no attempt to its end, or found the queue full.
    pub fn unsent(&self) -> usize {
        self.turned_away
            + self
                .deliveries
                .iter()
                .filter(|one| one.status == DeliveryStatus::Pending && one.attempts == 0)
                .count()
    }

    pub fn new_endpoint_id(&self, ids: &mut Ids) -> String {
        let mut new_ids = std::iter::repeat_with(|| format!("endpoint_{}", ids.draw().hex(12)));
        new_ids.find(|id| self.endpoint(id).is_none()).unwrap_or_default()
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
        let weigh =
            |endpoint: &Endpoint| size_of::<Endpoint>() + endpoint.shown_url().len() + endpoint.secret.len();
        self.weight + self.endpoints.iter().map(weigh).sum::<usize>()
    }
}
