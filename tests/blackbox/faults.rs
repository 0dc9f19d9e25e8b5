use std::io::{ErrorKind, Read};

use crate::support::*;

const CUSTOMERS: &str = "/v1/customers";

fn statuses(api: &Api, count: usize) -> Vec<u16> {
    (0..count).map(|_| api.get(CUSTOMERS).status).collect()
}

#[test]
fn a_status_comes_in_each_providers_own_envelope_and_writes_nothing() {
    let sandbox = start();
    let codes = [
        ["rate_limited", "server_error"],
        ["too_many_requests", "internal_error"],
        ["", ""],
        ["RATE_LIMITED", "INTERNAL_ERROR"],
    ];
    for (creator, [throttled, failed]) in creators(&sandbox, "a").iter().zip(codes) {
        for status in [429, 500, 502, 503, 504] {
            let reply = creator.api.fault(&status.to_string()).post(creator.path, creator.body.clone());
            reply.refused(status, if status == 429 { throttled } else { failed });
            assert_eq!(reply.header("retry-after"), (status == 429).then_some("1"));
            assert_eq!(reply.header("sandbox-fault"), Some(format!("status={status}").as_str()));
        }
        assert_eq!(creator.count(), 0);
    }
    assert_eq!(
        sandbox.gate("a").fault("status=503, retry_after=7").get(CUSTOMERS).header("retry-after"),
        Some("7")
    );
}

#[test]
fn an_error_code_fires_only_for_providers_that_have_it() {
    let sandbox = Sandbox::builder().fault("error=customer_already_exists,method=post").start().unwrap();
    assert_eq!(sandbox.gate("a").post(CUSTOMERS, email("a")).is(409)["type"], "conflict");
    sandbox.gate("a").get(CUSTOMERS).is(200);
    sandbox.daya("a").post(CUSTOMERS, email("a")).is(201);
    sandbox.omise("a").fault("error=key_expired_error").get("/account").refused(403, "key_expired_error");
}

#[test]
fn a_rule_matches_by_provider_method_and_path_and_counts() {
    let sandbox = start();
    let (gate, account) = (sandbox.gate("demo"), sandbox.account("demo"));
    let rule = json!({"provider": "0gate", "method": "GET", "path": "/v1/customers/*", "status": 500, "skip": 1, "times": 2});
    let id = account.post("/faults", rule.clone()).is(201)["id"].take();
    let get = || gate.get("/v1/customers/67a1f3b9e4b0c10001234567").status;
    assert_eq!(
        [
            get(),
            gate.get(CUSTOMERS).status,
            gate.delete("/v1/customers/x").status,
            sandbox.daya("demo").get("/v1/customers/x").status
        ],
        [200, 200, 404, 400]
    );
    assert_eq!([get(), get(), get()], [500, 500, 200]);
    assert_eq!(account.list("/faults"), json!([with(rule, json!({"id": id, "matched": 3, "hits": 2}))]));
    account.delete(&format!("/faults/{}", text(&id))).is(200);
    account.delete(&format!("/faults/{}", text(&id))).refused(404, "not_found");
}

#[test]
fn the_header_wins_then_the_account_then_global_rules_counted_per_account() {
    let sandbox = Sandbox::builder().fault("status=504,times=1").start().unwrap();
    for status in [500, 502] {
        sandbox.account("a").post("/faults", json!({"status": status, "times": 1})).is(201);
    }
    assert_eq!(statuses(&sandbox.gate("a").fault("429"), 1), [429]);
    assert_eq!(statuses(&sandbox.gate("a"), 4), [500, 502, 504, 200]);
    assert_eq!(statuses(&sandbox.gate("b"), 2), [504, 200]);
    assert_eq!(sandbox.control().list("/faults")[0]["hits"], 2);

    sandbox.control().delete("/faults").is(200);
    assert_eq!(statuses(&sandbox.gate("c"), 1), [200]);
    sandbox.control().call("/reset").is(200);
    assert_eq!(statuses(&sandbox.gate("a"), 2), [504, 200]);
}

#[test]
fn times_1_fires_exactly_once_under_100_parallel_calls() {
    let sandbox = start();
    for scope in [sandbox.account("a"), sandbox.control()] {
        scope.post("/faults", json!({"status": 503, "times": 1})).is(201);
        let statuses = in_parallel(100, |_| sandbox.gate("a").get(CUSTOMERS).status);
        assert_eq!(statuses.iter().filter(|status| **status == 503).count(), 1);
    }
}

#[test]
fn a_reset_is_a_tcp_reset_a_truncation_is_half_a_body_and_a_gateway_is_html() {
    let sandbox = start();
    let begin = |spec| sandbox.gate("a").fault(spec).begin(CUSTOMERS, email("a"));
    assert_eq!(begin("connection=reset").reply().unwrap_err().kind(), ErrorKind::ConnectionReset);

    let mut cut = String::new();
    begin("connection=truncate").0.read_to_string(&mut cut).unwrap();
    let (head, body) = cut.split_once("\r\n\r\n").unwrap();
    let promised: usize =
        head.lines().find_map(|line| line.strip_prefix("content-length: ")).unwrap().parse().unwrap();
    assert_eq!(body.len(), promised / 2);

    let gateway = begin("connection=gateway").reply().unwrap();
    assert_eq!((gateway.status, gateway.header("x-request-id")), (502, None));
    assert!(
        gateway.header("content-type").unwrap().starts_with("text/html")
            && gateway.text.contains("Bad Gateway")
    );
    assert_eq!(sandbox.gate("a").count(CUSTOMERS), 0);
}

