//! Adding, ordering, limiting and saving stubs.

use crate::support::*;

fn saying(text: &str, changes: Value) -> Value {
    with(json!({"path": "/v1/things", "response": {"body": text}}), changes)
}

#[test]
fn an_accounts_stubs_come_before_the_global_ones_each_in_the_order_added() {
    let sandbox = start();
    let (own, control) = (sandbox.account("a"), sandbox.control());
    control.stub(saying("once each", json!({"times": 1})));
    control.stub(saying("once in all", json!({"times": 1, "per": "sandbox"})));
    control.stub(saying("last", json!({})));
    own.stub(saying("second", json!({"skip": 1, "times": 1})));
    own.stub(saying("first", json!({"times": 1})));
    let answers =
        |name, count| (0..count).map(|_| sandbox.gate(name).get("/v1/things").text).collect::<Vec<_>>();
    assert_eq!(answers("a", 5), ["first", "second", "once each", "once in all", "last"]);
    assert_eq!(answers("b", 2), ["once each", "last"]);
    assert_eq!(column(&control.list("/stubs"), "hits"), json!([2, 1, 2]));

    control.delete("/stubs/global_stub_3").is(200);
    control.delete("/stubs/global_stub_3").is(404);
    own.delete("/stubs").is(200);
    sandbox.gate("a").get("/v1/things").is(404);
    assert_eq!(own.stub(saying("new", json!({}))), "stub_3");
    control.call("/reset").is(200);
    assert_eq!(control.count("/stubs") + own.count("/stubs"), 0);
}

#[test]
fn a_bad_stub_is_refused_when_it_is_added_with_its_field() {
    let sandbox = start();
    let response = |fields: Value| json!({"path": "/v1/things/{id}", "response": fields});
    for (stub, message) in [
        (json!({"path": "/a"}), "response is required"),
        (json!({"path": "/a?b=1", "response": {}}), "path must be the provider's own path without a query"),
        (
            json!({"path": "/omise/charges", "response": {}}),
            "path must be the provider's own path: drop /omise",
        ),
        (json!({"path": "/_sandbox/a", "response": {}}), "path cannot be a control route"),
        (json!({"path": "/a/:id", "response": {}}), "path must write a segment that varies as * or {name}"),
        (json!({"path": "/a/**", "response": {}}), "path must write a segment that varies"),
        (json!({"path": "/{id}/{id}", "response": {}}), "path has the same {name} twice"),
        (
            json!({"operation": "createSession", "method": "GET", "response": {}}),
            "operation has another method",
        ),
        (response(json!({"status": 101})), "response.status must be"),
        (response(json!({"status": 204, "json": {}})), "response.status is 204, which cannot have a body"),
        (response(json!({"json": {}, "body": ""})), "response must have json or body, not both"),
        (response(json!({"body": {}})), "response.body must be"),
        (response(json!({"jsn": {}})), "response.jsn is not a known field"),
        (
            response(json!({"json": {"a": [1, "{{uid}}"]}})),
            "response.json.a[1] has {{uid}}, but a placeholder must be",
        ),
        (
            response(json!({"json": {"a": "{{path.name}}"}})),
            "response.json.a has {{path.name}}, but the name after path. must be id",
        ),
        (response(json!({"json": {"{{uuid}}": 1}})), "is a name, which cannot have a placeholder"),
        (response(json!({"body": "{{now"})), "response.body has {{ without }}"),
        (response(json!({"body": "{{body.a[0]}}"})), "response.body has {{body.a[0]}}"),
        (response(json!({"headers": {"X-A": "{{body.}}"}})), "response.headers.X-A has {{body.}}"),
        (
            response(json!({"headers": {"X-A": "a\r\nX-B: b"}})),
            "response.headers.X-A must be printable ASCII",
        ),
        (response(json!({"headers": {"X A": "a"}})), "response.headers.X A is not the name of a header"),
        (
            response(json!({"headers": {"Content-Length": 1}})),
            "response.headers.Content-Length is a header that the",
        ),
        (response(json!({"headers": {"Content-Type": "{{query.t}}"}})), "must be a media type"),
    ] {
        assert_mentions(
            &sandbox.control().post("/stubs", stub.clone()).refused(400, "invalid_request"),
            &[message],
        );
        let in_file = load("f.json", json!({"accounts": {"a": {"stubs": [stub]}}}).to_string()).unwrap_err();
        assert_mentions(&in_file, &["accounts.a.stubs[0]", message]);
    }
    assert_eq!(sandbox.control().count("/stubs"), 0);
}

