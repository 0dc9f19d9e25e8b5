use super::*;

#[test]
fn a_record_lives_through_every_style_of_update_and_delete() {
    let sandbox = serve();
    let patch = json!([{"op": "replace", "path": "/name", "value": "Changed"}]);
    for (document, list, update, body, delete) in [
        ("wrapped", "/payers/pagination", "PUT", json!({"payer": {"name": "Changed"}}), Some(("DELETE", ""))),
        ("linked", "/payers", "POST", json!({"name": "Changed"}), Some(("DELETE", ""))),
        ("enveloped", "/payer", "PUT", json!({"name": "Changed"}), None),
        ("bare", "/payers.json", "PATCH", patch, Some(("DELETE", ""))),
        ("acme", "/customers", "PATCH", json!({"name": "Changed"}), Some(("DELETE", ""))),
    ] {
        let api = client(&sandbox, document);
        let [first, second] = ["First", "Second"].map(|name| create(&api, document, name));
        assert_mentions(&api.get(&first).text, &["First"]);
        assert_mentions(&api.get(list).text, &["First", "Second"]);
        assert!(api.send(update, &first, "application/json", body.to_string()).status < 300, "{document}");
        assert_mentions(&api.get(&first).text, &["Changed"]);
        api.get(
            &first
                .replacen("/payers/", "/payers/0", 1)
                .replacen("/payer/", "/payer/0", 1)
                .replacen("cus_", "x", 1),
        )
        .is(404);
        if let Some((method, suffix)) = delete {
            assert!(api.send(method, &format!("{second}{suffix}"), "", "").status < 300, "{document}");
            api.get(&second).is(404);
            api.delete(&second).is(404);
            assert!(!api.get(list).text.contains("Second"), "{document}");
        }
    }
}

#[test]
fn a_form_is_typed_merged_and_unset_and_a_delete_leaves_the_declared_tombstone() {
    let sandbox = serve();
    let api = client(&sandbox, "forms");
    let form =
        "id=mine&name=007&balance=5&exempt=True&locales[1]=fr&locales[0]=en&metadata[a]=1&metadata[b]=2";
    let expected = json!({
        "id": "mine", "object": "payer", "created": 1_773_057_600, "livemode": false, "name": "007", "balance": 5,
        "exempt": true, "locales": ["en", "fr"], "metadata": {"a": "1", "b": "2"}, "last_charge": null,
    });
    assert_eq!(api.form("POST", "/payers", form).is(200), expected);
    assert_eq!(api.form("POST", "/payers", "id=mine").is(409)["error"]["param"], "id");
    let changed = api.form("POST", "/payers/mine", "id=other&name=&metadata[a]=&metadata[c]=3").is(200);
    assert_eq!(changed, with(expected, json!({"name": null, "metadata": {"b": "2", "c": "3"}})));

    let tombstone = json!({"id": "mine", "deleted": true});
    assert_eq!(api.call("/payers/mine/delete").is(200), tombstone);
    assert_eq!(api.get("/payers/mine").is(200), tombstone);
    api.form("POST", "/payers/mine", "name=x").is(404);
    assert_eq!(api.form("POST", "/payers", "id=mine").is(200)["metadata"], json!({}));
    assert_eq!(api.get("/payers").is(200)["list"][0]["payer"]["id"], "mine");
}

#[test]
fn what_is_made_up_follows_the_document_and_the_accounts_clock() {
    let sandbox = serve();
    let api = client(&sandbox, "wrapped");
    let path = create(&api, "wrapped", "Ada");
    let token = path.strip_prefix("/payers/P-").unwrap();
    assert!(token.len() == 12 && token.bytes().all(|byte| byte.is_ascii_uppercase()), "{token}");
    sandbox.account("alice").advance(60);
    api.put(&path, json!({"payer": {"name": null, "token": "P-AAAAAAAAAAAA"}})).is(204);
    let expected = json!({"token": format!("P-{token}"), "tier": "plain", "version": 2, "updated_at": "2026-03-09T12:01:00Z"});
    assert_eq!(api.get(&path).is(200), json!({"payer": expected}));

    let forms = client(&sandbox, "forms").bearer("sk_live_alice");
    assert_eq!(forms.call("/payers").is(200)["livemode"], true);
    let charge = forms.form("POST", "/charges", "amount=5").is(200);
    assert!(
        charge["status"] == "pending"
            && charge["payer"].is_string()
            && text(&charge["id"]).starts_with("cha_"),
        "{charge}"
    );
}

#[test]
fn a_record_is_shown_through_each_operations_own_schema() {
    let sandbox = serve();
    let api = client(&sandbox, "enveloped");
    let made = api.post("/payer", json!({"name": "Ada", "age": 36, "agee": 1}));
    assert_eq!((keys(&made.json["data"]), &made.json["status"]), ("id payer_code".to_owned(), &json!(true)));
    assert_eq!(made.header("sandbox-ignored"), Some("agee"));
    let code = text(&made.json["data"]["payer_code"]);
    assert!(code.starts_with("PAY_") && code != "PAY_k2m9x7q1w8f3", "{code}");
    let expected = with(made.json["data"].clone(), json!({"name": "Ada", "age": 36, "createdAt": NOW}));
    assert_eq!(api.get(&format!("/payer/{code}")).is(200)["data"], expected);
    assert_eq!(api.get(&format!("/payer/{}", expected["id"])).is(200)["data"], expected);
}

