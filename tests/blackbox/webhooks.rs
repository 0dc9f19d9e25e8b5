use base64::Engine;
use hmac::{KeyInit, Mac};

use crate::support::*;

const SECRET: &str = "whsec_test_example";

fn hmac(key: &[u8], message: &str) -> String {
    hex::encode(
        hmac::Hmac::<sha2::Sha256>::new_from_slice(key)
            .unwrap()
            .chain_update(message)
            .finalize()
            .into_bytes(),
    )
}

/// A frozen sandbox whose account `a` has one endpoint.
fn listening(provider: &str, options: Value) -> (Sandbox, Receiver) {
    let (sandbox, receiver) = (frozen(), Receiver::new());
    sandbox
        .account("a")
        .post(
            "/webhooks",
            with(json!({"provider": provider, "url": receiver.url, "secret": SECRET}), options),
        )
        .is(201);
    (sandbox, receiver)
}

/// The first delivery, once it has had this many attempts.
fn after_attempt(sandbox: &Sandbox, attempts: usize) -> Value {
    eventually(|| {
        Some(sandbox.account("a").list("/deliveries")[0].take())
            .filter(|delivery| delivery["attempts"] == attempts)
    })
}

fn has_good_gate_signature(received: &Received) -> bool {
    let at = received.header("x-0bit-timestamp");
    received.header("gate-signature")
        == format!("t={at},v1={}", hmac(SECRET.as_bytes(), &format!("{at}.{}", received.body)))
}

#[test]
fn gate_sessions_send_signed_events_in_order_stamped_with_real_time() {
    let (sandbox, receiver) = listening("0gate", json!({}));
    let gate = sandbox.gate("a");
    gate.post("/v1/customers", email("no-event")).is(201);
    gate.bearer("sk_live_a").post("/v1/gate_sessions", session()).is(201);
    let [cancelled, completed, _] = [(); 3].map(|()| gate.post("/v1/gate_sessions", session()).id());
    gate.call(&format!("/v1/gate_sessions/{cancelled}/cancel")).is(201);
    sandbox.account("a").call(&format!("/0gate/sessions/{completed}/complete")).is(200);
    sandbox.control().advance(86_400);

    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    for name in ["created", "created", "created", "cancelled", "completed", "expired"] {
        let received = receiver.answer(200);
        let event = &received.json;
        assert_eq!(
            (keys(event).as_str(), text(&event["type"])),
            ("id type created_at data", format!("gate_session.{name}").as_str())
        );
        assert_eq!(
            json!([received.header("x-0bit-event-id"), received.header("x-0bit-event-type")]),
            json!([event["id"], event["type"]])
        );
        assert_eq!(
            (event["data"].get("tx_refid").is_some(), event["data"].get("client_secret")),
            (name == "completed", None)
        );
        assert_eq!(event["created_at"], 1_773_057_600 + if name == "expired" { 86_400 } else { 0 });
        assert!(
            has_good_gate_signature(&received)
                && received.header("x-0bit-timestamp").parse::<u64>().unwrap().abs_diff(now) < 300
        );
        assert_eq!(received.request_line, "POST /hooks?from=test HTTP/1.1");
    }
}

#[test]
fn gate_retries_by_the_clock_then_dead_letters_and_can_be_replayed() {
    let (sandbox, receiver) = listening("0gate", json!({}));
    let gate = sandbox.gate("a");
    let queued = gate.call("/v1/webhooks/test").is(201);
    assert_eq!(
        json!([queued["object"], queued["status"], queued["event_type"]]),
        json!(["webhook_delivery", "pending", "webhook.test"])
    );
    let first = receiver.answer(500);
    assert_eq!(first.json["data"], json!({"livemode": false}));
    let replay = format!("/v1/webhooks/deliveries/{}/replay", text(&queued["id"]));
    gate.call(&replay).is(400);

    for (attempt, (wait, due)) in
        [(60, "12:01"), (300, "12:06"), (1_800, "12:36"), (7_200, "14:36")].into_iter().enumerate()
    {
        assert_eq!(after_attempt(&sandbox, attempt + 1)["next_attempt_at"], format!("2026-03-09T{due}:00Z"));
        assert!(receiver.is_quiet());
        sandbox.account("a").advance(wait);
        assert_eq!(receiver.answer(404).body, first.body);
    }
    after_attempt(&sandbox, 5);
    assert_eq!(
        column(&gate.list("/v1/webhooks/deliveries?status=dead_lettered"), "last_response_status"),
        json!([404])
    );
    sandbox.gate("b").call(&replay).is(404);
    assert_eq!(gate.call(&replay).is(201)["event_id"], queued["event_id"]);
    assert_eq!(receiver.answer(204).body, first.body);
    assert_eq!(after_attempt(&sandbox, 1)["status"], "succeeded");
}

