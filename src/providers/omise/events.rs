//! Events, which Omise both lists and posts as webhooks.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Serialize;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::errors::not_found;
use super::lists::List;
use super::store::{self, OmiseStore};
use crate::contract::{Call, Delivery, Exported, Handled, Signer, WebhookEvent, Webhooks};
use crate::records::Record;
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
    data: RawJson,
    created_at: Time,
}

#[derive(Serialize)]
struct EventView<'a> {
    object: &'static str,
    id: &'a str,
    livemode: bool,
    location: String,
    webhook_deliveries: Vec<Value>,
    data: &'a RawJson,
    key: &'a str,
    created_at: Time,
}

pub fn record(store: &mut OmiseStore, key: &'static str, data: RawJson, call: &mut Call<'_>) {
    let id = store.events.unused_id(|| store::new_id("evnt", call));
    let (livemode, now) = (call.mode.is_live(), call.now);
    let event = Event { id, livemode, key: key.into(), data, created_at: now.whole_seconds() };
    call.emit(|_| WebhookEvent::new(&event.id, key, now, &event.view(Vec::new())));
    store.events.insert(event);
}

pub fn list(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let page = List::new("/events".to_owned(), call.input(), call.now);
    Ok(json::render_indented(&page.of_records(&store.events, |event| event.view(attempts(event, call)))?))
}

pub fn retrieve(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = store.events.find(call.param("id")).ok_or_else(|| not_found("event", call.param("id")))?;
    let event = &store.events[slot];
    Ok(json::render_indented(&event.view(attempts(event, call))))
}

pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let record = call.input();
    store.events.insert(Event {
        id: store.events.claim_id(record.text("id"), || store::new_id("evnt", call))?,
        livemode: call.mode.is_live(),
        key: record.owned("key").unwrap_or_default(),
        data: json::raw(&record["data"]),
        created_at: store::created_at(record, call),
    });
    Ok(())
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
            data: &self.data,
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
        96 + self.id.len() + self.data.get().len()
    }
}
