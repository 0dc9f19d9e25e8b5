use crate::support::*;

fn path(id: &str) -> String {
    format!("/customers/{id}")
}

#[test]
fn a_create_is_200_with_the_recorded_object_and_headers() {
    let reply = frozen().omise("a").form(
        "POST",
        "/customers",
        "email=a%40example.com&description=Somchai+P&metadata[tier]=007",
    );
    let id = reply.id();
    let list = |name: &str| {
        json!({
            "object": "list", "data": [], "limit": 20, "offset": 0, "total": 0, "location": format!("/customers/{id}/{name}"),
            "order": "chronological", "from": "1970-01-01T00:00:00Z", "to": NOW,
        })
    };
    let expected = json!({
        "object": "customer", "id": id, "livemode": false, "location": path(&id), "deleted": false, "metadata": {"tier": "007"},
        "cards": list("cards"), "default_card": null, "linked_accounts": list("linked_accounts"), "description": "Somchai P",
        "email": "a@example.com", "created_at": NOW,
    });
    assert_eq!((reply.status, &reply.text), (200, &serde_json::to_string_pretty(&expected).unwrap()));
    assert_eq!(id.strip_prefix("cust_test_").map(str::len), Some(19));
    assert_eq!(reply.header("omise-version"), Some("2019-05-29"));
    assert_eq!(reply.header("cache-control"), Some("no-cache, no-store"));
    assert_eq!(reply.header("x-request-id").map(str::len), Some(36));
}

#[test]
fn each_route_wants_its_own_kind_of_key() {
    let sandbox = start();
    let omise = sandbox.omise("a");
    let expected = json!({
        "object": "error", "location": "https://www.omise.co/api-errors#authentication-failure",
        "code": "authentication_failure", "message": "authentication failed",
    });
    for client in [
        sandbox.vault("a"),
        sandbox.omise("invalid"),
        omise.without("Authorization"),
        omise.with("Authorization", "Basic !"),
        omise.bearer("skey_test_a"),
    ] {
        assert_eq!(client.get("/customers").is(401), expected);
    }
    omise.post("/tokens", json!({"card": card()})).is(401);
    let live = omise.basic("skey_a").call("/customers").is(200);
    assert!(live["livemode"] == true && !text(&live["id"]).contains("test"));
    assert_eq!(omise.count("/customers"), 0);
}

#[test]
fn an_update_merges_metadata_ignores_null_and_clears_on_empty() {
    let sandbox = start();
    let omise = sandbox.omise("a");
    let path = path(
        &omise
            .post(
                "/customers",
                json!({"email": "a@b", "description": "d", "metadata": {"a": 1, "b": {"x": 1}}}),
            )
            .id(),
    );
    let updated = omise
        .patch(
            &path,
            json!({"email": null, "description": "", "metadata": {"b": {"y": 2}, "c": null}, "unknown": 1}),
        )
        .is(200);
    let expected =
        json!({"email": "a@b", "description": null, "metadata": {"a": 1, "b": {"y": 2}, "c": null}});
    assert_eq!(updated, with(updated.clone(), expected));
    assert_eq!(
        omise.form("PATCH", &format!("{path}/?email=query@b"), "email=body@b").is(200)["email"],
        "query@b"
    );
}