#[test]
fn omise_posts_its_event_once_signed_with_the_decoded_secret() {
    let (sandbox, receiver) =
        listening("omise", json!({"secret": base64::prelude::BASE64_STANDARD.encode(b"raw key")}));
    let customer = sandbox.omise("a").post("/customers", email("a")).is(200);
    let received = receiver.answer(500);
    assert_eq!(
        json!([received.json["key"], received.json["data"], received.json["webhook_deliveries"]]),
        json!(["customer.create", customer, []])
    );
    assert_eq!(
        received.header("omise-signature"),
        hmac(b"raw key", &format!("{}.{}", received.header("omise-signature-timestamp"), received.body))
    );
    assert_eq!(after_attempt(&sandbox, 1)["status"], "dead_lettered");
    let logged = &sandbox.omise("a").list("/events")[0]["webhook_deliveries"][0];
    assert_eq!(
        json!([logged["status"], logged["payload"], logged["created_at"]]),
        json!([500, received.body, "2026-03-09 12:00:00 UTC"])
    );
    let not_base64 = json!({"provider": "omise", "url": receiver.url, "secret": SECRET});
    assert_mentions(
        &sandbox.account("a").post("/webhooks", not_base64).refused(400, "invalid_request"),
        &["secret must be base64"],
    );
}

#[test]
fn spherepay_tells_of_each_move_of_the_status_in_sequence() {
    let (sandbox, receiver) = listening("spherepay", json!({}));
    let id = sandbox.sphere("a").post("/v2/customer", individual()).id();
    sandbox.sphere("a").patch(&format!("/v2/customer/{id}"), json!({"meta": {"no": "event"}})).is(200);
    sandbox.sphere("a").call(&format!("/v2/customer/{id}/submit-verification")).is(201);
    sandbox
        .account("a")
        .post(&format!("/spherepay/customers/{id}/verification"), json!({"status": "approved"}))
        .is(200);
    for expected in [
        json!(["customer.created", 1, null, "incomplete"]),
        json!(["customer.pending", 2, "incomplete", "pending"]),
        json!(["customer.approved", 3, "pending", "approved"]),
    ] {
        let received = receiver.answer(200);
        let (event, data) = (&received.json, &received.json["data"]);
        assert_eq!(
            json!([event["type"], event["sequence"], data["previousStatus"], data["status"]]),
            expected
        );
        assert_eq!(keys(event), "id type apiVersion originalCreateDate livemode sequence data");
        assert_eq!(
            keys(data),
            "id type applicationId verificationProfile previousStatus previousStatusAt status statusAt"
        );
        assert_eq!(
            received.header("sphere-signature"),
            hmac(SECRET.as_bytes(), &format!("{}.{}", received.header("sphere-timestamp"), received.body))
        );
        assert_eq!(
            [received.header("sphere-delivery-attempt"), received.header("sphere-delivery-type")],
            ["1", "original"]
        );
    }
}

