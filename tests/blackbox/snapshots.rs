use crate::support::*;

/// Saved by the first release. It must never be edited: every later release has to open it.
const FORMAT_1: &str = include_str!("../snapshots/format-1.json");

/// Leaves something of every kind in the account `a`.
fn use_everything(sandbox: &Sandbox) {
    let (gate, omise, sphere, daya, account) =
        (sandbox.gate("a"), sandbox.omise("a"), sandbox.sphere("a"), sandbox.daya("a"), sandbox.account("a"));
    let receiver = Receiver::new();
    account.post("/webhooks", json!({"provider": "0gate", "url": receiver.url})).is(201);
    gate.key("kept")
        .post("/v1/customers", with(email("kept"), json!({"metadata": {"z": 1, "a": [1.5]}})))
        .is(201);
    gate.delete(&format!("/v1/customers/{}", gate.post("/v1/customers", email("gone")).id())).is(200);
    gate.bearer("sk_live_a").post("/v1/customers", email("live")).is(201);
    gate.post("/v1/gate_sessions", session()).is(201);
    receiver.answer(200);
    eventually(|| (account.list("/deliveries")[0]["status"] == "succeeded").then_some(()));
    account.delete("/webhooks").is(200);
    account.post("/webhooks", json!({"provider": "omise", "mode": "live", "url": receiver.url})).is(201);

    omise.post("/customers", json!({"card": token(sandbox, "a")})).is(200);
    token(sandbox, "public");
    let customer = sphere.post("/v2/customer", individual()).id();
    sphere.post("/v2/customer", business()).is(201);
    sphere.post(&format!("/v2/customer/{customer}/otp-send"), json!({})).is(201);
    for step in ["kyc-link", "submit-verification"] {
        sphere.call(&format!("/v2/customer/{customer}/{step}")).is(201);
    }
    let customer = daya.post("/v1/customers", email("ada")).id();
    daya.post(&format!("/v1/customers/{customer}/tier1-verification"), tier_1()).is(200);
    daya.post(&format!("/v1/customers/{customer}/tier2-verification"), tier_2()).is(200);

    account.put("/rate-limit", json!({"limit": "1000/s"})).is(200);
    account.post("/faults", json!({"path": "/account", "status": 503, "times": 2})).is(201);
    sandbox.control().post("/faults", json!({"path": "/events", "status": 429, "times": 1})).is(201);
    assert_eq!([omise.get("/account").status, omise.get("/events").status], [503, 429]);
    account.advance(90);
}

/// Checks that what [`use_everything`] left behind carries on.
fn carries_on(sandbox: &Sandbox) {
    let (gate, omise, sphere, daya) =
        (sandbox.gate("a"), sandbox.omise("a"), sandbox.sphere("a"), sandbox.daya("a"));
    let saved = sandbox.control().get("/state").json["accounts"].take();
    let replay = gate
        .key("kept")
        .post("/v1/customers", with(email("kept"), json!({"metadata": {"a": [1.5], "z": 1}})));
    assert_eq!(
        (replay.header("sandbox-replayed"), &replay.json),
        (Some("true"), &saved["a"]["0gate"]["customers"][0])
    );
    gate.post("/v1/customers", email("gone")).refused(409, "customer_already_exists");
    let new = gate.post("/v1/customers", email("new"));
    assert!(!saved.to_string().contains(&new.id()) && new.json["created_at"] == "2026-03-09T12:01:30Z");
    assert_eq!(gate.bearer("sk_live_a").count("/v1/customers"), 1);

    omise
        .post("/customers", json!({"card": saved["a"]["omise"]["tokens"][0]["id"]}))
        .refused(404, "used_token");
    omise.post("/customers", json!({"card": saved["public"]["omise"]["tokens"][0]["id"]})).is(200);
    assert_eq!([omise.get("/account").status, omise.get("/account").status], [503, 200]);
    assert_eq!(omise.count("/events"), 2);

    let customer = format!("/v2/customer/{}", text(&saved["a"]["spherepay"]["customers"][0]["id"]));
    sphere.post(&format!("{customer}/otp-verify"), json!({"code": "123456"})).is(201);
    sphere.patch(&customer, individual()).is(200);
    sphere.patch(&customer, json!({"personalInformation": {"lastName": "Jones"}})).is(400);
    sandbox
        .root()
        .get(&format!("/spherepay/hosted/test/a/{}", text(&saved["a"]["spherepay"]["links"][0]["id"])))
        .is(200);
    let customer = text(&saved["a"]["daya"]["customers"][0]["id"]);
    daya.post(&format!("/v1/customers/{customer}/tier2-verification"), tier_2()).refused(409, "CONFLICT");
}

#[test]
fn a_snapshot_imports_to_the_same_bytes_and_carries_on() {
    let source = frozen();
    use_everything(&source);
    let snapshot = source.control().state();
    let by_put = start();
    by_put.control().put("/state", &snapshot).is(200);
    for copy in [&by_put, &load("snapshot.json", &snapshot).unwrap()] {
        assert_eq!(copy.control().state(), snapshot);
        carries_on(copy);
    }
    carries_on(&source);
    let next_id = |sandbox: &Sandbox| sandbox.daya("a").post("/v1/customers", email("next")).id();
    assert_eq!(next_id(&by_put), next_id(&source));
    assert!([VISA, "078051120", "22345678901"].iter().all(|secret| !snapshot.contains(secret)));
}

#[test]
fn the_format_1_snapshot_opens_whole() {
    let sandbox = load("format-1.json", FORMAT_1).unwrap();
    assert_eq!(sandbox.control().get("/state").json, serde_json::from_str::<Value>(FORMAT_1).unwrap());
    carries_on(&sandbox);
}