#[test]
fn metadata_may_reach_15000_characters_after_the_merge() {
    let sandbox = start();
    let omise = sandbox.omise("a");
    let path = path(
        &omise.post("/customers", json!({"metadata": {"a": "é".repeat(15_000 - r#"{"a":""}"#.len())}})).id(),
    );
    let message = omise.patch(&path, json!({"metadata": {"b": 1}})).refused(400, "bad_request");
    assert_eq!(message, "metadata is too long (maximum is 15000 characters)");
    omise.patch(&path, json!({"metadata": {"a": "short", "b": 1}})).is(200);
}

#[test]
fn the_paths_object_is_checked_before_the_parameters() {
    let sandbox = start();
    let omise = sandbox.omise("a");
    assert_eq!(
        omise.patch("/customers/nope", json!({"email": "bad"})).refused(404, "not_found"),
        "customer nope was not found"
    );
    let path = path(&omise.call("/customers").id());
    assert_eq!(
        omise.patch(&path, json!({"email": "bad", "card": "tokn_x"})).refused(400, "bad_request"),
        "email is invalid"
    );
    assert_eq!(
        omise.form("PATCH", &path, "metadata=x").refused(400, "bad_request"),
        "Metadata should be a JSON hash"
    );
    omise.send("PATCH", &path, "application/json", "{").refused(400, "bad_request");
}

#[test]
fn a_delete_is_permanent_and_returns_the_whole_customer() {
    let sandbox = start();
    let omise = sandbox.omise("a");
    let path = path(&omise.post("/customers", with(email("a"), json!({"card": token(&sandbox, "a")}))).id());
    let deleted = omise.delete(&path).is(200);
    assert_eq!(
        json!([deleted["deleted"], deleted["email"], deleted["default_card"], deleted["cards"]["total"]]),
        json!([true, "a@example.com", null, 0])
    );
    for reply in [
        omise.delete(&path),
        omise.get(&path),
        omise.get(&format!("{path}/cards")),
        omise.get(&format!("{path}/schedules")),
    ] {
        reply.refused(404, "not_found");
    }
    assert_eq!(omise.count("/customers") + omise.count("/search?scope=customer"), 0);
}

#[test]
fn list_parameters_work_in_the_query_and_in_a_gets_body() {
    let sandbox = frozen();
    let omise = sandbox.omise("a");
    let create = |_| {
        sandbox.account("a").advance(60);
        omise.call("/customers").id()
    };
    let ids: Vec<String> = (0..5).map(create).collect();
    let by_json =
        json!({"limit": 2, "offset": 1, "order": "reverse_chronological", "from": null}).to_string();
    let query = "limit=2&offset=1&order=reverse_chronological";
    for reply in [
        omise.get(&format!("/customers/?{query}")),
        omise.form("GET", "/customers", query),
        omise.send("GET", "/customers?", "application/json", by_json),
    ] {
        assert_eq!(
            (column(&reply.is(200)["data"], "id"), &reply.json["total"]),
            (json!([ids[3], ids[2]]), &json!(5))
        );
    }
    let span =
        omise.get("/customers?from=2026-03-09T19:02:00%2B07:00&to=2026-03-09T12:04:00.900Z&limit=1").is(200);
    assert_eq!(
        json!([column(&span["data"], "id"), span["total"], span["from"], span["to"]]),
        json!([[ids[1]], 3, "2026-03-09T12:02:00Z", "2026-03-09T12:04:00Z"])
    );
    for query in ["limit=0", "limit=101", "offset=-1", "from=soon", "order=any"] {
        omise.get(&format!("/customers?{query}")).refused(400, "bad_request");
    }
}

#[test]
fn search_finds_text_and_days_newest_first() {
    let sandbox = frozen();
    let omise = sandbox.omise("a");
    let monday = omise.post("/customers", json!({"email": "Somchai@example.com"})).id();
    sandbox.account("a").advance(86_400);
    let tuesday = omise
        .post("/customers", json!({"description": "friend of somchai", "metadata": {"ref": "XK-9"}}))
        .id();
    for (query, expected) in [
        ("query=SOMCHAI&filters=", json!([tuesday, monday])),
        ("query=somchai&order=chronological&per_page=1&page=2", json!([tuesday])),
        ("query=xk-9", json!([tuesday])),
        ("filters[created]=2026/03/09", json!([monday])),
        ("filters[created]=yesterday", json!([monday])),
        ("filters[created]=2026-03-10..2026-12-31", json!([tuesday])),
        ("filters[created]=this_week", json!([tuesday, monday])),
        ("filters[created]=last_month", json!([])),
    ] {
        assert_eq!(
            column(&omise.list(&format!("/search/?scope=customer&{query}")), "id"),
            expected,
            "{query}"
        );
    }
    let nothing = omise.get("/search?scope=customer&query=zzz&per_page=500").is(200);
    assert_eq!(
        keys(&nothing),
        "object export data page per_page total total_pages filters location order query scope aggregate_level"
    );
    assert_eq!(json!([nothing["total_pages"], nothing["per_page"], nothing["filters"]]), json!([0, 100, {}]));
    omise.get("/search").refused(422, "invalid_scope");
    omise.get("/search?scope=customer&filters[created]=whenever").refused(422, "invalid_filter");
}

#[test]
fn events_follow_the_recorded_triggers_and_keep_their_data() {
    let sandbox = start();
    let omise = sandbox.omise("a");
    let created = omise.post("/customers", json!({"description": "first", "card": token(&sandbox, "a")}));
    let (path, old_card) = (path(&created.id()), text(&created.json["default_card"]));
    let new_card = omise.patch(&path, json!({"description": "second", "card": token(&sandbox, "a")})).is(200)
        ["default_card"]
        .take();
    omise.patch(&format!("{path}/cards/{old_card}"), json!({"city": "Bangkok"})).is(200);
    for card in [old_card, text(&new_card)] {
        omise.delete(&format!("{path}/cards/{card}")).is(200);
    }
    omise.delete(&path).is(200);

    let events = omise.list("/events");
    let expected = [
        "customer.create",
        "customer.update",
        "card.update",
        "card.destroy",
        "card.destroy",
        "customer.update.card",
        "customer.destroy",
    ];
    assert_eq!(column(&events, "key"), json!(expected));
    let first = omise.get(text(&events[0]["location"])).is(200);
    assert_eq!(
        (keys(&first).as_str(), &first["data"]),
        ("object id livemode location webhook_deliveries data key created_at", &created.json)
    );
}

#[test]
fn the_account_is_stable_and_omise_has_no_reviewer() {
    let sandbox = start();
    let omise = sandbox.omise("a");
    assert_eq!(omise.get("/account").id(), omise.with("Omise-Version", "2017-11-02").get("/account/").id());
    assert_ne!(omise.get("/account").id(), sandbox.omise("b").get("/account").id());
    let path = format!("/omise/customers/{}/verification", omise.call("/customers").id());
    assert_mentions(
        &sandbox.account("a").post(&path, json!({"status": "approved"})).refused(400, "unsupported"),
        &["Omise has no verification"],
    );
}
