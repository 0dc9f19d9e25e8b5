//! Each rule gets a client that breaks it and one that nearly does. Patient clients wait by
//! advancing their account's clock.

use crate::support::*;

const CUSTOMERS: &str = "/v1/customers";
const SESSIONS: &str = "/v1/gate_sessions";
const LOST: &str = "status=503,when=after_commit";

fn rules(sandbox: &Sandbox, account: &str) -> Value {
    column(&sandbox.account(account).list("/audit"), "rule")
}

#[test]
fn retry_changed_key_says_whether_a_duplicate_was_made() {
    let sandbox = start();
    for (account, fault, path, body, duplicate, effect) in [
        ("lost", LOST, SESSIONS, session(), true, "made a duplicate"),
        ("failed", "500", SESSIONS, session(), false, "had not been written"),
        ("unique", LOST, CUSTOMERS, email("a"), false, "did not get its answer"),
    ] {
        let gate = sandbox.gate(account);
        let replies = [gate.fault(fault).post(path, body.clone()), gate.post(path, body)];
        let [finding]: [Value; 1] = serde_json::from_value(sandbox.account(account).list("/audit")).unwrap();
        assert_eq!(
            json!([finding["rule"], finding["severity"], finding["duplicate"]]),
            json!(["retry_changed_key", "error", duplicate])
        );
        assert_eq!(
            column(&finding["requests"], "request_id"),
            json!(replies.each_ref().map(|reply| reply.header("x-request-id")))
        );
        assert_mentions(text(&finding["message"]), &[effect]);
    }
    assert_eq!(sandbox.control().count("/audit"), 3);
}

#[test]
fn retry_changed_key_sees_a_timeout_and_a_dropped_key() {
    let sandbox = start();
    let gate = sandbox.gate("timeout");
    let _still_open = gate.fault("connection=hang,when=after_commit").begin(SESSIONS, session());
    eventually(|| (sandbox.account("timeout").list("/requests")[0]["committed"] == true).then_some(()));
    gate.post(SESSIONS, session()).is(201);

    let omise = sandbox.omise("dropped");
    omise.key("k").fault(LOST).post("/customers", email("a")).is(503);
    omise.post("/customers", email("a")).is(200);
    assert_eq!(column(&sandbox.control().list("/audit"), "duplicate"), json!([true, true]));
}

#[test]
fn keeping_the_key_or_having_none_to_keep_is_no_finding() {
    let sandbox = start();
    let (gate, kept) = (sandbox.gate("a"), sandbox.gate("a").key(&uuid()));
    kept.fault(LOST).post(SESSIONS, session()).is(503);
    // Another worker's write has the same payload and a key of its own.
    gate.post(SESSIONS, session()).is(201);
    kept.post(SESSIONS, session()).is(201);
    gate.post(SESSIONS, session()).is(201);
    // A different write after a failure, and a retry where the provider documents no key.
    gate.fault("500").post(CUSTOMERS, email("one")).is(500);
    gate.post(CUSTOMERS, email("two")).is(201);
    sandbox.omise("a").fault("500").call("/customers").is(500);
    sandbox.omise("a").call("/customers").is(200);
    assert_eq!(rules(&sandbox, "a"), json!([]));
}

#[test]
fn retry_too_soon_compares_the_wait_with_retry_after() {
    let sandbox = frozen();
    for (account, wait, expected) in [("hasty", 200, json!(["retry_too_soon"])), ("patient", 300, json!([]))]
    {
        let gate = sandbox.gate(account).key(&uuid());
        gate.fault("status=429,retry_after=300").post(CUSTOMERS, email("a")).is(429);
        gate.get(SESSIONS).is(200);
        sandbox.account(account).advance(wait);
        gate.post(CUSTOMERS, email("a")).is(201);
        assert_eq!(rules(&sandbox, account), expected);
    }
    sandbox.gate("reader").fault("status=429,retry_after=300").get(CUSTOMERS).is(429);
    sandbox.gate("reader").get(CUSTOMERS).is(200);
    assert_eq!(rules(&sandbox, "reader"), json!(["retry_too_soon"]));
    // The same read much later is a new request, and excuses nothing.
    sandbox.account("reader").advance(3_600);
    sandbox.gate("reader").get(CUSTOMERS).is(200);
    assert_eq!(rules(&sandbox, "reader"), json!(["retry_too_soon"]));
}

