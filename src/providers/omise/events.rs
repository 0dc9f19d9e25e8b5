//! Events, which Omise both lists and posts as webhooks.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use bytes::Bytes;
use hyper::Method;
use serde::Serialize;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::charges::Charge;
use super::common::{List, NOTHING, Resource, created_at, list_branches, member, new_id, operation};
use super::errors::{NOT_FOUND, not_found};
use super::store::OmiseStore;
use crate::contract::{
    Branches, Call, Delivery, Exported, Handled, Operation, Signer, Step, WebhookEvent, Webhooks,
};
use crate::records::{Record, Slot};
use crate::values::hmac::hmac_hex;
use crate::values::ids::Random;
use crate::values::json::{self, RawJson};
use crate::values::time::Time;

pub fn webhook_rules() -> Webhooks {
    Webhooks { delivery_prefix: "whdl".into(), ..Webhooks::signed_by(OmiseSignature) }
}

struct OmiseSignature;

impl Signer for OmiseSignature {
    fn sign(&self, delivery: &Delivery, secret: &str, at: i64) -> Vec<(&str, String)> {
        let key = STANDARD.decode(secret).unwrap_or_default();
        vec![
            ("Omise-Signature", hmac_hex(&key, &format!("{at}.{}", delivery.body))),
            ("Omise-Signature-Timestamp", at.to_string()),
        ]
    }

    fn new_secret(&self, random: Random) -> String {
        STANDARD.encode(Sha256::digest(random.hex(32)))
    }

    fn check_secret(&self, secret: &str) -> Result<(), &'static str> {
        STANDARD.decode(secret).map(drop).map_err(|_| "must be base64: Omise signs with the decoded bytes")
    }
}

/// A change, with the object as it then was. The API shows [`Event::view`].
#[derive(Clone)]
pub struct Event {
    id: Box<str>,
    livemode: bool,
    key: Box<str>,
    /// JSON, perhaps indented: it shares its bytes with the reply that it was.
    data: Bytes,
    created_at: Time,
}

#[derive(Serialize)]
struct EventView<'a> {
    object: &'static str,
    id: &'a str,
    livemode: bool,
    location: String,
    webhook_deliveries: Vec<Value>,
    data: RawJson,
    key: &'a str,
    created_at: Time,
}

pub fn operations() -> Vec<Operation> {
    vec![
        operation(Method::GET, "/events", list, "List", "EventList").named("listEvents", "List events"),
        operation(Method::GET, "/events/{id}", retrieve, NOTHING, "Event")
            .named("retrieveEvent", "Retrieve an event"),
        member::<Charge>(Method::GET, "/events", list_of_charge, "List")
            .named("listChargeEvents", "List a charge's events")
            .gives(200, "EventList"),
    ]
}

/// `data` is the object as it has been rendered for a reply. `charge` is the one that the event belongs to, if any.
pub fn record(
    store: &mut OmiseStore,
    key: &'static str,
    data: Bytes,
    charge: Option<Slot>,
    call: &mut Call<'_>,
) {
    let id = store.events.unused_id(|| new_id("evnt", call));
    let event = Event {
        id,
        livemode: call.mode.is_live(),
        key: key.into(),
        data,
        created_at: call.now.whole_seconds(),
    };
    send(&event, charge.map_or(&[], |slot| &store.charges[slot].webhook_endpoints), store, call);
    insert(store, event, charge);
}

/// A charge's own endpoints take the place of the account's.
fn send(event: &Event, own_endpoints: &[Box<str>], store: &OmiseStore, call: &mut Call<'_>) {
    let now = call.now;
    let webhook = || WebhookEvent::new(&event.id, &event.key, now, &event.view(Vec::new()));
    let is_unregistered = |uri: &str| call.webhooks.endpoints().all(|one| one.url.as_deref() != Some(uri));
    let urls = match own_endpoints {
        [] => store
            .settings
            .webhook_uri
            .as_ref()
            .filter(|uri| is_unregistered(uri))
            .map_or(&[][..], std::slice::from_ref),
        own => own,
    };
    if !urls.is_empty() {
        call.webhooks.queue_to(urls, &webhook(), call.ids);
    }
    if own_endpoints.is_empty() {
        call.emit(|_| webhook());
    }
}