#[test]
fn after_commit_loses_the_reply_in_every_way_and_a_retry_with_the_same_key_makes_no_second_customer() {
    let sandbox = start();
    for kind in [
        "status=503",
        "delay_ms=60000",
        "connection=reset",
        "connection=hang",
        "connection=truncate",
        "connection=gateway",
    ] {
        let account = kind.replace('=', "-");
        for creator in creators(&sandbox, &account) {
            let api = creator.api.key("k");
            let abandoned =
                api.fault(&format!("{kind},when=after_commit")).begin(creator.path, creator.body.clone());
            eventually(|| (creator.count() == 1).then_some(()));
            drop(abandoned);
            let retry = api.post(creator.path, creator.body.clone());
            assert_eq!(
                (retry.status, retry.header("sandbox-replayed"), creator.count()),
                (creator.status, Some("true"), 1),
                "{kind}"
            );
        }
    }
}

#[test]
fn a_delay_alone_ends_in_success() {
    let sandbox = start();
    sandbox.gate("a").fault("delay_ms=20,jitter_ms=5").post(CUSTOMERS, email("a")).is(201);
    let entry = &sandbox.account("a").list("/requests")[0];
    assert!(entry["duration_ms"].as_f64().unwrap() >= 20.0 && entry["faulted"] == true);
}

#[test]
fn control_and_other_requests_answer_while_a_delay_and_a_hang_are_in_flight() {
    let sandbox = start();
    let account = sandbox.account("a");
    account.post("/faults", json!({"delay_ms": 60_000})).is(201);
    let _waiting = [sandbox.gate("a"), sandbox.gate("a").fault("connection=hang")]
        .map(|gate| gate.begin(CUSTOMERS, email("a")));
    eventually(|| (column(&account.list("/requests"), "faulted") == json!([true, true])).then_some(()));
    sandbox.control().get("/health").is(200);
    account.delete("/faults").is(200);
    assert_eq!(sandbox.gate("a").count(CUSTOMERS), 0);
    sandbox.control().call("/reset").is(200);
}

#[test]
fn a_bad_rule_is_refused_with_its_field_and_the_choices() {
    let sandbox = start();
    for (rule, expected) in [
        (json!({"staus": 500}), "staus is not a known field (use provider, method, path, operation,"),
        (json!({"status": 200}), "status must be a whole number from 400 to 599"),
        (json!({"connection": "drop"}), "connection must be reset, hang, truncate or gateway"),
        (json!({"status": 500, "when": "after"}), "when must be before or after_commit"),
        (json!({"status": 500, "provider": "x"}), "provider must be 0gate, omise, spherepay or daya"),
        (json!({"error": "used_token", "provider": "daya"}), "error must be BAD_REQUEST, VALIDATION_FAILED,"),
        (json!({"status": 500, "probability": 2}), "probability must be at most 1"),
        (json!({"status": 500, "path": "/0gate/v1/customers"}), "path must be the provider's own path"),
        (json!({"status": 500, "connection": "reset"}), "connection cannot be combined with status"),
        (json!({"times": 1}), "status is required, unless"),
    ] {
        assert_mentions(
            &sandbox.control().post("/faults", rule).refused(400, "invalid_request"),
            &[expected],
        );
    }
    assert_eq!(sandbox.control().count("/faults"), 0);
    assert_mentions(
        &sandbox.gate("a").fault("when=später").get(CUSTOMERS).refused(400, "invalid_request"),
        &["Sandbox-Fault", "before or after_commit"],
    );
}

#[test]
fn a_fault_for_the_whole_run_is_hidden_outlives_resets_and_waits_for_a_write() {
    let lasting = "method=POST,status=503,when=after_commit,skip=1,times=1,per=run";
    let sandbox = Sandbox::builder().fault(lasting).start().unwrap();
    let create = |name: &str| sandbox.gate(name).post("/v1/customers", email(name)).status;
    assert_eq!(sandbox.control().list("/faults"), json!([]));
    assert_eq!(create("a"), 201);
    sandbox.control().delete("/faults").is(200);
    sandbox.control().call("/reset").is(200);
    sandbox.gate("b").fault("429").post("/v1/customers", email("b")).is(429);
    sandbox.gate("b").post("/v1/customers", json!({})).is(400);
    assert_eq!([create("b"), create("b"), create("c")], [503, 409, 201]);
    assert_mentions(
        &sandbox.control().post("/faults", json!({"status": 503, "per": "run"})).text,
        &["only in --fault"],
    );
}
