//! 0Gate's webhook envelope and signature, and its three webhook routes.

use std::time::Duration;

use bytes::Bytes;
use serde::Serialize;
use serde_json::json;

use super::errors::{INVALID, NOT_FOUND};
use super::state;
use crate::kit::call::Call;
use crate::kit::ids::Ids;
use crate::kit::json::{self, Fields};
use crate::kit::operation::Outcome;
use crate::kit::outbox::{Delivery, Endpoint, Event, Status};
use crate::kit::provider::Webhooks;
use crate::kit::refusal::Refusal;
use crate::kit::sign::{hmac_hex, whsec};
use crate::kit::time::{HOUR, MINUTE, Time};
use crate::kit::violation::shorten;

pub const WEBHOOKS: Webhooks = Webhooks {
    retry_waits: &[MINUTE, 5 * MINUTE, 30 * MINUTE, 2 * HOUR],
    timeout: Duration::from_secs(10),
    ordered_by: Some("/data/id"),
    delivery_prefix: "wd",
    new_secret: whsec,
    check_secret: |_| None,
    sign: |delivery, secret, at| {
        vec![
            ("Gate-Signature", signature(secret, at, &delivery.body)),
            ("X-0bit-Timestamp", at.to_string()),
            ("X-0bit-Event-Id", delivery.event_id.clone()),
            ("X-0bit-Event-Type", delivery.event.clone()),
        ]
    },
};

fn signature(secret: &str, at: i64, body: &str) -> String {
    format!("t={at},v1={}", hmac_hex(secret.as_bytes(), &format!("{at}.{body}")))
}

pub fn event(ids: &mut Ids, name: &str, at: Time, data: &impl Serialize) -> Event {
    let id = ids.draw().uuid();
    let envelope = json!({"id": id, "type": name, "created_at": at.unix_seconds(), "data": data});
    Event::new(id, name, at, &envelope)
}

pub fn send_test(call: &mut Call<'_>) -> Outcome {
    let event = event(call.ids, "webhook.test", call.now, &json!({"livemode": false}));
    match call.outbox.queue(call.provider, call.mode, &event, call.ids) {
        Some(delivery) => Ok(record(&delivery)),
        None => Err(no_endpoint()),
    }
}

fn no_endpoint() -> Refusal {
    let why = "no endpoint is registered for this mode: POST one to /_sandbox/accounts/{account}/webhooks";
    INVALID.because(why).worded("No webhook_url is set")
}

pub fn list(call: &mut Call<'_>) -> Outcome {
    let query = call.input();
    let newest_first = (call.outbox.deliveries().iter().rev())
        .filter(|delivery| delivery.is_for(call.provider, call.mode))
        .filter(|delivery| query.text("status").is_none_or(|wanted| wanted == delivery.stage()))
        .skip(query.count("skip").unwrap_or(0));
    Ok(state::list("/v1/webhooks/deliveries", query.count("limit").unwrap_or(50), newest_first.map(record)))
}

pub fn replay(call: &mut Call<'_>) -> Outcome {
    let id = call.param(0);
    let endpoints: Vec<Endpoint> = call.outbox.listeners(call.provider, call.mode).cloned().collect();
    let delivery = (call.outbox.deliveries_mut())
        .find(|delivery| delivery.id == id && delivery.is_for(call.provider, call.mode))
        .ok_or_else(|| NOT_FOUND.saying(format!("No such delivery: {}", shorten(id))))?;
    if delivery.status != Status::DeadLettered {
        let stage = delivery.stage();
        return Err(
            INVALID.saying(format!("Only a dead_lettered delivery can be replayed; this one is {stage}"))
        );
    }
    // If its endpoint has been removed, it goes to the partner's present one.
    let own = endpoints.iter().find(|endpoint| endpoint.id == delivery.endpoint);
    let endpoint = own.or(endpoints.first()).ok_or_else(no_endpoint)?;
    (delivery.endpoint, delivery.url) = (endpoint.id.clone(), endpoint.url.clone());
    delivery.status = Status::Pending;
    delivery.attempts = 0;
    delivery.next_attempt_at = Some(call.now);
    Ok(record(delivery))
}

fn record(delivery: &Delivery) -> Bytes {
    json::render(&json!({
        "object": "webhook_delivery",
        "id": delivery.id,
        "event_id": delivery.event_id,
        "event_type": delivery.event,
        "target_url": delivery.url,
        "status": delivery.stage(),
        "attempts": delivery.attempts,
        "last_response_status": delivery.last_response_status,
        "last_error": delivery.last_error,
        "next_attempt_at": delivery.next_attempt_at.map(Time::whole_seconds),
        "delivered_at": delivery.delivered_at.map(Time::whole_seconds),
    }))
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