fn insert(store: &mut OmiseStore, event: Event, charge: Option<Slot>) {
    let slot = store.events.insert(event);
    charge.into_iter().for_each(|charge| store.charges.update(charge, |charge| charge.events.push(slot)));
}

fn list(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let page = List::asked("/events".to_owned(), call);
    Ok(json::render_indented(
        &page.of_listing(store.events.listed(), |event| event.view(attempts(event, call)))?,
    ))
}

fn list_of_charge(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let charge = Charge::get(store, call.param("id"))?;
    let events = charge.events.iter().map(|slot| &store.events[*slot]).map(|event| (event.created_at, event));
    let page = List::asked(charge.location() + "/events", call);
    Ok(json::render_indented(&page.of_items(events, |event| event.view(attempts(event, call)))))
}

fn retrieve(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = store.events.find(call.param("id")).ok_or_else(|| not_found("event", call.param("id")))?;
    let event = &store.events[slot];
    Ok(json::render_indented(&event.view(attempts(event, call))))
}

pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let (record, data) = (call.input(), &call.input()["data"]);
    let event = Event {
        id: store.events.claim_id(record.text("id"), || new_id("evnt", call))?,
        livemode: call.mode.is_live(),
        key: record.owned("key").unwrap_or_default(),
        data: json::raw(data).get().to_owned().into(),
        created_at: created_at(record, call),
    };
    let charge = data.text(if data.text("object") == Some("refund") { "charge" } else { "id" });
    let charge = charge.and_then(|id| store.charges.find(id));
    insert(store, event, charge);
    Ok(())
}

#[rustfmt::skip]
pub fn branches(branches: &mut Branches) {
    let (event, of_charge) = (&Step::call("retrieveEvent").at(&["evnt_test_unknown"]), &Step::call("listChargeEvents").at(&["chrg_test_unknown"]));
    list_branches(branches, &[], &Step::call("listEvents"));
    for (step, title) in [(event, "Unknown event"), (of_charge, "Unknown charge")] {
        branches.example(&[step]);
        branches.error(NOT_FOUND, title, "This account has nothing with that id.", &[step]);
    }
}

pub fn export(store: &OmiseStore) -> Exported<'_> {
    Box::new(store.events.all().map(|event| json::raw(&event.view(Vec::new()))))
}

fn attempts(event: &Event, call: &Call<'_>) -> Vec<Value> {
    let attempted = |delivery: &&Delivery| delivery.attempts > 0 && delivery.event_id == *event.id;
    let entry = |delivery: &Delivery| {
        json!({
            "object": "webhook_delivery",
            "id": delivery.id,
            "uri": delivery.shown_url(),
            "status": delivery.last_response_status,
            "key": delivery.event,
            "error": delivery.last_error,
            "payload": delivery.body,
            // The one timestamp that Omise does not write in ISO 8601.
            "created_at": delivery.created_at.whole_seconds().to_string().replace('T', " ").replace('Z', " UTC"),
        })
    };
    call.webhooks.deliveries().filter(attempted).map(entry).collect()
}

impl Event {
    fn view(&self, webhook_deliveries: Vec<Value>) -> EventView<'_> {
        EventView {
            object: "event",
            id: &self.id,
            livemode: self.livemode,
            location: format!("/events/{}", self.id),
            webhook_deliveries,
            data: RawJson::compacted(&self.data),
            key: &self.key,
            created_at: self.created_at,
        }
    }
}

impl Record for Event {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        96 + self.id.len() + self.data.len()
    }
}
