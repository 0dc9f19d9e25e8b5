use crate::support::*;

const CUSTOMERS: &str = "/v1/customers";

#[test]
fn an_entry_tells_what_was_sent_and_what_came_of_it() {
    let sandbox = frozen();
    let gate = sandbox.gate("a").key("k").with("User-Agent", "suite/1");
    gate.fault("status=503,when=after_commit").post("/v1/customers?x=1", email("a")).is(503);
    let retry = gate.post(CUSTOMERS, email("a"));
    let [lost, replayed]: [Value; 2] =
        serde_json::from_value(sandbox.account("a").list("/requests")).unwrap();

    let expected = json!({
        "account": "a", "provider": "0gate", "operation": "createCustomer", "at": NOW, "method": "POST", "path": CUSTOMERS,
        "url": "/0gate/v1/customers?x=1", "body": email("a").to_string(), "idempotency_key": "k", "status": 503,
        "committed": true, "replayed": false, "faulted": true, "fault": "status=503,when=after_commit",
    });
    assert_eq!(lost, with(lost.clone(), expected));
    assert_eq!(
        json!([lost["headers"]["user-agent"], lost["headers"]["authorization"]]),
        json!(["suite/1", "Bearer sk_test_***"])
    );
    let expected = json!({"status": 201, "committed": false, "replayed": true, "faulted": false, "why": null, "request_id": retry.header("x-request-id")});
    assert_eq!(replayed, with(replayed.clone(), expected));
    assert_eq!(
        json!([replayed["response"]["body"], replayed["response"]["headers"]["sandbox-replayed"]]),
        json!([retry.text, "true"])
    );
}

#[test]
fn why_is_plain_where_the_envelope_is_vague() {
    let sandbox = start();
    let reply = sandbox.sphere("demo").patch(
        "/v2/customer/customer_00000000000000000000000000000002",
        json!({"personalInformation": {"lastName": "New"}}),
    );
    let why = "personalInformation.lastName is locked after KYC submission";
    assert_eq!(
        (reply.refused(400, "address/invalid").as_str(), reply.header("sandbox-why")),
        ("Invalid request parameters", Some(why))
    );
    assert_eq!(sandbox.account("demo").list("/requests")[0]["why"], why);
    let forged = sandbox.gate("a").post(CUSTOMERS, with(email("a"), json!({"é\r\nX-Forged: 1": 1})));
    assert!(
        forged.header("x-forged").is_none()
            && forged.header("sandbox-why").unwrap().starts_with("\\u{e9}\\r\\nX-Forged")
    );
}

#[test]
fn filters_combine_and_requests_without_a_key_are_in_the_global_journal() {
    let sandbox = start();
    let created = sandbox.gate("a").post(CUSTOMERS, email("a"));
    sandbox.gate("b").get(&format!("{CUSTOMERS}/{}", created.id())).is(404);
    sandbox.daya("invalid").get(CUSTOMERS).is(401);
    sandbox.root().get("/nowhere").is(404);
    let by_id = format!("request_id={}", created.header("x-request-id").unwrap());
    for (query, accounts) in [
        ("", json!(["a", "b", null, null])),
        ("provider=daya", json!([null])),
        ("method=post", json!(["a"])),
        ("path=/v1/customers/*&status=404", json!(["b"])),
        (&by_id, json!(["a"])),
    ] {
        assert_eq!(
            column(&sandbox.control().list(&format!("/requests?{query}")), "account"),
            accounts,
            "{query}"
        );
    }
    let newest = sandbox.control().get("/requests?limit=1").is(200);
    assert_eq!(
        json!([newest["data"][0]["path"], newest["total"], newest["dropped"]]),
        json!(["/nowhere", 4, 0])
    );
    sandbox.account("a").delete("/requests").is(200);
    assert_eq!(sandbox.control().count("/requests"), 3);
}

