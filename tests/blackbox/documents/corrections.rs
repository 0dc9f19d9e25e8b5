use super::*;

fn corrected(name: &str, corrections: Value) -> Result<Sandbox, String> {
    serve_with(json!({"specs": {name: corrections}}))
}

#[test]
fn a_small_document_with_corrections_refuses_what_0gate_refuses() {
    let sandbox = builder().fixtures(example("corrections")).start().unwrap();
    let outcomes = |api: Api| {
        let create = |body: Value| api.key(&uuid()).post("/customers", body);
        let first = create(json!({"email": "ada@example.com", "external_id": "1"}));
        let path = format!("/customers/{}", first.id());
        let reused = api.key(&uuid());
        reused.post("/customers", email("once")).is(201);
        let replies = [
            create(json!({"email": "ADA@example.com"})),
            create(json!({"email": "bob@example.com", "external_id": "1"})),
            api.patch(&path, json!({"email": "new@example.com"})),
            api.patch(&path, json!({"external_id": "2"})),
            api.without("Idempotency-Key").post("/customers", email("keyless")),
            reused.post("/customers", email("twice")),
            api.get("/customers/nobody"),
        ];
        replies.map(|reply| json!([reply.status, reply.json["statusCode"], reply.json["code"]]))
    };
    let ours = outcomes(client(&sandbox, "acme"));
    assert_eq!(ours, outcomes(sandbox.gate("alice").under("/0gate/v1")));
    assert_eq!(ours[0], json!([409, 409, "customer_already_exists"]));
    assert_eq!([&ours[2][0], &ours[4][0]], [400, 400]);
}

#[test]
fn a_unique_value_is_checked_in_an_update_and_freed_by_a_delete() {
    let sandbox = corrected("acme", json!({"resources": {"customers": {"unique": ["email"]}}})).unwrap();
    let api = client(&sandbox, "acme");
    let [ada, bob] =
        ["ada", "bob"].map(|name| format!("/customers/{}", api.post("/customers", email(name)).id()));
    api.patch(&bob, email("ada")).is(409);
    api.patch(&ada, email("ada")).is(200);
    api.delete(&ada).is(204);
    api.patch(&bob, email("ada")).is(200);
    api.post("/customers", email("bob")).is(201);
}

#[test]
fn the_id_the_defaults_the_order_and_an_operations_role_can_be_corrected() {
    let customers = json!({"id": "external_id", "id_prefix": "ext_", "defaults": {"status": "blocked"}, "order": "oldest_first"});
    let sandbox = corrected("acme", json!({
        "hosts": ["eu.acme.example"],
        "idempotency_header": "Acme-Once",
        "error": {"body": {"error": {"text": "No: {{message}}"}}, "codes": {"402": ["declined", "expired"]}},
        "resources": {"customers": customers},
        "operations": {"deleteCustomer": {"does": "generated"}},
    }))
    .unwrap();
    let api = client(&sandbox, "acme").under("/v1").with("Host", "eu.acme.example");
    api.post("/customers", json!({"email": "a@example.com", "external_id": "mine"})).is(201);
    let made = [(); 2].map(|()| api.with("Acme-Once", "1").post("/customers", email("b")).is(201));
    assert!(text(&made[0]["external_id"]).starts_with("ext_") && made[0] == made[1], "{made:?}");
    assert_eq!(api.delete("/customers/mine").header("sandbox-generated"), Some("true"));
    assert_eq!(api.get("/customers/mine").is(200)["status"], "blocked");
    assert_eq!(column(&api.list("/customers"), "email"), json!(["a@example.com", "b@example.com"]));
    assert_eq!(
        api.fault("error=expired").get("/balance").is(402),
        json!({"error": {"text": "No: Payment Required"}})
    );
}

#[test]
fn a_correction_that_fits_nothing_is_refused_with_what_would() {
    for (corrections, message) in [
        (
            json!({"resources": {"customer": {}}}),
            "specs.acme.resources.customer is not a resource: use customers",
        ),
        (
            json!({"resources": {"customers": {"unique": ["emial"]}}}),
            "unique.emial is not a field of the record: use",
        ),
        (
            json!({"resources": {"customers": {"defaults": {"status": "x"}}}}),
            "defaults.status must be active or blocked",
        ),
        (json!({"resources": {"customers": {"uniq": []}}}), "uniq is not a known field"),
        (json!({"operations": {"getBalanc": {"does": "list"}}}), "is not an operation: use getBalance,"),
        (json!({"operations": {"getBalance": {"does": "list"}}}), "getBalance.resource is required here"),
        (json!({"operations": {"getCustomer": {"does": "delete"}}}), "cannot be a write"),
        (json!({"error": {"codes": {"200": "fine"}}}), "must have only statuses from 400 to 599"),
        (json!({"hosts": ["localhost"]}), "hosts[0] must be a host"),
    ] {
        assert_mentions(&corrected("acme", corrections).unwrap_err(), &["seed.json: ", message]);
    }
    assert_mentions(&corrected("other", json!({})).unwrap_err(), &["add --spec other=FILE"]);
}

#[test]
fn a_snapshot_has_its_corrections_and_a_running_sandbox_takes_no_others() {
    let snapshot = builder().fixtures(example("corrections")).start().unwrap().control().state();
    let copy = serve_with(&snapshot).unwrap();
    client(&copy, "acme").key("one").post("/customers", email("seeded")).is(409);
    copy.control().put("/state", &snapshot).is(200);
    assert_mentions(&serve().control().put("/state", &snapshot).text, &["is read only from --fixtures"]);
}