#[test]
fn one_accounts_state_moves_alone_and_a_reset_undoes_an_import() {
    let sandbox = start();
    let state = sandbox.account("demo").state();
    sandbox.account("copy").put("/state", &state).is(200);
    assert_eq!(sandbox.account("copy").state(), state);
    sandbox.account("demo").put("/state", "daya: {customers: [{email: only@example.com}]}").is(200);
    assert_eq!(creators(&sandbox, "demo").map(|creator| creator.count()), [0, 0, 0, 1]);
    assert_eq!(creators(&sandbox, "copy").map(|creator| creator.count()), [2, 2, 3, 2]);
    sandbox.account("demo").call("/reset").is(200);
    assert_eq!(sandbox.account("demo").state(), state);
}

#[test]
fn a_bad_import_changes_nothing() {
    let sandbox = start();
    sandbox.gate("a").post("/v1/customers", email("a")).is(201);
    let before = sandbox.control().state();
    let half_good = json!({"daya": {"customers": [email("fine"), {"email": "bad"}]}});
    for (client, body, cause) in [
        (
            sandbox.control(),
            json!({"accounts": {"a": half_good}}).to_string(),
            "accounts.a.daya.customers[1].email",
        ),
        (sandbox.control(), before[..before.len() / 2].to_owned(), "not valid JSON"),
        (sandbox.control(), String::new(), "is empty"),
        (sandbox.account("a"), half_good.to_string(), "daya.customers[1].email"),
        (sandbox.account("a"), json!({"keys": ["sk_test_demo"]}).to_string(), "belongs to the account demo"),
        (sandbox.account("new"), before.clone(), "accounts is not a known field"),
    ] {
        assert_mentions(&client.put("/state", body).refused(400, "invalid_state"), &[cause]);
        assert_eq!(sandbox.control().state(), before);
    }
}

#[test]
fn the_snapshot_of_a_full_sandbox_opens_under_the_same_limit_and_no_lower() {
    let [full, same, lower] =
        ["64KiB", "64KiB", "60KiB"].map(|limit| Process::serve(&["--quiet", "--max-memory", limit]));
    let large = |n: usize| with(email(n), json!({"metadata": {"note": "x".repeat(20_000)}}));
    (0..).find(|n| full.gate("a").post("/v1/customers", large(*n)).status == 507);
    full.account("a").put("/state", full.account("a").state()).is(200);
    let snapshot = full.control().state();
    same.control().put("/state", &snapshot).is(200);
    same.gate("a").post("/v1/customers", email("more")).is(507);
    assert_mentions(
        &lower.control().put("/state", &snapshot).refused(400, "invalid_state"),
        &["--max-memory"],
    );
}

#[test]
fn nesting_does_not_multiply_a_snapshots_size() {
    let sandbox = start();
    let deep = format!("{}{}1{}", "[".repeat(60), "1,".repeat(50_000), "]".repeat(60));
    let body = format!(r#"{{"email": "a@b.co", "metadata": {{"a": {deep}}}}}"#);
    sandbox.gate("a").send("POST", "/v1/customers", "application/json", &body).is(201);
    // It is there twice: as the customer, and as the reply to replay.
    assert!(sandbox.account("a").state().len() < 2 * body.len() + 2_000);
}

#[test]
fn counts_for_a_global_rule_pass_to_no_other_rule() {
    let sandbox = start();
    let fire = |status: u16| {
        sandbox.control().post("/faults", json!({"status": status, "times": 1})).is(201);
    };
    fire(503);
    sandbox.omise("a").get("/customers").is(503);
    let saved = sandbox.account("a").state();
    sandbox.account("a").put("/state", &saved).is(200);
    sandbox.omise("a").get("/customers").is(200);
    for is_added_first in [true, false] {
        sandbox.control().call("/reset").is(200);
        is_added_first.then(|| fire(429));
        sandbox.account("a").put("/state", &saved).is(200);
        (!is_added_first).then(|| fire(429));
        sandbox.omise("a").get("/customers").is(429);
    }
}

#[test]
fn counters_at_their_highest_still_export_and_load() {
    let highest = json!({
        "ids": {"seed": "0000000000000001", "drawn": 1_000_000_000_000_000u64},
        "faults": [{"id": "fault_999999999", "delay_ms": 0, "matched": u64::MAX, "hits": u64::MAX}],
    });
    let sandbox = start();
    sandbox.account("a").put("/state", highest).is(200);
    sandbox.omise("a").call("/customers").is(200);
    sandbox.account("a").post("/faults", json!({"status": 500})).is(201);
    sandbox.control().put("/state", sandbox.control().state()).is(200);
}

#[test]
fn a_format_1_snapshot_opens_with_a_field_that_its_template_never_used() {
    let mut record = with(individual(), json!({"businessLegalName": "Unused"}));
    record["personalInformation"]["fristName"] = json!("Unused");
    let mut snapshot: Value = serde_json::from_str(FORMAT_1).unwrap();
    snapshot["accounts"]["*"]["spherepay"] = json!({"customers": [record]});
    let sandbox = load("f.json", snapshot.to_string()).unwrap();
    assert_eq!(sandbox.sphere("new").get("/v2/customer").is(200)["customers"][0]["firstName"], "Jane");

    let fixture = json!({"version": 1, "accounts": {"*": snapshot["accounts"]["*"]}});
    assert_mentions(&load("f.json", fixture.to_string()).unwrap_err(), &["fristName is not a known field"]);
}