#[test]
fn a_request_is_entered_on_arrival_and_stays_if_the_client_hangs_up() {
    let sandbox = start();
    let outcomes_become = |expected: Value| {
        eventually(|| (column(&sandbox.account("a").list("/requests"), "outcome") == expected).then_some(()))
    };
    let waiting = sandbox.gate("a").fault("delay_ms=60000").begin(CUSTOMERS, email("never"));
    outcomes_become(json!(["pending"]));
    drop(waiting);
    outcomes_become(json!(["client_left"]));
    drop(sandbox.gate("a").begin(CUSTOMERS, email("sent-and-left")));
    outcomes_become(json!(["client_left", "answered"]));
    assert_eq!(column(&sandbox.gate("a").list(CUSTOMERS), "email"), json!(["sent-and-left@example.com"]));
}

#[test]
fn secrets_are_masked_even_in_requests_that_fail() {
    let sandbox = start();
    let vault = sandbox.vault("a");
    let form = format!("card%5Bnumber%5D={VISA}&card%5Bsecurity_code%5D=98761");
    vault.form("POST", "/tokens", &form);
    vault.call(&format!("/tokens?{form}"));
    vault.send(
        "POST",
        "/tokens",
        "application/json",
        format!(r#"{{"card": {{"security_code": 98761, "pan": "{VISA}""#),
    );
    vault.get(&format!("/tokens/{VISA}"));
    vault.post("/tokens", json!({"card": with(card(), json!({"security_code": "98761"}))})).is(200);
    let customer = sandbox.sphere("a").post("/v2/customer", individual()).id();
    upload(&sandbox.sphere("a"), &customer, "passport", "a.png", 100).is(201);
    sandbox.daya("a").post("/v1/customers/x/tier1-verification", tier_1());
    let session = sandbox.gate("a").with("Cookie", "id=crumb").post("/v1/gate_sessions", session()).is(201);

    let journal = sandbox.control().list("/requests");
    let shown: String =
        ["url", "path", "headers", "body", "why"].map(|field| column(&journal, field).to_string()).concat();
    let answered = column(&journal, "response").to_string();
    for secret in
        [VISA, "98761", "078051120", "22345678901", "ZZZZ", "crumb", "sk_sandbox_a", "cGtleV90ZXN0X2E6"]
    {
        assert!(!shown.contains(secret), "{secret} is in {shown}");
    }
    assert!(!answered.contains(VISA) && !answered.contains(text(&session["client_secret"])));
}

#[test]
fn an_accounts_journal_is_capped_in_entries_and_in_bytes() {
    let sandbox = start();
    sandbox.gate("quiet").get(CUSTOMERS).is(200);
    let mut connection = Connection::open(sandbox.address());
    for _ in 0..2_010 {
        connection.write(sandbox.gate("many").spell("GET", CUSTOMERS, "", "")).reply().unwrap();
    }
    (0..200)
        .for_each(|_| _ = sandbox.gate("large").send("POST", CUSTOMERS, "text/plain", "x ".repeat(20_000)));
    let counts = |account| {
        let journal = sandbox.account(account).get("/requests?limit=0").is(200);
        ["total", "dropped"].map(|field| journal[field].as_u64().unwrap())
    };
    assert_eq!([counts("quiet"), counts("many")], [[1, 0], [2_000, 10]]);
    let [kept, dropped] = counts("large");
    assert!(kept + dropped == 200 && (100..=128).contains(&kept), "{kept}");
}

#[test]
fn the_overall_cap_takes_from_the_noisy_and_spares_the_quiet() {
    let sandbox = start();
    sandbox.gate("quiet").get(CUSTOMERS).is(200);
    let (mut connection, body) = (Connection::open(sandbox.address()), "x".repeat(32 << 10));
    for n in 0..2_400 {
        connection
            .write(sandbox.gate(&format!("noisy-{}", n % 20)).spell("POST", CUSTOMERS, "text/plain", &body))
            .reply()
            .unwrap();
    }
    let all = sandbox.control().get("/requests?limit=0").is(200);
    assert!((1_700..2_048).contains(&all["total"].as_u64().unwrap()), "{all}");
    assert_eq!(all["total"].as_u64().unwrap() + all["dropped"].as_u64().unwrap(), 2_401);
    assert_eq!(sandbox.account("quiet").count("/requests"), 1);
}
