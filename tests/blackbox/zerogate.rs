use crate::support::*;

const CUSTOMERS: &str = "/v1/customers";

fn jordan() -> Value {
    json!({
        "email": "Jordan@example.com", "external_id": "user_42", "phone": "+447700900000", "first_name": "Jordan",
        "last_name": "Rivera", "country_code": "gb", "metadata": {"plan": "pro"},
    })
}

#[test]
fn a_create_returns_the_documented_object_in_the_documented_order() {
    let sandbox = frozen();
    let reply = sandbox.gate("a").post(CUSTOMERS, jordan());
    let customer = reply.is(201);
    assert_eq!(
        keys(&customer),
        "id object partner_id mode livemode external_id email phone first_name last_name country_code kyc_status \
         metadata created_at updated_at"
    );
    let managed = json!({"object": "customer", "mode": "test", "livemode": false, "kyc_status": "unverified", "created_at": NOW, "updated_at": NOW});
    assert_eq!(customer, with(with(customer.clone(), jordan()), managed));
    assert!(reply.id().len() == 24 && reply.id().bytes().all(|digit| digit.is_ascii_hexdigit()));
    assert!(text(&customer["partner_id"]).starts_with("ptnr_test_"));
    assert!(reply.header("x-request-id").unwrap().starts_with("req_test_"));
    assert_eq!(sandbox.gate("a").get(&format!("{CUSTOMERS}/{}", reply.id())).text, reply.text);
}

#[test]
fn what_is_left_out_or_null_comes_back_null() {
    let customer = start()
        .gate("a")
        .post(CUSTOMERS, with(email("a"), json!({"phone": null, "metadata": null, "last_name": ""})))
        .is(201);
    let expected =
        json!({"external_id": null, "phone": null, "first_name": null, "last_name": "", "metadata": {}});
    assert_eq!(customer, with(customer.clone(), expected));
}