#[test]
fn no_backoff_needs_three_hasty_retries() {
    let sandbox = frozen();
    let hammer = |account, attempts, wait| {
        let mut connection = Connection::open(sandbox.address());
        for _ in 0..attempts {
            connection
                .write(sandbox.gate(account).fault("503").spell("GET", CUSTOMERS, "", ""))
                .reply()
                .unwrap();
            (wait > 0).then(|| sandbox.account(account).advance(wait));
        }
        rules(&sandbox, account)
    };
    assert_eq!(
        [hammer("storm", 40, 0), hammer("twice", 3, 0), hammer("patient", 10, 1)],
        [json!(["no_backoff"]), json!([]), json!([])]
    );
}

#[test]
fn retried_permanent_error_needs_the_same_refusal_three_times_running() {
    let sandbox = start();
    let refuse = |account| sandbox.gate(account).post(CUSTOMERS, json!({})).is(400);
    for round in 0..3 {
        refuse("stubborn");
        refuse("separate-tests");
        sandbox.gate("separate-tests").post(CUSTOMERS, email(round)).is(201);
        sandbox.gate("different").post(CUSTOMERS, json!({"email": round})).is(400);
        sandbox.gate("polling").get("/v1/customers/not-yet").is(404);
        assert_eq!(sandbox.control().count("/audit"), usize::from(round == 2));
    }
    assert_eq!(rules(&sandbox, "stubborn"), json!(["retried_permanent_error"]));
}

#[test]
fn key_reused_shows_both_payloads_requests() {
    let sandbox = start();
    for (account, first) in [("reuses", email("a")), ("corrects", json!({}))] {
        let gate = sandbox.gate(account).key(&uuid());
        gate.post(CUSTOMERS, first);
        gate.post(CUSTOMERS, email("b"));
    }
    assert_eq!([rules(&sandbox, "reuses"), rules(&sandbox, "corrects")], [json!(["key_reused"]), json!([])]);
    assert_eq!(column(&sandbox.control().list("/audit")[0]["requests"], "status"), json!([201, 409]));
}

#[test]
fn one_request_can_give_a_key_away() {
    let sandbox = start();
    let page = "http://localhost:3000";
    sandbox.gate("browser").with("Origin", page).get(CUSTOMERS);
    sandbox.gate("live").bearer("sk_live_live").get(CUSTOMERS);
    sandbox.gate("label").key("order_123").post(CUSTOMERS, email("a"));
    sandbox.vault("fine").with("Origin", page).post("/tokens", json!({"card": card()}));
    sandbox.gate("fine").with("Sec-Fetch-Mode", "cors").get(CUSTOMERS);
    sandbox.gate("fine").with("Origin", page).with("Sandbox-Audit", "off").get(CUSTOMERS);
    sandbox.daya("fine").key("order_123").post(CUSTOMERS, email("a"));
    let findings = sandbox.control().list("/audit");
    assert_eq!(
        column(&findings, "rule"),
        json!(["secret_key_in_browser", "idempotency_key_not_uuid", "live_key"])
    );
    assert_eq!(column(&findings, "severity"), json!(["error", "warning", "warning"]));
}

#[test]
fn a_correct_parallel_client_gets_no_finding() {
    let sandbox = start();
    in_parallel(50, |_| sandbox.gate("race").post(CUSTOMERS, email("a")));
    for fault in
        [json!({"status": 429, "times": 12}), json!({"status": 503, "when": "after_commit", "times": 12})]
    {
        sandbox.account("a").post("/faults", fault).is(201);
        in_parallel(16, |worker| {
            let gate = sandbox.gate("a").key(&uuid());
            let send = || if worker % 2 == 0 { gate.get(CUSTOMERS) } else { gate.post(SESSIONS, session()) };
            while send().status >= 429 {
                std::thread::sleep(std::time::Duration::from_secs(1));
            }
        });
    }
    (0..20).for_each(|_| _ = sandbox.gate("a").get(SESSIONS).is(200));
    assert_eq!(sandbox.control().list("/audit"), json!([]));
}

#[test]
fn findings_outlive_the_journal_and_are_bounded_by_rule() {
    let sandbox = start();
    for n in 0..30 {
        let daya = sandbox.daya("a").key(&n.to_string());
        daya.post(CUSTOMERS, email(n)).is(201);
        daya.post(CUSTOMERS, email("other")).is(409);
        sandbox.gate("a").bearer("sk_live_a").get(CUSTOMERS);
    }
    sandbox.account("a").delete("/requests").is(200);
    let audit = sandbox.account("a").get("/audit").is(200);
    assert_eq!(json!([audit["data"].as_array().unwrap().len(), audit["dropped"]]), json!([26, 5]));
    let live = &audit["data"][1];
    assert_eq!(
        json!([live["rule"], live["count"], live["requests"].as_array().unwrap().len()]),
        json!(["live_key", 30, 10])
    );
}