#[test]
fn daya_signs_the_body_alone_and_one_long_advance_fires_all_ten_retries() {
    let (sandbox, receiver) = listening("daya", json!({}));
    let id = sandbox.daya("a").post("/v1/customers", email("a")).id();
    let customer = sandbox
        .account("a")
        .post(&format!("/daya/customers/{id}/verification"), json!({"status": "approved"}))
        .is(200);
    let received = receiver.answer(500);
    assert_eq!(received.body, json!({"event": "customer.verification.approved", "id": received.json["id"], "data": customer, "timestamp": NOW}).to_string());
    assert_eq!(received.header("x-daya-signature"), hmac(SECRET.as_bytes(), &received.body));
    sandbox.account("a").advance(86_400);
    (0..10).for_each(|_| _ = receiver.answer(500));
    assert_eq!(after_attempt(&sandbox, 11)["status"], "dead_lettered");
}

#[test]
fn an_endpoint_can_get_events_twice_or_out_of_order() {
    let (sandbox, receiver) = listening("0gate", json!({"duplicate": true, "out_of_order": true}));
    let id = sandbox.gate("a").post("/v1/gate_sessions", session()).id();
    sandbox.gate("a").call(&format!("/v1/gate_sessions/{id}/cancel")).is(201);
    sandbox.gate("a").call("/v1/webhooks/test").is(201);
    let events: Value = (0..6).map(|_| receiver.answer(200).json).collect();
    let expected =
        ["gate_session.cancelled", "gate_session.created", "webhook.test"].map(|name| [name; 2]).concat();
    assert_eq!((column(&events, "type"), &events[0]), (json!(expected), &events[1]));
}

#[test]
fn accepting_a_bad_signature_is_a_finding_and_refusing_it_is_not() {
    let (sandbox, receiver) = listening("0gate", json!({"bad_signature": true}));
    sandbox.gate("a").call("/v1/webhooks/test").is(201);
    assert!(!has_good_gate_signature(&receiver.answer(401)));
    after_attempt(&sandbox, 1);
    assert_eq!(sandbox.account("a").count("/audit"), 0);
    sandbox.account("a").advance(60);
    receiver.answer(200);
    after_attempt(&sandbox, 2);
    assert_eq!(column(&sandbox.account("a").list("/audit"), "rule"), json!(["webhook_signature_ignored"]));
}

#[test]
fn a_stuck_receiver_slows_nothing_its_queue_is_bounded_and_a_reset_cancels_it() {
    let (sandbox, receiver) = listening("0gate", json!({}));
    let mut connection = Connection::open(sandbox.address());
    for _ in 0..1_005 {
        connection
            .write(sandbox.gate("a").spell("POST", "/v1/webhooks/test", "", ""))
            .reply()
            .unwrap()
            .is(201);
    }
    let mut stuck = receiver.hold();
    let log = sandbox.account("a").get("/deliveries").is(200);
    assert_eq!(json!([log["data"].as_array().unwrap().len(), log["dropped"]]), json!([1_000, 5]));
    sandbox.account("a").call("/reset").is(200);
    assert_eq!(stuck.connection.message().unwrap_err().kind(), std::io::ErrorKind::UnexpectedEof);
    assert_eq!(sandbox.account("a").count("/deliveries") + sandbox.account("a").count("/webhooks"), 0);
}

#[test]
fn a_redirect_is_a_failure_and_is_not_followed() {
    let (sandbox, receiver) = listening("0gate", json!({}));
    let elsewhere = Receiver::new();
    sandbox.gate("a").call("/v1/webhooks/test").is(201);
    receiver
        .hold()
        .connection
        .write(format!("HTTP/1.1 307 X\r\nLocation: {}\r\nContent-Length: 0\r\n\r\n", elsewhere.url));
    assert_eq!(after_attempt(&sandbox, 1)["last_error"], "the receiver answered 307");
    assert!(elsewhere.is_quiet());
}

#[test]
fn a_pending_retry_is_part_of_a_snapshot() {
    let (sandbox, receiver) = listening("0gate", json!({}));
    sandbox.gate("a").call("/v1/webhooks/test").is(201);
    let first = receiver.answer(503);
    after_attempt(&sandbox, 1);
    let copy = load("snapshot.json", sandbox.control().state()).unwrap();
    copy.account("a").advance(60);
    let retry = receiver.answer(200);
    assert!(retry.body == first.body && has_good_gate_signature(&retry));
}