#[test]
fn metadata_comes_back_as_it_was_sent() {
    let metadata = r#"{"z":1.10,"a":[12345678901234567890123,-0.0,null],"é":{"":"<b>\"😀"}}"#;
    let body = format!(r#"{{"email":"a@example.com","metadata":{metadata}}}"#);
    assert_mentions(&start().gate("a").send("POST", CUSTOMERS, "application/json", body).text, &[metadata]);
}

#[test]
fn an_error_has_the_flat_envelope_and_its_request_id() {
    let reply = start().gate("a").post(CUSTOMERS, json!({}));
    let expected = json!({
        "type": "invalid_request", "code": "invalid_request", "message": "email is required",
        "request_id": reply.header("x-request-id"), "doc_url": null, "statusCode": 400,
    });
    assert_eq!(reply.text, expected.to_string());
}

#[test]
fn one_400_names_every_bad_field_and_its_rule() {
    let body = json!({"email": "nope", "phone": "0770", "first_name": "x".repeat(129), "metadata": [], "id": "1", "nickname": 1});
    let message = start().gate("a").post(CUSTOMERS, body).refused(400, "invalid_request");
    let expected = [
        "email must be an email address such as jordan@example.com",
        "phone must be in E.164 form",
        "first_name must be at most 128 characters",
        "metadata must be an object or null",
        "id is set by the server",
        "nickname is not a known field",
    ];
    assert_mentions(&message, &expected);
}

#[test]
fn patterns_mean_what_they_mean_in_javascript_and_lengths_count_characters() {
    let sandbox = start();
    let create = |field: &str, value: &str| {
        sandbox.gate("a").post(CUSTOMERS, with(email(uuid()), json!({field: value}))).status
    };
    for (field, value) in [
        ("external_id", "é"),
        ("external_id", "a\n"),
        ("external_id", ""),
        ("phone", "+44٧٧٠٠٩٠٠٠٠٠"),
        ("phone", "+0447700900000"),
        ("country_code", "GB\n"),
        ("country_code", "ÉÉ"),
    ] {
        assert_eq!(create(field, value), 400, "{field}={value:?}");
    }
    assert_eq!(
        [create("external_id", &"a".repeat(256)), create("external_id", &"b".repeat(257))],
        [201, 400]
    );
    assert_eq!([create("first_name", &"😀".repeat(128)), create("external_id", "A_z.9@:+-")], [201, 201]);
}

#[test]
fn an_update_keeps_what_is_omitted_clears_null_and_replaces_metadata() {
    let sandbox = frozen();
    let gate = sandbox.gate("a");
    let created = gate.post(CUSTOMERS, jordan());
    let path = format!("{CUSTOMERS}/{}", created.id());
    sandbox.account("a").advance(60);
    assert_eq!(gate.patch(&path, json!({})).text, created.text);

    let changes = json!({"last_name": null, "country_code": "NO", "metadata": {"seats": 3}});
    let expected = with(with(created.json, changes.clone()), json!({"updated_at": "2026-03-09T12:01:00Z"}));
    assert_eq!(gate.patch(&path, changes).is(200), expected);
    assert_eq!(gate.patch(&path, json!({"metadata": null})).is(200)["metadata"], json!({}));
}

#[test]
fn immutable_and_server_managed_fields_are_refused_even_unchanged() {
    let sandbox = start();
    let gate = sandbox.gate("a");
    let created = gate.post(CUSTOMERS, jordan());
    let path = format!("{CUSTOMERS}/{}", created.id());
    let immutable = ["email", "phone", "external_id"].map(|field| (field, "is immutable"));
    let managed =
        ["id", "object", "partner_id", "mode", "livemode", "kyc_status", "created_at", "updated_at"]
            .map(|field| (field, "is set by the server"));
    for (field, rule) in immutable.into_iter().chain(managed) {
        let message = gate
            .patch(&path, json!({"first_name": "New", field: created.json[field]}))
            .refused(400, "invalid_request");
        assert!(message.starts_with(&format!("{field} {rule}")), "{message}");
    }
    assert_eq!(gate.get(&path).text, created.text);
}

#[test]
fn a_taken_email_in_any_case_or_a_taken_external_id_is_409() {
    let sandbox = start();
    let gate = sandbox.gate("a");
    gate.post(CUSTOMERS, jordan()).is(201);
    let reply = gate.post(CUSTOMERS, with(jordan(), email("jordan")));
    assert_eq!(
        reply.refused(409, "customer_already_exists"),
        r#"A customer with email "jordan@example.com" already exists"#
    );
    assert_eq!(reply.json["type"], "conflict");
    let message =
        gate.post(CUSTOMERS, with(jordan(), email("other"))).refused(409, "customer_already_exists");
    assert_mentions(&message, &[r#"external_id "user_42""#]);
    gate.post(CUSTOMERS, email("other")).is(201);
}

#[test]
fn text_that_json_escapes_is_still_unique_found_and_searched() {
    let sandbox = start();
    let gate = sandbox.gate("a");
    let metadata = json!({"email": "decoy@example.com", "last_name": "Decoy"});
    let body = json!({"email": r#""É\x"@example.com"#, "first_name": "\"Jo\"\n", "metadata": metadata});
    let id = gate.post(CUSTOMERS, body).id();
    let twin = json!({"email": r#""é\X"@example.com"#});
    gate.post(CUSTOMERS, twin).refused(409, "customer_already_exists");
    let filtered = gate.list(&format!("{CUSTOMERS}?email=%22%C3%A9%5Cx%22@example.com"));
    assert_eq!(column(&filtered, "id"), json!([id]));
    let search =
        |text| column(&sandbox.account("a").list(&format!("/0gate/customers?search={text}")), "name");
    assert_eq!(search("%22jo%22"), json!(["\"Jo\"\n"]));
    assert_eq!(search("decoy"), json!([]));
}

#[test]
fn a_delete_is_soft_repeatable_and_keeps_values_reserved() {
    let sandbox = frozen();
    let gate = sandbox.gate("a");
    let id = gate.post(CUSTOMERS, jordan()).id();
    let path = format!("{CUSTOMERS}/{id}");
    let marker = json!({"id": id, "object": "customer", "deleted": true, "deleted_at": NOW}).to_string();
    assert_eq!(gate.delete(&path).text, marker);
    sandbox.account("a").advance(60);
    assert_eq!(gate.delete(&path).text, marker);

    gate.get(&path).refused(404, "not_found");
    gate.patch(&path, json!({})).refused(404, "not_found");
    assert_eq!(gate.count(CUSTOMERS) + gate.count("/v1/customers?external_id=user_42"), 0);
    gate.post(CUSTOMERS, email("jordan")).refused(409, "customer_already_exists");
    gate.post(CUSTOMERS, with(jordan(), email("new"))).refused(409, "customer_already_exists");
}

#[test]
fn another_partners_or_modes_customer_is_404() {
    let sandbox = start();
    let path = format!("{CUSTOMERS}/{}", sandbox.gate("a").post(CUSTOMERS, jordan()).id());
    let live = sandbox.gate("a").bearer("sk_live_a");
    for other in [&sandbox.gate("b"), &live] {
        for reply in [other.get(&path), other.patch(&path, json!({})), other.delete(&path)] {
            reply.refused(404, "not_found");
        }
    }
    let customer = live.post(CUSTOMERS, jordan()).is(201);
    assert_eq!((&customer["mode"], &customer["livemode"]), (&json!("live"), &json!(true)));
}

#[test]
fn a_missing_publishable_or_invalid_key_is_401() {
    let sandbox = start();
    let gate = sandbox.gate("a");
    let bad_keys =
        ["pk_test_a", "sk_test_invalid", "sk_live_invalid", "sk_test_", "a"].map(|key| gate.bearer(key));
    for client in bad_keys.iter().chain([&gate.without("Authorization"), &gate.basic("sk_test_a")]) {
        client.post(CUSTOMERS, json!({})).refused(401, "unauthorized");
    }
    assert_mentions(
        &gate.without("Authorization").get(CUSTOMERS).text,
        &["Authorization: Bearer sk_test_demo"],
    );
}

#[test]
fn the_list_pages_newest_first_and_a_deleted_cursor_still_works() {
    let sandbox = start();
    let gate = sandbox.gate("a");
    let mut ids: Vec<String> = (0..12).map(|n| gate.post(CUSTOMERS, email(n)).id()).collect();
    ids.reverse();
    let first = gate.get(CUSTOMERS).is(200);
    assert_eq!(keys(&first), "object data has_more url");
    assert_eq!(
        (column(&first["data"], "id"), &first["has_more"], &first["url"]),
        (json!(ids[..10]), &json!(true), &json!(CUSTOMERS))
    );

    gate.delete(&format!("{CUSTOMERS}/{}", ids[9])).is(200);
    let rest = gate.get(&format!("{CUSTOMERS}?limit=2&starting_after={}&unknown=1", ids[9])).is(200);
    assert_eq!((column(&rest["data"], "id"), &rest["has_more"]), (json!(ids[10..]), &json!(false)));
    for query in ["limit=0", "limit=101", "limit=x", "limit=1.5", "starting_after=nope"] {
        let message = gate.get(&format!("{CUSTOMERS}?{query}")).refused(400, "invalid_request");
        assert!(message.starts_with(query.split('=').next().unwrap()), "{message}");
    }
}

#[test]
fn both_filters_must_match() {
    let sandbox = start();
    let gate = sandbox.gate("a");
    let id = gate.post(CUSTOMERS, jordan()).id();
    gate.post(CUSTOMERS, with(email("b"), json!({"external_id": "user_43"}))).is(201);
    for (query, found) in [
        ("email=JORDAN%40example.com".to_owned(), true),
        ("external_id=user_42&email=jordan@example.com".to_owned(), true),
        ("external_id=user_43&email=jordan@example.com".to_owned(), false),
        ("external_id=USER_42".to_owned(), false),
        (format!("external_id=user_42&starting_after={id}"), false),
    ] {
        assert_eq!(
            column(&gate.list(&format!("{CUSTOMERS}?{query}")), "id"),
            json!(Vec::from_iter(found.then_some(&id))),
            "{query}"
        );
    }
}

#[test]
fn an_unreadable_request_gets_a_clear_error_and_changes_nothing() {
    let sandbox = start();
    let (gate, before) = (sandbox.gate("a"), sandbox.control().state());
    let post = |content_type, body: &str| gate.send("POST", CUSTOMERS, content_type, body);
    let huge = with(email("a"), json!({"metadata": {"a": "x".repeat(1 << 20)}})).to_string();
    for (reply, status, cause) in [
        (post("application/json", "{\"email\":"), 400, "not valid JSON"),
        (post("application/json", ""), 400, "the body is empty"),
        (post("application/json", "[]"), 400, "the body must be an object"),
        (post("text/plain", "{}"), 400, "Content-Type must be application/json"),
        (post("", "{}"), 400, "Content-Type header is missing"),
        (post("application/json", &huge), 413, "limit of 1 MiB"),
        (
            gate.without("Idempotency-Key").post(CUSTOMERS, email("a")),
            400,
            "Idempotency-Key header is required",
        ),
        (gate.key(&"k".repeat(256)).post(CUSTOMERS, email("a")), 400, "at most 255 characters"),
        (gate.get("/v1/nothing"), 404, "no route GET /v1/nothing"),
        (gate.put(CUSTOMERS, "{}"), 404, "takes POST or GET, not PUT"),
    ] {
        assert_mentions(text(&reply.is(status)["message"]), &[cause]);
    }
    assert_eq!(sandbox.control().state(), before);
}

#[test]
fn the_reviewer_speaks_0gates_vocabulary() {
    let sandbox = start();
    let id = sandbox.gate("a").post(CUSTOMERS, jordan()).id();
    for (status, word) in [
        ("pending", "processing"),
        ("approved", "verified"),
        ("rejected", "rejected"),
        ("expired", "expired"),
    ] {
        sandbox
            .account("a")
            .post(&format!("/0gate/customers/{id}/verification"), json!({"status": status}))
            .is(200);
        assert_eq!(sandbox.gate("a").get(&format!("{CUSTOMERS}/{id}")).json["kyc_status"], word);
    }
}
