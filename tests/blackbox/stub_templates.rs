//! What a stub's templates read, and that it stays data.

use crate::support::*;

const HOSTILE: &str = "\"},\"admin\":true,\\\r\nX-Added: 1\n<script>&a=b {{uuid}} é";

fn answer(response: Value, target: &str, body: &str) -> Reply {
    let sandbox = frozen();
    sandbox.account("a").stub(json!({"path": "/v1/things/{id}", "response": response}));
    sandbox.gate("a").send("POST", &format!("/v1/things/{target}"), "application/json", body)
}

#[test]
fn a_string_that_is_one_placeholder_keeps_the_values_type() {
    let json = json!([
        "{{body.amount}}",
        "{{ body.items.0 }}",
        "{{query.tag}}",
        "{{path.id}}",
        "{{now}}",
        "{{body.amount}} for {{body.items}}",
        r"\{{plain}}",
        7,
        null,
    ]);
    let reply = answer(json!({"json": json}), "a%20b?tag=1", r#"{"amount": 1.50, "items": [{"on": true}]}"#);
    assert_eq!(
        reply.text,
        format!(
            r#"[1.50,{{"on":true}},"1","a b","{NOW}","1.50 for [{{\"on\":true}}]","{{{{plain}}}}",7,null]"#
        )
    );
}

#[test]
fn a_value_that_the_request_lacks_is_null_or_empty_and_the_reply_says_so() {
    let reply = answer(json!({"json": ["{{body.amount}}", "<{{query.a}}>"]}), "1", "{}");
    assert_eq!(reply.is(200), json!([null, "<>"]));
    assert_eq!(reply.why(), "stub_1 reads body.amount, which this request does not have");
}

#[test]
fn what_is_filled_in_stays_data_in_json_in_a_header_in_a_page_and_in_a_form() {
    let body = json!({"a": HOSTILE}).to_string();
    let json = json!({"whole": "{{body.a}}", "part": "<{{body.a}}>"});
    let reply = answer(json!({"headers": {"X-Echo": "{{body.a}}"}, "json": json}), "1", &body);
    assert_eq!(reply.is(200), json!({"whole": HOSTILE, "part": format!("<{HOSTILE}>")}));
    assert_eq!(reply.header("x-added"), None);
    assert_mentions(reply.header("x-echo").unwrap(), &[r"\r\nX-Added: 1\n"]);

    let typed = |content_type: &str, text: &str| {
        answer(json!({"headers": {"content-type": content_type}, "body": text}), "1", &body)
    };
    assert_eq!(typed("application/problem+json", r#"{"a": "{{body.a}}"}"#).json, json!({"a": HOSTILE}));
    assert_mentions(&typed("text/html", "<p>{{body.a}}</p>").text, &["<p>&quot;}", "&lt;script&gt;&amp;a=b"]);
    let form = typed("application/x-www-form-urlencoded", "a={{body.a}}").text;
    assert_eq!(form_urlencoded::parse(form.as_bytes()).collect::<Vec<_>>(), [("a".into(), HOSTILE.into())]);
    let plain = answer(json!({"body": "{{body.a}}"}), "1", &body);
    assert_eq!((&*plain.text, plain.header("content-type")), (HOSTILE, Some("text/plain; charset=utf-8")));
}

#[test]
fn uuid_and_now_follow_the_seed_and_the_accounts_clock_and_shift_no_records_id() {
    let response = json!({"headers": {"Location": "{{uuid}}"}, "json": {"id": "{{uuid}}", "at": "{{now}}"}});
    let fixture = json!({"stubs": [{"path": "/v1/things", "response": response}]}).to_string();
    let [one, other] = [(); 2].map(|()| load("f.json", &fixture).unwrap());
    other.gate("b").call("/v1/things").is(200);
    let ids = [&one, &one, &other].map(|sandbox| sandbox.gate("a").call("/v1/things").id());
    assert!(ids[0] == ids[2] && ids[0] != ids[1] && uuid::Uuid::parse_str(&ids[0]).is_ok(), "{ids:?}");
    let create = |sandbox: &Sandbox| sandbox.gate("a").post("/v1/customers", email("a")).id();
    assert_eq!(create(&one), create(&other));

    one.account("a").advance(60);
    let reply = one.gate("a").call("/v1/things");
    assert_eq!(
        (text(&reply.json["at"]), reply.header("location")),
        ("2026-03-09T12:01:00Z", Some(&*reply.id()))
    );
}

#[test]
fn a_stub_for_an_operation_reads_that_operations_path() {
    let sandbox = start();
    let stub =
        json!({"provider": "0gate", "operation": "getCustomer", "response": {"json": {"id": "{{path.id}}"}}});
    sandbox.account("a").stub(stub);
    assert_eq!(sandbox.gate("a").get("/v1/customers/c1").id(), "c1");
}

#[test]
fn a_response_that_would_be_too_large_is_refused_and_an_echoed_card_is_masked_in_the_journal() {
    let body = json!({"a": "x".repeat(900_000)}).to_string();
    for response in [json!({"body": "{{body.a}}".repeat(10)}), json!({"headers": {"X-A": "{{body.a}}"}})] {
        let reply = answer(response, "1", &body);
        assert_mentions(&reply.refused(500, "server_error"), &["stub_1 would pass the limit"]);
    }

    let sandbox = start();
    sandbox.account("a").stub(json!({"response": {"headers": {"X-A": "{{body.a}}"}, "json": "{{body}}"}}));
    assert_eq!(sandbox.gate("a").post("/v1/customers", json!({"a": VISA})).header("x-a"), Some(VISA));
    assert!(!sandbox.account("a").get("/requests").text.contains(VISA));
}
