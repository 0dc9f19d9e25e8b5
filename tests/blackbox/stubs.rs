//! A stub answers any route, and gets from the pipeline all that an operation does.

use crate::support::*;

const QUOTES: &str = "/v1/quotes";

fn quote(changes: Value) -> Value {
    let response = json!({"status": 201, "headers": {"X-Extra": "a"}, "json": {"id": "q_{{uuid}}"}});
    with(json!({"provider": "0gate", "method": "POST", "path": QUOTES, "response": response}), changes)
}

#[test]
fn a_stub_answers_its_own_account_on_a_route_that_is_not_served() {
    let sandbox = start();
    let id = sandbox.account("a").stub(quote(json!({})));
    for gate in [sandbox.gate("a"), sandbox.gate("a").under(""), sandbox.gate("").bearer("pk_test_a")] {
        let reply = gate.post(QUOTES, json!({"amount": 1}));
        assert!(
            reply.status == 201 && reply.id().starts_with("q_") && reply.header("x-request-id").is_some()
        );
        let headers =
            ["sandbox-stub", "x-extra", "content-type", "sandbox-why"].map(|name| reply.header(name));
        assert_eq!(headers, [Some(&*id), Some("a"), Some("application/json"), None]);
    }
    sandbox.gate("b").call(QUOTES).is(404);
    sandbox.daya("a").call(QUOTES).is(404);

    let entry = sandbox.account("a").list("/requests")[0].take();
    let facts = ["stub", "operation", "committed", "input"].map(|name| entry[name].clone());
    assert_eq!(json!(facts), json!([id, null, true, {"amount": 1}]));
    assert_eq!(entry["response"]["headers"]["x-extra"], "a");
}

#[test]
fn on_a_served_route_a_stub_stands_in_for_validation_and_the_handler_but_not_for_the_keys() {
    let sandbox = start();
    let stub = json!({"operation": "createCustomer", "times": 2, "response": {"json": {"canned": true}}});
    sandbox.account("a").stub(stub);
    let (gate, token) = (sandbox.gate("a"), token(&sandbox, "a"));
    gate.without("Idempotency-Key").post("/v1/customers", email("a")).is(400);
    assert_eq!(gate.send("POST", "/v1/customers", "text/plain", "?").is(200), json!({"canned": true}));
    assert_eq!(
        sandbox.omise("a").post("/customers", json!({"card": token})).is(200),
        json!({"canned": true})
    );
    assert_eq!(gate.count("/v1/customers"), 0);
    // The stub is used up, and it has spent no token.
    assert_eq!(sandbox.omise("a").post("/customers", json!({"card": token})).is(200)["cards"]["total"], 1);
}

#[test]
fn a_stubbed_route_needs_a_key_and_obeys_the_rate_limit_and_the_body_limit() {
    let sandbox = Sandbox::builder().rate_limit("1/m").start().unwrap();
    sandbox.control().stub(quote(json!({})));
    sandbox.gate("invalid").call(QUOTES).refused(401, "unauthorized");
    sandbox.gate("a").without("Authorization").call(QUOTES).refused(401, "unauthorized");
    sandbox.gate("a").send("POST", QUOTES, "text/plain", vec![b' '; (1 << 20) + 1]).is(413);
    sandbox.gate("a").call(QUOTES).is(201);
    sandbox.gate("a").call(QUOTES).is(429);
    sandbox.gate("a").call("/v1/other").is(404);
}