#[test]
fn a_target_that_is_not_plainly_loopback_is_refused_at_registration() {
    let (sandbox, receiver) = (start(), Receiver::new());
    // This spelling of the test's own listener is not one that the guard knows to be local.
    let disguised = json!({"provider": "daya", "url": receiver.url.replace("127.0.0.1", "127.1")});
    assert_mentions(
        &sandbox.account("a").post("/webhooks", disguised.clone()).refused(400, "invalid_request"),
        &["--webhook-allow 127.1"],
    );
    let allowing = Process::serve(&["--webhook-allow", "127.1"]);
    assert!(
        text(&allowing.account("a").post("/webhooks", disguised).is(201)["secret"]).starts_with("whsec_")
    );
    assert!(receiver.is_quiet());
}

#[test]
fn a_sessions_event_waits_for_the_retry_of_an_earlier_one_also_in_a_snapshot() {
    let (source, receiver) = listening("0gate", json!({}));
    let first = source.gate("a").post("/v1/gate_sessions", session()).id();
    receiver.answer(500);
    source.gate("a").call(&format!("/v1/gate_sessions/{first}/cancel")).is(201);
    let other = source.gate("a").post("/v1/gate_sessions", session()).id();
    assert_eq!(receiver.answer(200).json["data"]["id"], other);
    let settled = json!(["pending", "pending", "succeeded"]);
    eventually(|| (column(&source.account("a").list("/deliveries"), "status") == settled).then_some(()));

    for sandbox in [&load("snapshot.json", source.control().state()).unwrap(), &source] {
        sandbox.account("a").advance(60);
        let events = [200, 500].map(|status| receiver.answer(status).json["type"].take());
        assert_eq!(events, ["gate_session.created", "gate_session.cancelled"]);
        // Its own retries count from when its turn came.
        let cancelled = || Some(sandbox.account("a").list("/deliveries")[1].take());
        assert_eq!(
            eventually(|| cancelled().filter(|one| one["attempts"] == 1))["next_attempt_at"],
            "2026-03-09T12:02:00Z"
        );
    }
}

#[test]
fn the_control_api_raises_the_events_of_an_open_session() {
    let (sandbox, receiver) = listening("0gate", json!({}));
    let id = sandbox.gate("a").post("/v1/gate_sessions", session()).id();
    receiver.answer(200);
    let raise =
        |name| sandbox.account("a").post(&format!("/0gate/sessions/{id}/events"), json!({"type": name}));
    for name in ["gate_session.processing", "kyc.required", "gate_session.failed"] {
        let (session, received) = (raise(name).is(200), receiver.answer(200));
        assert_eq!(
            json!([received.json["type"], received.json["data"], session["status"]]),
            json!([name, session, "open"])
        );
        assert!(has_good_gate_signature(&received));
    }
    assert_mentions(&raise("gate_session.completed").refused(400, "invalid_request"), &["or kyc.required"]);
    sandbox.account("a").call(&format!("/0gate/sessions/{id}/complete")).is(200);
    raise("gate_session.failed").refused(409, "conflict");
}

#[test]
fn a_replay_goes_to_the_present_endpoint_when_its_own_has_gone() {
    let (sandbox, receiver) = listening("0gate", json!({}));
    let replay =
        format!("/v1/webhooks/deliveries/{}/replay", sandbox.gate("a").call("/v1/webhooks/test").id());
    sandbox.account("a").advance(86_400);
    (0..5).for_each(|_| _ = receiver.answer(500));
    after_attempt(&sandbox, 5);
    sandbox.account("a").delete("/webhooks").is(200);
    sandbox.gate("a").call(&replay).refused(400, "invalid_request");

    let present = Receiver::new();
    sandbox.account("a").post("/webhooks", json!({"provider": "0gate", "url": present.url})).is(201);
    sandbox.gate("a").call(&replay).is(201);
    assert_eq!(present.answer(200).json["type"], "webhook.test");
}
