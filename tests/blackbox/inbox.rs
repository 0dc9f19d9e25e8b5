//! Endpoints without a URL, and sending a delivery again.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use crate::support::*;

#[test]
fn an_inbox_has_each_providers_event_signed_by_the_time_that_the_write_is_answered() {
    let sandbox = start();
    let own = sandbox.account("a");
    for provider in ["0gate", "omise", "spherepay"] {
        own.post("/webhooks", json!({"provider": provider, "secret": "c2VjcmV0"})).is(201);
    }
    sandbox.gate("a").post("/v1/gate_sessions", session()).is(201);
    sandbox.omise("a").post("/customers", email("a")).is(200);
    sandbox.sphere("a").post("/v2/customer", individual()).is(201);
    let inbox = own.list("/deliveries?status=succeeded");
    assert_eq!(
        column(&inbox, "event"),
        json!(["gate_session.created", "customer.create", "customer.created"])
    );
    assert_eq!(column(&inbox, "url"), json!([null, null, null]));

    let (at, signature) = text(&inbox[0]["headers"]["gate-signature"])[2..].split_once(",v1=").unwrap();
    let mac = Hmac::<Sha256>::new_from_slice(b"c2VjcmV0")
        .unwrap()
        .chain_update(format!("{at}.{}", text(&inbox[0]["body"])));
    assert_eq!(hex::encode(mac.finalize().into_bytes()), signature);
    // The providers' own routes still answer to their schemas.
    assert_eq!(sandbox.gate("a").list("/v1/webhooks/deliveries")[0]["status"], "succeeded");
    assert_eq!(sandbox.omise("a").list("/events")[0]["webhook_deliveries"][0]["status"], 200);
}

#[test]
fn an_inbox_misbehaves_as_asked_and_is_not_blamed_for_a_bad_signature() {
    let sandbox = start();
    let own = sandbox.account("a");
    let inbox = json!({"provider": "omise", "duplicate": true, "out_of_order": true, "bad_signature": true});
    own.post("/webhooks", inbox).is(201);
    let id = sandbox.omise("a").post("/customers", email("a")).id();
    sandbox.omise("a").delete(&format!("/customers/{id}")).is(200);
    let events = column(&own.list("/deliveries?status=succeeded"), "event");
    assert_eq!(events, json!(["customer.destroy", "customer.destroy", "customer.create", "customer.create"]));
    assert_eq!(own.list("/audit"), json!([]));
}

#[test]
fn a_resent_delivery_is_a_new_one_of_the_same_event_and_waits_for_no_retry() {
    let (sandbox, receiver) = (frozen(), Receiver::new());
    let own = sandbox.account("a");
    own.post("/webhooks", json!({"provider": "0gate", "url": receiver.url})).is(201);
    sandbox.gate("a").post("/v1/gate_sessions", session()).is(201);
    let received = receiver.answer(500);
    let first = own.list("/deliveries?wait_ms=20000")[0].take();

    let resend = format!("/deliveries/{}/resend", text(&first["id"]));
    let again = own.call(&resend).is(201);
    assert!(again["id"] != first["id"] && again["event_id"] == first["event_id"]);
    assert_eq!(receiver.answer(200).body, received.body);
    assert_eq!(
        column(&own.list("/deliveries?count=2&wait_ms=20000"), "status"),
        json!(["pending", "succeeded"])
    );

    sandbox.account("b").call(&resend).refused(404, "not_found");
    own.delete("/webhooks").is(200);
    own.call(&format!("/deliveries/{}/resend", text(&again["id"]))).refused(409, "conflict");
}

#[test]
fn an_inbox_and_its_headers_survive_a_snapshot_and_a_resend_to_it_is_done_at_once() {
    let (sandbox, copy) = (frozen(), start());
    sandbox.account("a").post("/webhooks", json!({"provider": "omise"})).is(201);
    sandbox.omise("a").post("/customers", email("a")).is(200);
    copy.control().put("/state", sandbox.control().state()).is(200);
    let inbox = copy.account("a").list("/deliveries");
    assert_eq!(inbox, sandbox.account("a").list("/deliveries"));
    let again = copy.account("a").call(&format!("/deliveries/{}/resend", text(&inbox[0]["id"]))).is(201);
    assert!(again["status"] == "succeeded" && again["headers"]["omise-signature"].is_string(), "{again}");
}
