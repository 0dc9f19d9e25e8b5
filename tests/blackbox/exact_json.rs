//! Users' JSON comes back exactly, wherever it comes back, and the crate leaves serde_json's own reading alone.

use crate::support::*;

const JSON: &str = "application/json";

/// Metadata that a `Value` would round, refuse or misread.
fn awkward() -> String {
    let numbers =
        format!("[1.50,-0,0.1000000000000000055,1e+999,18446744073709551616,{}]", "7".repeat(5_000));
    let private = r#""$serde_json::private::RawValue":"[1]","a":{"$serde_json::private::Number":"2"}"#;
    format!(r#"{{{private},"n":{numbers}}}"#)
}

/// Sends a request past the harness, which reads every reply as a `Value`. Returns the body without white space.
fn exchange(api: &Api, method: &str, path: &str, body: &str) -> String {
    let mut connection = Connection::open(api.address);
    connection.write(api.spell(method, path, JSON, body));
    let (status, _, text) = connection.message().unwrap();
    assert!(status.contains(" 20"), "{method} {path}: {status} {text}");
    text.split_whitespace().collect()
}

#[test]
fn metadata_comes_back_digit_for_digit_in_replies_lists_events_and_snapshots() {
    let (sandbox, metadata) = (frozen(), awkward());
    let (gate, omise, account) = (sandbox.gate("a"), sandbox.omise("a"), sandbox.account("a"));
    let customer = format!(r#"{{"email":"a@example.com","metadata":{metadata}}}"#);
    let session = format!(
        r#"{{"amount":"1","currency":"EUR","return_url":"https://a.example","metadata":{metadata}}}"#
    );
    let made = exchange(&gate, "POST", "/v1/customers", &customer);
    let path = format!("/v1/customers/{}", made.split('"').nth(3).unwrap());
    let mut shown = vec![
        exchange(&gate, "PATCH", &path, r#"{"first_name":"A"}"#),
        exchange(&gate, "POST", "/v1/gate_sessions", &session),
        exchange(&omise, "POST", "/customers", &customer),
    ];

    let snapshot = exchange(&account, "GET", "/state", "");
    exchange(&account, "PUT", "/state", &snapshot);
    assert_eq!(exchange(&account, "GET", "/state", ""), snapshot);
    for (api, path) in [
        (&gate, "/v1/customers"),
        (&gate, "/v1/gate_sessions"),
        (&omise, "/events"),
        (&omise, "/search?scope=customer"),
        (&account, "/0gate/customers"),
        (&account, "/omise/customers"),
    ] {
        shown.push(exchange(api, "GET", path, ""));
    }
    for body in shown.iter().chain([&made, &snapshot]) {
        assert!(body.contains(&metadata), "{body}");
    }
}

#[test]
fn a_webhook_and_spherepays_meta_keep_their_digits() {
    let (sandbox, receiver) = (frozen(), Receiver::new());
    sandbox.account("a").post("/webhooks", json!({"provider": "0gate", "url": receiver.url})).is(201);
    let with_rate = |body: Value, field: &str| {
        with(body, json!({field: {"rate": "?"}})).to_string().replace(r#""?""#, "1.50")
    };
    exchange(&sandbox.gate("a"), "POST", "/v1/gate_sessions", &with_rate(session(), "metadata"));
    exchange(&sandbox.sphere("a"), "POST", "/v2/customer", &with_rate(individual(), "meta"));
    assert_mentions(&receiver.answer(200).body, &[r#""metadata":{"rate":1.50}"#]);
    assert_mentions(&sandbox.account("a").state(), &[r#""meta":{"rate":1.50}"#]);
}

#[test]
fn a_template_keeps_its_digits_in_json_and_in_yaml() {
    let metadata = awkward();
    let fixture = format!(
        r#"{{"accounts": {{"*": {{"0gate": {{"customers": [{{"email": "a@example.com", "metadata": {metadata}}}]}}}}}}}}"#
    );
    for name in ["template.json", "template.yaml"] {
        let sandbox = load(name, &fixture).unwrap();
        assert_mentions(&exchange(&sandbox.gate("anyone"), "GET", "/v1/customers", ""), &[&metadata]);
        assert_mentions(&exchange(&sandbox.control(), "GET", "/state", ""), &[&metadata]);
    }
}

#[test]
fn serde_jsons_private_names_are_ordinary_text_in_a_form_and_in_a_key() {
    let (sandbox, name) = (start(), "$serde_json::private::Number");
    let made = sandbox
        .omise("demo")
        .form("POST", "/customers", &format!("description={name}&metadata[{name}]=1"))
        .is(200);
    assert_eq!((&made["description"], &made["metadata"]), (&json!(name), &json!({name: "1"})));
    sandbox.gate(name).get("/v1/customers").is(200);
    assert_eq!(column(&sandbox.control().list("/accounts"), "name"), json!([name, "demo"]));
}

/// Cargo gives a test the features that its dependencies turn on.
#[test]
fn a_dependents_serde_json_reads_numbers_as_it_does_by_default() {
    #[derive(serde::Deserialize)]
    #[serde(untagged)]
    enum Amount {
        Number(f64),
    }
    assert!(matches!(serde_json::from_str("1.50"), Ok(Amount::Number(1.5))));
    assert_eq!(serde_json::from_str::<Value>("1.50").unwrap().to_string(), "1.5");
}