#[test]
fn a_lost_reply_is_replayed_whole_though_the_stub_is_used_up_and_a_fault_uses_up_none() {
    let sandbox = start();
    let (own, gate) = (sandbox.account("a"), sandbox.gate("a").key(&uuid()));
    own.stub(quote(json!({"times": 1})));
    gate.fault("503").post(QUOTES, json!({"amount": 1})).refused(503, "server_error");
    gate.fault("status=503,when=after_commit").post(QUOTES, json!({"amount": 1})).is(503);
    let retry = gate.send("POST", QUOTES, "application/json", r#"{ "amount": 1.0 }"#);
    let headers = ["sandbox-replayed", "sandbox-stub", "x-extra"].map(|name| retry.header(name));
    assert_eq!((retry.status, headers), (201, ["true", "stub_1", "a"].map(Some)));
    assert_eq!(own.list("/audit"), json!([]));

    gate.post(QUOTES, json!({"amount": 2})).is(409);
    gate.post(&format!("{QUOTES}?live=1"), json!({"amount": 1})).is(409);
    assert_mentions(
        sandbox.gate("a").call(QUOTES).why(),
        &["stub_1: it matches, but is used up (times is 1)"],
    );
    assert_eq!(json!([own.list("/stubs")[0]["matched"], own.list("/stubs")[0]["hits"]]), json!([1, 1]));
}

#[test]
fn a_body_that_cannot_be_decoded_is_replayed_by_its_bytes() {
    let sandbox = start();
    sandbox.account("a").stub(quote(json!({})));
    let send = |body: &[u8]| sandbox.gate("a").key("k").send("POST", QUOTES, "application/pdf", body);
    assert_eq!(send(b"\xff").id(), send(b"\xff").id());
    send(b"\xfe").is(409);
}

#[test]
fn an_error_is_not_kept_for_replay_and_the_audit_judges_a_stubs_retries() {
    let sandbox = start();
    let (own, gate) = (sandbox.account("a"), sandbox.gate("a").key(&uuid()));
    own.stub(quote(json!({"times": 1, "response": {"status": 429, "headers": {"Retry-After": 30}}})));
    own.stub(quote(json!({})));
    let throttled = gate.call(QUOTES);
    assert_eq!((throttled.status, throttled.header("retry-after")), (429, Some("30")));
    gate.call(QUOTES).is(201);
    assert_eq!(column(&own.list("/audit"), "rule"), json!(["retry_too_soon"]));

    sandbox.account("b").stub(quote(json!({})));
    sandbox.gate("b").fault("status=503,when=after_commit").call(QUOTES).is(503);
    sandbox.gate("b").call(QUOTES).is(201);
    let finding = sandbox.account("b").list("/audit")[0].take();
    assert_eq!(json!([finding["rule"], finding["duplicate"]]), json!(["retry_changed_key", true]));
}

#[test]
fn a_global_stub_without_a_provider_answers_a_path_that_nobody_owns_with_no_key() {
    let sandbox = start();
    for path in ["/oauth/token", QUOTES] {
        sandbox.control().stub(json!({"path": path, "response": {"json": {"ok": true}}}));
    }
    sandbox.control().stub(json!({"provider": "omise", "path": "/charges", "response": {}}));
    for client in [sandbox.root(), sandbox.root().basic("client"), sandbox.root().bearer("any")] {
        assert_eq!(client.call("/oauth/token").is(200), json!({"ok": true}));
    }
    sandbox.root().fault("503").call("/oauth/token").refused(503, "fault");
    sandbox.gate("invalid").under("").call("/oauth/token").is(401);
    sandbox.root().call(QUOTES).is(401);
    sandbox.root().basic("client").call("/charges").refused(401, "authentication_failure");
    sandbox.omise("a").under("").call("/charges").is(200);
    assert_eq!(column(&sandbox.control().list("/stubs"), "hits"), json!([3, 0, 1]));
}

#[test]
fn the_refusal_of_an_unserved_route_shows_a_stub_that_then_answers_it() {
    let sandbox = start();
    for (client, method, path) in [
        (sandbox.gate("a"), "POST", QUOTES),
        (sandbox.gate("zoë%2F1"), "PUT", "/v1/customers"),
        (sandbox.omise("a").under(""), "POST", "/charges/a,b/*/:id/%7Bx%7D"),
        (sandbox.daya("0123456789abcdefXYZ"), "DELETE", "/v1/customers/1"),
        (sandbox.sphere("a"), "GET", "/v2/transfer"),
        (sandbox.root(), "GET", "/status"),
    ] {
        let refused = client.send(method, path, "", "");
        assert!(refused.status >= 404 && refused.text.contains("POST this stub"), "{}", refused.text);
        let (place, stub) =
            refused.why().split_once("POST this stub to ").unwrap().1.split_once(": ").unwrap();
        sandbox.root().send("POST", place, "", stub).is(201);
        assert!(client.send(method, path, "", "").status < 300, "{method} {path}");
    }
}

#[test]
fn sandbox_why_names_the_nearest_stub_and_the_field_that_differed() {
    let sandbox = start();
    let (own, gate) = (sandbox.account("a"), sandbox.gate("a"));
    own.stub(quote(json!({"path": "/v1/payouts/{id}/cancel"})));
    own.stub(quote(
        json!({"query": {"live": 1}, "body": {"money": {"currency": "EUR"}, "password": "hunter2"}}),
    ));
    sandbox.control().stub(quote(json!({"path": "/v1/customers", "body": {"email": "vip@example.com"}})));
    let live = format!("{QUOTES}?live=1");
    let money =
        |currency: &str, password: &str| json!({"money": {"currency": currency}, "password": password});
    for (reply, why) in [
        (gate.post(&live, money("USD", "hunter2")), r#"stub_2: body.money.currency is "USD", not "EUR"."#),
        (gate.post(QUOTES, money("EUR", "hunter2")), "stub_2: query.live is missing."),
        (gate.post(&live, money("EUR", "hunter3")), "stub_2: body.password differs."),
        (gate.patch(&live, money("EUR", "hunter2")), "stub_2: method is PATCH, not POST."),
        (
            gate.call("/v1/payout/1/cancel"),
            "stub_1: path is /v1/payout/1/cancel, not /v1/payouts/{id}/cancel.",
        ),
        (gate.send("POST", &live, "application/json", "{"), "stub_2: body could not be decoded"),
        (gate.form("POST", &live, "{}"), "the body was read as a form"),
        (gate.post("/v1/customers", json!({"email": "vip"})), r#"global_stub_1: body.email is "vip", not"#),
        (gate.without("Authorization").call(&live), "no valid key, so no account's stubs were tried"),
    ] {
        assert_mentions(reply.why(), &[why]);
    }
    assert!(!gate.get("/v1/customers/none").why().contains("stub"));
}

#[test]
fn a_run_does_not_count_a_stubbed_route_as_unserved() {
    let run = Process::spawn(&mut command(&["run", "--", "sh", "-c", "echo $PAYDOUBLE_URL; cat"]));
    run.account("a").stub(quote(json!({"skip": 1})));
    assert_mentions(run.gate("a").call(QUOTES).why(), &["its skip or probability let this request pass"]);
    run.gate("a").fault("500").call(QUOTES).is(500);
    run.gate("a").with("Sandbox-Audit", "off").call(QUOTES).is(201);
    assert_mentions(
        &run.finish().2,
        &["3 requests\nwarning: 1 route not served\n  POST /v1/quotes (0gate)\n"],
    );
}

#[test]
fn a_secret_that_a_template_copies_stays_out_of_the_journal() {
    let sandbox = start();
    let response = json!({"headers": {"X-Echo": "{{body.password}}"}, "json": {"echo": "{{body.password}}"}});
    sandbox.account("a").stub(quote(json!({"response": response})));
    assert_eq!(sandbox.gate("a").post(QUOTES, json!({"password": "hunter2"})).is(200)["echo"], "hunter2");
    let journal = sandbox.account("a").list("/requests?path=/0gate/v1/quotes");
    assert_eq!(journal[0]["response"]["body"], r#"{"echo":"***"}"#);
    assert!(!journal.to_string().contains("hunter2"));
}

#[test]
fn a_text_body_that_is_json_stays_json_inside_quotes_and_out() {
    let sandbox = start();
    let body = r#"{"a": {{body.a}}, "b": "\"{{body.a}}", "c": {{body.c}} }"#;
    let response = json!({"headers": {"Content-Type": "application/json"}, "body": body});
    sandbox.account("a").stub(quote(json!({"response": response})));
    let reply = sandbox.gate("a").post(QUOTES, json!({"a": "x\""})).is(200);
    assert_eq!(reply, json!({"a": "x\"", "b": "\"x\"", "c": null}));
}

#[test]
fn the_advice_names_the_likest_path_and_suggests_no_secret() {
    let sandbox = start();
    sandbox.account("a").stub(quote(json!({"path": "/v1/q"})));
    let likest = sandbox.account("a").stub(quote(json!({})));
    assert_mentions(sandbox.gate("a").post("/v1/quote", json!({})).why(), &[&likest]);
    assert_mentions(sandbox.gate("b").get("/v1/cards/4242424242424242").why(), &[r#""path":"/v1/cards/*""#]);
}
