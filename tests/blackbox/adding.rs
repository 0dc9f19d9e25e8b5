//! `POST accounts/{account}/state`: adding to an account that is in use.

use crate::support::*;

const CUSTOMERS: &str = "/v1/customers";

#[test]
fn records_join_those_that_are_there_and_come_back_in_the_same_shape() {
    let sandbox = frozen();
    let (own, gate) = (sandbox.account("a"), sandbox.gate("a"));
    own.post("/webhooks", json!({"provider": "0gate"})).is(201);
    own.post("/webhooks", json!({"provider": "spherepay"})).is(201);
    let earlier = gate.key("k").post(CUSTOMERS, email("earlier")).id();
    sandbox.omise("a").post("/customers", email("earlier")).is(200);
    own.advance(60);

    let gone = with(email("gone"), json!({"sandbox": {"deleted": true}}));
    let added = json!({
        "0gate": {"customers": [email("one"), email("two")], "sessions": [session()]},
        "omise": {"customers": [email("three"), gone]},
        "spherepay": {"customers": [individual()]},
        "daya": {"customers": [with(email("live"), json!({"sandbox": {"mode": "live"}}))]},
    });
    let made = own.post("/state", added).is(201);
    assert_eq!(keys(&made), "0gate omise spherepay daya");
    assert_eq!(column(&made["0gate"]["customers"], "email"), json!(["one@example.com", "two@example.com"]));
    assert_eq!(column(&made["omise"]["customers"], "email"), json!(["three@example.com"]));
    let one = &made["0gate"]["customers"][0];
    assert_eq!(
        (&gate.get(&format!("{CUSTOMERS}/{}", text(&one["id"]))).json, text(&one["created_at"])),
        (one, "2026-03-09T12:01:00Z")
    );

    assert_eq!(gate.count(CUSTOMERS), 3);
    assert_eq!(gate.key("k").post(CUSTOMERS, email("earlier")).id(), earlier);
    assert_eq!((own.count("/deliveries"), own.count("/webhooks"), own.count("/requests")), (0, 2, 5));
}

#[test]
fn one_bad_record_adds_nothing_and_makes_no_account() {
    let sandbox = frozen();
    sandbox.gate("a").post(CUSTOMERS, email("taken")).is(201);
    let before = sandbox.control().state();
    let rest = json!({"keys": ["sk_test_extra"], "faults": [503], "daya": {"customers": [email("fine")]}});
    for (name, bad, problem) in [
        (
            "a",
            json!({"0gate": {"customers": [email("new"), email("taken")]}}),
            "0gate.customers[1].email must be unique",
        ),
        ("a", json!({"keys": ["sk_test_demo"]}), "belongs to the account demo"),
        ("a", json!({"webhooks": [{"provider": "nobody"}]}), "webhooks[0].provider"),
        ("new", json!({"0gate": {"customers": [{"emial": "a"}]}}), "emial"),
        ("new", json!({"accounts": {}}), "accounts is not a known field"),
    ] {
        let refused = sandbox.account(name).post("/state", with(rest.clone(), bad));
        assert_mentions(&refused.refused(400, "invalid_state"), &[problem]);
    }
    assert_eq!(sandbox.control().state(), before);
    assert_eq!(column(&sandbox.control().list("/accounts"), "name"), json!(["a", "demo"]));
}

#[test]
fn settings_are_added_too_from_yaml_and_the_account_is_then_let_in() {
    let sandbox = Sandbox::builder().strict_keys().clock(NOW).start().unwrap();
    let own = sandbox.account("a");
    sandbox.gate("a").get(CUSTOMERS).is(401);
    own.post("/faults", json!({"status": 500, "method": "PUT"})).is(201);
    let yaml = "keys: [sk_test_extra]\nclock: {advance_seconds: 60}\nrate_limit: 5/m\nfaults: ['status=503,times=1']\n\
                stubs: [{path: /v1/a, response: {}}]\nwebhooks: [{provider: daya}]\ndaya: {customers: [{email: a@b.co}]}";
    let made = own.send("POST", "/state", "application/yaml", yaml).is(201);
    assert_eq!(keys(&made), "daya faults stubs webhooks");
    assert_eq!(column(&made["faults"], "id"), json!(["fault_2"]));
    assert_eq!(own.get("/clock").json["now"], "2026-03-09T12:01:00Z");
    assert_eq!(own.get("/rate-limit").json["limit"], "5/m");
    assert_eq!(["a", "extra"].map(|name| sandbox.gate(name).get("/v1/a").status), [503, 200]);
}

#[test]
fn additions_and_requests_at_the_same_time_lose_nothing() {
    let sandbox = start();
    in_parallel(8, |worker| {
        for n in 0..10 {
            let customer = email(format!("{worker}-{n}"));
            match worker % 2 {
                0 => sandbox.gate("a").post(CUSTOMERS, customer).is(201),
                _ => sandbox.account("a").post("/state", json!({"0gate": {"customers": [customer]}})).is(201),
            };
        }
    });
    assert_eq!(sandbox.gate("a").count("/v1/customers?limit=100"), 80);
}

#[test]
fn what_does_not_fit_in_max_memory_is_refused_whole() {
    let process = Process::serve(&["--max-memory", "64KiB"]);
    let customers = |count| json!({"0gate": {"customers": (0..count).map(email).collect::<Value>()}});
    process.account("a").post("/state", customers(1_000)).refused(507, "limit_reached");
    process.account("a").post("/state", customers(3)).is(201);
}
