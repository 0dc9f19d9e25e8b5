//! `race: true`: another client makes the same write just first.

use crate::support::*;

const CUSTOMERS: &str = "/v1/customers";

#[test]
fn get_or_create_finds_nothing_meets_a_real_duplicate_and_then_finds_it() {
    let sandbox = start();
    for (client, name) in [(sandbox.gate("a"), "a"), (sandbox.daya("b"), "b")] {
        let own = sandbox.account(name);
        own.post("/faults", json!({"race": true, "times": 1})).is(201);
        assert_eq!(client.count(CUSTOMERS), 0);
        let lost = client.post(CUSTOMERS, email("jordan"));
        assert_eq!((lost.status, lost.header("sandbox-fault")), (409, Some("race=true,times=1")));
        assert_mentions(lost.why(), &["another client"]);
        assert_eq!(column(&client.list(CUSTOMERS), "email"), json!(["jordan@example.com"]));
        assert_eq!(column(&own.list("/requests"), "committed"), json!([false, false, false]));
        assert_eq!(own.list("/audit"), json!([]));
    }
}

#[test]
fn where_nothing_is_unique_a_race_leaves_two_records_and_a_token_goes_to_the_rival() {
    let sandbox = start();
    let omise = sandbox.omise("a").fault("race=true");
    omise.post("/customers", email("a")).is(200);
    assert_eq!(omise.count("/customers"), 2);
    omise.post("/customers", json!({"card": token(&sandbox, "public")})).refused(404, "used_token");
    assert_eq!(omise.count("/customers"), 3);
}

#[test]
fn a_request_that_would_not_be_written_has_no_rival() {
    let sandbox = start();
    let gate = sandbox.gate("a").key("k");
    let first = gate.post("/v1/gate_sessions", session()).id();
    assert_eq!(gate.fault("race=true").post("/v1/gate_sessions", session()).id(), first);
    gate.without("Idempotency-Key").fault("race=true").post("/v1/gate_sessions", session()).is(400);
    assert!(!gate.fault("race=true").post(CUSTOMERS, json!({})).why().contains("another client"));
    assert_eq!(gate.count("/v1/gate_sessions"), 1);

    let read = sandbox.control().post("/faults", json!({"race": true, "method": "GET"}));
    assert_mentions(&read.refused(400, "invalid_request"), &["race needs a write"]);
}

#[test]
fn with_a_status_the_rival_writes_and_the_retry_meets_it() {
    let sandbox = start();
    let gate = sandbox.gate("a").key("k");
    gate.fault("race=true,status=503").post(CUSTOMERS, email("a")).is(503);
    gate.post(CUSTOMERS, email("a")).refused(409, "customer_already_exists");
}

#[test]
fn a_rule_is_not_used_up_by_a_request_without_a_rival() {
    let sandbox = start();
    sandbox.control().post("/faults", json!({"race": true, "times": 1})).is(201);
    sandbox.gate("a").post(CUSTOMERS, json!({"email": "bad"})).is(400);
    sandbox.gate("a").post(CUSTOMERS, email("a")).is(409);
    sandbox.omise("b").post("/customers", json!({"card": token(&sandbox, "b")})).refused(404, "used_token");
}