#[test]
fn stubs_come_from_fixtures_at_the_top_in_an_account_and_in_the_template() {
    let yaml = r#"
stubs:
  - {path: /v1/things, response: {body: global}}
accounts:
  a:
    stubs:
      - provider: 0gate
        method: post
        path: /v1/quotes/{id}/things
        body: {currency: EUR, amount: 1.50}
        times: "1"
        response:
          status: 201
          headers: {X-Extra: 007}
          json: {of: "{{path.id}}", rate: 1.10, at: "{{now}}"}
  "*":
    stubs: [{path: /v1/things, times: 1, response: {body: template}}]
"#;
    let sandbox = load("f.yaml", yaml).unwrap();
    for _ in 0..2 {
        let reply = sandbox.gate("a").post("/v1/quotes/q1/things", json!({"currency": "EUR", "amount": 1.5}));
        assert_eq!(reply.text, format!(r#"{{"of":"q1","rate":1.10,"at":"{NOW}"}}"#));
        assert_eq!((reply.status, reply.header("x-extra")), (201, Some("007")));
        let answers = ["a", "b", "b", "c"].map(|name| sandbox.gate(name).get("/v1/things").text);
        assert_eq!(answers, ["global", "template", "global", "template"]);
        sandbox.control().call("/reset").is(200);
    }
}

#[test]
fn a_snapshot_keeps_stubs_their_counts_and_their_replays() {
    let (sandbox, copy) = (frozen(), start());
    let response = json!({"headers": {"Location": "/{{uuid}}"}, "body": "{{uuid}}"});
    sandbox.account("a").stub(json!({"method": "POST", "times": 2, "response": response}));
    sandbox.control().stub(saying("shared", json!({"times": 1, "per": "sandbox"})));
    sandbox.control().stub(saying("keyless", json!({"path": "/status", "times": 1})));
    let first = sandbox.gate("a").key("k").call("/v1/things");
    assert_eq!([sandbox.gate("b").get("/v1/things").status, sandbox.root().get("/status").status], [200; 2]);

    let snapshot = sandbox.control().state();
    copy.control().put("/state", &snapshot).is(200);
    assert_eq!(copy.control().state(), snapshot);
    let replay = copy.gate("a").key("k").call("/v1/things");
    for name in ["location", "content-type", "sandbox-stub"] {
        assert_eq!((replay.header(name), &replay.text), (first.header(name), &first.text));
    }
    assert_eq!(copy.gate("a").call("/v1/things").text, sandbox.gate("a").call("/v1/things").text);
    for reply in
        [copy.gate("a").call("/v1/things"), copy.gate("c").get("/v1/things"), copy.root().get("/status")]
    {
        assert_mentions(reply.why(), &["used up"]);
    }
}

#[test]
fn a_list_holds_two_thousand_stubs_and_the_right_one_answers() {
    let sandbox = start();
    let stubs: Value = (0..2_000).map(|n| saying(&n.to_string(), json!({"query": {"n": n}}))).collect();
    sandbox.account("a").post("/state", json!({"stubs": stubs})).is(201);
    assert_eq!(sandbox.gate("a").get("/v1/things?n=1999").text, "1999");
    let one_more = sandbox.account("a").post("/stubs", saying("", json!({})));
    assert_mentions(&one_more.refused(400, "invalid_request"), &["limit of 2000 stubs"]);
}

#[test]
fn stubs_count_towards_max_memory_and_free_it_when_they_go() {
    let process = Process::serve(&["--max-memory", "1MiB"]);
    let large = saying(&"x".repeat(200_000), json!({}));
    for scope in [process.control(), process.account("a")] {
        (0..2).for_each(|_| _ = scope.stub(large.clone()));
        assert_mentions(
            &scope.post("/stubs", large.clone()).refused(507, "limit_reached"),
            &["--max-memory"],
        );
        process.account("b").post("/stubs", large.clone()).is(507);
        scope.delete("/stubs").is(200);
    }
    let imported = process.control().put("/state", json!({"stubs": [large, large, large]}));
    assert_mentions(&imported.refused(400, "invalid_state"), &["--max-memory"]);
}
