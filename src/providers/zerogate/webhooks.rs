//! 0Gate's webhook envelope and signature, and its three webhook routes.

use serde::Serialize;
use serde_json::{Value, json};

use super::errors::{INVALID, NOT_FOUND};
use super::lists;
use super::store::GateStore;
use crate::contract::{
    Call, Delivery, DeliveryStatus, Endpoint, Handled, Refusal, Signer, WebhookEvent, Webhooks,
};
use crate::values::hmac::hmac_hex;
use crate::values::ids::Ids;
use crate::values::json;
use crate::values::text::shorten;
use crate::values::time::{HOUR, MINUTE, Time};

#[derive(Serialize)]
struct Envelope<'a, T> {
    id: &'a str,
    r#type: &'a str,
    created_at: i64,
    data: T,
}

pub fn rules() -> Webhooks {
    Webhooks {
        retry_waits: vec![MINUTE, 5 * MINUTE, 30 * MINUTE, 2 * HOUR],
        ordered_by: Some("/data/id".into()),
        delivery_prefix: "wd".into(),
        ..Webhooks::signed_by(GateSignature)
    }
}

struct GateSignature;

impl Signer for GateSignature {
    fn sign(&self, delivery: &Delivery, secret: &str, at: i64) -> Vec<(&str, String)> {
        vec![
            ("Gate-Signature", signature(secret, at, &delivery.body)),
            ("X-0bit-Timestamp", at.to_string()),
            ("X-0bit-Event-Id", delivery.event_id.clone()),
            ("X-0bit-Event-Type", delivery.event.clone()),
        ]
    }
}

fn signature(secret: &str, at: i64, body: &str) -> String {
    format!("t={at},v1={}", hmac_hex(secret.as_bytes(), &format!("{at}.{body}")))
}

pub fn event(ids: &mut Ids, name: &str, at: Time, data: &impl Serialize) -> WebhookEvent {
    let id = ids.draw().uuid();
    WebhookEvent::new(&id, name, at, &Envelope { id: &id, r#type: name, created_at: at.unix_seconds(), data })
}

/// `POST /v1/webhooks/test`
pub fn send_test(_: &mut GateStore, call: &mut Call<'_>) -> Handled {
    let event = event(call.ids, "webhook.test", call.now, &json!({"livemode": false}));
    let delivery = call.webhooks.queue(&event, call.ids).ok_or_else(no_endpoint)?;
    Ok(json::render(&view(&delivery)))
}

fn no_endpoint() -> Refusal {
    let why = "no endpoint is registered for this mode: POST one to /_sandbox/accounts/{account}/webhooks";
    INVALID.because(why).worded("No webhook_url is set")
}

/// `GET /v1/webhooks/deliveries`
pub fn list(_: &mut GateStore, call: &mut Call<'_>) -> Handled {
    let query = call.input();
    let has_status =
        |delivery: &&Delivery| query.text("status").is_none_or(|wanted| wanted == delivery.stage());
    let deliveries =
        call.webhooks.deliveries().rev().filter(has_status).skip(query.count("skip").unwrap_or(0));
    Ok(lists::page("/v1/webhooks/deliveries", query.count("limit").unwrap_or(50), deliveries.map(view)))
}

/// `POST /v1/webhooks/deliveries/{id}/replay`
pub fn replay(_: &mut GateStore, call: &mut Call<'_>) -> Handled {
    let id = call.param("id");
    let endpoints: Vec<Endpoint> = call.webhooks.endpoints().cloned().collect();
    let unknown = || NOT_FOUND.saying(format!("No such delivery: {}", shorten(id)));
    let delivery = call.webhooks.delivery_mut(id).ok_or_else(unknown)?;
    if delivery.status != DeliveryStatus::DeadLettered {
        let stage = delivery.stage();
        return Err(
            INVALID.saying(format!("Only a dead_lettered delivery can be replayed; this one is {stage}"))
        );
    }
    // If its endpoint has been removed, it goes to the partner's present one.
    let own = endpoints.iter().find(|endpoint| endpoint.id == delivery.endpoint);
    let endpoint = own.or(endpoints.first()).ok_or_else(no_endpoint)?;
    (delivery.endpoint, delivery.url) = (endpoint.id.clone(), endpoint.url.clone());
    delivery.status = DeliveryStatus::Pending;
    delivery.attempts = 0;
    delivery.next_attempt_at = Some(call.now);
    Ok(json::render(&view(delivery)))
}

fn view(delivery: &Delivery) -> Value {
    json!({
        "object": "webhook_delivery",
        "id": delivery.id,
        "event_id": delivery.event_id,
        "event_type": delivery.event,
        "target_url": delivery.shown_url(),
        "status": delivery.stage(),
        "attempts": delivery.attempts,
        "last_response_status": delivery.last_response_status,
        "last_error": delivery.last_error,
        "next_attempt_at": delivery.next_attempt_at.map(Time::whole_seconds),
        "delivered_at": delivery.delivered_at.map(Time::whole_seconds),
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_signature_matches_a_vector_that_the_official_sdk_accepts() {
        let body = r#"{"id":"e1","type":"webhook.test","created_at":1782475200,"data":{"livemode":false}}"#;
        assert_eq!(
            super::signature("whsec_test_example", 1782475200, body),
            "t=1782475200,v1=3ef4f5cd322db80867e243bdfdc1d56da37311daca084a725ef870864e62d90e"
        );
    }
}