#[test]
fn a_nested_collection_is_its_parents_and_keeps_nothing_that_no_reply_shows() {
    let sandbox = serve();
    let api = client(&sandbox, "linked");
    let [ada, bob] = ["Ada", "Bob"].map(|name| create(&api, "linked", name));
    let made = api.post(&format!("{ada}/cards"), json!({"number": "4012888888881881", "label": "Main"}));
    assert_eq!((made.status, made.text.as_str(), made.header("content-type")), (201, "", None));
    let id =
        made.header("location").unwrap().strip_prefix(&format!("{}/linked/cards/", sandbox.url())).unwrap();
    let card = json!({"id": id, "payer_id": &ada["/payers/".len()..], "last4": "4242", "label": "Main"});
    assert_eq!(api.get(&format!("/cards/{id}")).is(200), card);
    assert_eq!(
        [&ada, &bob].map(|payer| api.get(&format!("{payer}/cards")).is(200)),
        [json!([card]), json!([])]
    );
    api.post("/payers/nobody/cards", json!({})).is(404);
    assert!(!sandbox.control().state().contains("4012888888881881"));
    assert_eq!(api.get(&ada).is(200)["_links"]["self"]["href"], format!("{}/linked{ada}", sandbox.url()));
}

#[test]
fn broken_rules_are_named_in_the_documents_own_error_shape() {
    let sandbox = serve();
    let bare = client(&sandbox, "bare");
    let refused =
        bare.post("/payers.json", json!({"name": "", "rate": 0.015, "tags": ["a", "a"], "x": 1})).is(422);
    let message = "name must not be empty; rate must be a multiple of 0.01; tags must not have an item twice; x is not a known field";
    assert_eq!(
        refused,
        json!({"errors": {"code": "invalid_request", "message": message, "parameter": "name"}})
    );
    assert_eq!(bare.post("/payers.json", json!({"name": "a", "rate": 0})).why(), "rate must be more than 0");
    assert_eq!(
        bare.without("Bare-Author").post("/payers.json", json!({})).why(),
        "Bare-Author is a required header; name is required"
    );
    assert_eq!(
        bare.form("POST", "/payers.json", "name=a").why(),
        "Content-Type must be application/json, not application/x-www-form-urlencoded"
    );
    assert_eq!(
        keys(&bare.post("/payers.json", json!({"name": "a", "rate": 0.07, "password": "x"})).is(201)),
        "payerId name rate"
    );

    let linked = client(&sandbox, "linked").post("/payers", json!({"kind": "firm", "vat": "x"}));
    assert_eq!(linked.is(400)["message"], r"vat must match ^[A-Z]{2}\d{9}$");
    assert_eq!(linked.header("content-type"), Some("application/hal+json"));
    let wrapped = client(&sandbox, "wrapped");
    let error =
        json!({"code": "BAD_REQUEST", "detail": "tiers[1] must be gold or plain", "field": "tiers[1]"});
    assert_eq!(wrapped.get("/payers/pagination?tiers=gold,tin").is(400), json!({"errors": [error]}));
    assert_eq!(wrapped.get("/payers/x").is(404)["errors"][0]["code"], "NOT_FOUND");
    assert_eq!(
        client(&sandbox, "forms").form("POST", "/payers", "balance=x").is(400)["error"]["type"],
        "invalid_request_error"
    );
    assert_eq!(keys(&client(&sandbox, "enveloped").get("/payer/x").is(404)), "code message");
}

#[test]
fn a_json_patch_is_all_or_nothing() {
    let sandbox = serve();
    let api = client(&sandbox, "bare");
    let path = create(&api, "bare", "Ada");
    let add = |path: &str, value: Value| json!({"op": "add", "path": path, "value": value});
    let copy = json!({"op": "copy", "from": "/name", "path": "/tags/0"});
    api.patch(&path, json!([add("/tags", json!(["a"])), add("/tags/-", json!("b")), copy])).is(204);
    for (last, why) in [
        (json!({"op": "test", "path": "/name", "value": "Bob"}), "1.value is not what the record has"),
        (json!({"op": "remove", "path": "/name"}), "name is required"),
        (add("/rate", json!("high")), "rate must be a number"),
        (add("/payerId", json!("x")), "payerId cannot be changed"),
        (add("/a/b", json!(1)), "1.path leads to nothing in the record"),
    ] {
        assert_eq!(api.patch(&path, json!([add("/tags", json!([])), last])).why(), why);
    }
    assert_eq!(api.get(&path).is(200)["tags"], json!(["Ada", "a", "b"]));
}

#[test]
fn one_object_at_a_path_is_kept_too() {
    let sandbox = serve();
    let api = client(&sandbox, "enveloped");
    assert_eq!(api.get("/settings").is(200), json!({"timeout": 30}));
    api.put("/settings", json!({"timeout": 5})).is(200);
    assert_eq!(api.get("/settings").is(200), json!({"timeout": 5}));
}

#[test]
fn any_other_operation_says_that_it_is_generated() {
    let sandbox = serve();
    let balance = client(&sandbox, "acme").get("/balance");
    assert_eq!(
        (balance.is(200), balance.header("sandbox-generated")),
        (json!({"available": 125000, "currency": "EUR"}), Some("true"))
    );
    // Its example would lead a pager on for ever.
    let banks = client(&sandbox, "enveloped").get("/banks").is(200);
    assert_eq!(banks, json!({"data": [{"name": "First"}], "has_more": false, "next_cursor": ""}));

    let forms = client(&sandbox, "forms");
    let path = create(&forms, "forms", "Ada");
    let (blocked, stored) = (forms.call(&format!("{path}/block")), forms.get(&path));
    assert_eq!((&blocked.json, blocked.header("sandbox-generated")), (&stored.json, Some("true")));
    assert_eq!(stored.header("sandbox-generated"), None);
    forms.call("/payers/nobody/block").is(404);
}
