//! What a document's provider has in common with the built-in ones.

use std::collections::BTreeSet;

use super::*;
use crate::catalogue::provoke;

#[test]
fn each_kind_of_credential_names_the_account_and_is_masked() {
    let sandbox = serve();
    for document in SAMPLES {
        create(&client(&sandbox, document), document, "Ada");
    }
    assert_eq!(
        keys(&sandbox.account("alice").get("/state").json),
        "clock wrapped linked enveloped bare forms ids"
    );
    let journal = sandbox.account("alice").get("/requests").text;
    assert!(!journal.contains("sk_test_alice") && !journal.contains("shared"), "{journal}");

    let enveloped = client(&sandbox, "enveloped");
    assert_eq!(enveloped.with("Client-Name", "bob").count("/payer"), 0);
    let half = enveloped.without("Client-Secret").get("/payer");
    assert_eq!(
        (half.status, half.why()),
        (401, "this operation takes the header Client-Secret and the header Client-Name")
    );
    client(&sandbox, "forms").basic("alice").get("/payers").is(401);
    client(&sandbox, "forms").bearer("sk_test_invalid").get("/payers").is(401);
    client(&sandbox, "forms").without("Authorization").get("/payers").is(401);
}

#[test]
fn a_token_route_gives_a_key_for_the_clients_account() {
    let sandbox = serve();
    let (api, grant) = (sandbox.root().under("/linked"), "grant_type=client_credentials");
    let path = create(&client(&sandbox, "linked"), "linked", "Ada");
    for token in [
        api.basic("alice").form("POST", "/oauth/token", grant),
        api.form("POST", "/oauth/token", &format!("{grant}&client_id=alice")),
    ] {
        assert_eq!(token.is(200)["token_type"], "Bearer");
        api.bearer(text(&token.json["access_token"])).get(&path).is(200);
    }
    api.form("POST", "/oauth/token", grant).is(401);
    api.basic("invalid").form("POST", "/oauth/token", grant).is(401);
}

#[test]
fn a_key_may_be_in_the_query_or_not_be_needed_at_all() {
    let folder = Folder::new();
    let paths = json!({"/things": {"get": {}, "post": {}}, "/things/{id}": {"get": {}}});
    let schemes = json!({"securitySchemes": {"key": {"type": "apiKey", "in": "query", "name": "badge"}}});
    let open = folder.write("open.json", json!({"openapi": "3.0.0", "paths": paths}).to_string());
    let keyed = folder
        .write("keyed.json", json!({"openapi": "3.0.0", "paths": paths, "components": schemes}).to_string());
    let sandbox = Sandbox::builder().spec(open).spec(keyed).start().unwrap();
    let root = sandbox.root();
    let id = root.post("/open/things", json!({"any": 1})).id();
    assert_eq!(root.bearer("demo").get("/open/things").is(200), json!([{"any": 1, "id": id}]));
    assert_eq!(root.bearer("bob").get("/open/things").is(200), json!([]));
    root.get("/keyed/things").is(401);
    root.post("/keyed/things?badge=carol", json!({})).is(200);
    assert_eq!(sandbox.account("carol").list("/requests")[0]["url"], "/keyed/things?badge=***");
}

#[test]
fn a_write_is_replayed_by_a_declared_header_a_field_or_a_usual_header() {
    let sandbox = serve();
    let bare = client(&sandbox, "bare").with("Bare-Request-Id", "one");
    let linked = client(&sandbox, "linked").with("Linked-Idempotency-Key", "two");
    for (api, path, body) in [
        (&bare, "/payers.json", json!({"name": "Ada"})),
        (&linked, "/payers", json!({"kind": "person"})),
        (&client(&sandbox, "wrapped"), "/payers", json!({"idempotency_key": "three", "payer": {}})),
    ] {
        let [first, again] = [(); 2].map(|()| api.post(path, body.clone()));
        assert_eq!((&again.text, again.header("location")), (&first.text, first.header("location")));
        assert_eq!(again.header("sandbox-replayed"), Some("true"), "{path}");
    }
    let journal = sandbox.account("alice").list("/requests");
    assert_eq!(column(&journal, "idempotency_key"), json!(["one", "one", "two", "two", "three", "three"]));

    bare.post("/payers.json", json!({"name": "Bob"})).is(409);
    let reused = client(&sandbox, "wrapped")
        .post("/payers", json!({"idempotency_key": "three", "payer": {"name": "x"}}));
    assert_eq!(reused.is(400)["errors"][0]["code"], "IDEMPOTENCY_KEY_REUSED");
    let forms = client(&sandbox, "forms").key("four");
    forms.form("POST", "/payers", "name=a").is(200);
    assert_eq!(forms.form("POST", "/payers", "name=b").is(400)["error"]["type"], "idempotency_error");
}

#[test]
fn faults_stubs_and_the_audit_apply() {
    let sandbox = builder().fault("provider=wrapped,error=CARD_DECLINED,method=GET").start().unwrap();
    let (wrapped, forms, alice) =
        (client(&sandbox, "wrapped"), client(&sandbox, "forms"), sandbox.account("alice"));
    assert_eq!(wrapped.get("/payers/x").is(402)["errors"][0]["code"], "CARD_DECLINED");
    assert_eq!(forms.fault("402").get("/payers").is(402)["error"]["type"], "card_error");
    alice.stub(json!({"provider": "bare", "path": "/bare/payers.json", "response": {"json": ["stubbed"]}}));
    assert_eq!(client(&sandbox, "bare").get("/payers.json").is(200), json!(["stubbed"]));
    assert_mentions(&alice.post("/webhooks", json!({"provider": "forms"})).text, &["sends no webhooks"]);

    let lost = "status=503,when=after_commit";
    forms.fault(lost).form("POST", "/charges", "amount=5").is(503);
    forms.form("POST", "/charges", "amount=5").is(200);
    wrapped.fault(lost).post("/payers", json!({"idempotency_key": "one", "payer": {}})).is(503);
    wrapped.post("/payers", json!({"idempotency_key": "two", "payer": {}})).is(200);
    let findings = alice.list("/audit");
    let found: BTreeSet<_> = findings
        .as_array()
        .unwrap()
        .iter()
        .map(|one| ["provider", "rule", "severity"].map(|name| text(&one[name])))
        .collect();
    assert!(
        found.contains(&["forms", "retry_made_duplicate", "error"])
            && found.contains(&["wrapped", "retry_changed_key", "error"]),
        "{found:?}"
    );
}

#[test]
fn it_answers_at_its_own_host_and_at_the_root() {
    let sandbox = builder().provider("bare").start().unwrap();
    let at_root = client(&sandbox, "bare").under("/bare");
    let path = create(&at_root, "bare", "Ada");
    assert_eq!(client(&sandbox, "bare").get(&path).is(200), at_root.get(&path).is(200));
    assert_eq!(
        column(&sandbox.account("alice").list("/requests?method=GET"), "path"),
        json!([format!("/bare{path}"), format!("/bare{path}")])
    );

    let at_host = client(&sandbox, "linked").under("").with("Host", "linked.example");
    let made = at_host.post("/payers", json!({"kind": "person"}));
    assert!(made.header("location").unwrap().starts_with("http://linked.example/payers/"));
    client(&sandbox, "forms").under("/api/v1").with("Host", "demo.forms.example").get("/payers").is(200);
    let document = sandbox.control().get("/openapi/forms.json").is(200);
    assert_eq!(
        (&document["servers"], &document["info"]["title"]),
        (&json!([{"url": "/forms/api/v1"}]), &json!("Forms"))
    );
}

#[test]
fn every_entry_of_the_catalogue_provokes_its_error() {
    let sandbox = builder().fixtures(example("corrections")).start().unwrap();
    for document in SAMPLES.into_iter().chain(["acme"]) {
        let branches = sandbox.control().list(&format!("/errors?provider={document}"));
        let mut titles = BTreeSet::new();
        for branch in branches.as_array().unwrap() {
            let reply = provoke(&sandbox, branch);
            let code = reply.json.pointer(text(&branch["code_at"]));
            assert_eq!(
                json!([reply.status, code]),
                json!([branch["status"], branch["code"]]),
                "{branch}: {}",
                reply.text
            );
            titles.insert(text(&branch["title"]));
        }
        let own = if document == "acme" {
            &["Taken email", "Immutable phone", "Missing idempotency key"][..]
        } else {
            &[]
        };
        let wanted = ["Missing key", "Unknown id", "Invalid field", "Idempotency key reused", "Throttled"];
        assert!(wanted.iter().chain(own).all(|title| titles.contains(title)), "{document}: {titles:?}");
    }
}

#[test]
fn a_snapshot_carries_records_tombstones_and_replays() {
    let (original, copy) = (serve(), serve());
    let paths = SAMPLES.map(|document| create(&client(&original, document), document, "Ada"));
    let keyed =
        |host: &Sandbox| client(host, "linked").key("one").post(&format!("{}/cards", paths[1]), json!({}));
    let first = keyed(&original);
    let odd = client(&original, "bare")
        .post("/payers.json", json!({"name": "a", "mode": "live", "sandbox": true}))
        .is(201);
    client(&original, "forms").call(&format!("{}/delete", paths[4])).is(200);
    client(&original, "forms").bearer("sk_live_alice").call("/payers").is(200);
    client(&original, "enveloped").put("/settings", json!({"timeout": 5})).is(200);

    let snapshot = original.control().state();
    copy.control().put("/state", &snapshot).is(200);
    assert_eq!(copy.control().state(), snapshot);
    for (document, path) in SAMPLES.iter().zip(&paths) {
        let [here, there] =
            [&original, &copy].map(|host| client(host, document).get(path).text.replace(host.url(), ""));
        assert_eq!(here, there);
    }
    assert_eq!(client(&copy, "bare").get("/payers.json").json[0], odd);
    assert_eq!(keyed(&copy).header("location"), first.header("location"));
    assert_eq!(client(&copy, "linked").get(&format!("{}/cards", paths[1])).json.as_array().unwrap().len(), 1);
}

#[test]
fn fixtures_seed_records_and_refuse_what_would_be_lost() {
    let seed = |records: Value| json!({"accounts": {"alice": records}});
    let payer = "3f2c8a1e-5b7d-4c9a-8e6f-1a2b3c4d5e6f";
    let sandbox = serve_with(seed(json!({
        "forms": {"payers": [{"id": "p1", "balance": "12", "created": "2020-01-01"}]},
        "linked": {"payers": [{"id": payer, "kind": "firm"}], "cards": [{"payer_id": payer, "last4": 1881}]},
    })))
    .unwrap();
    let seeded = client(&sandbox, "forms").get("/payers/p1").is(200);
    assert_eq!(values(&seeded, "balance created object"), json!([12, 1_577_836_800, "payer"]));
    assert_eq!(client(&sandbox, "linked").get(&format!("/payers/{payer}/cards")).json[0]["last4"], "1881");
    let added = sandbox.account("alice").post("/state", json!({"forms": {"charges": [{"amount": 5}]}}));
    client(&sandbox, "forms")
        .get(&format!("/charges/{}", text(&added.json["forms"]["charges"][0]["id"])))
        .is(200);

    let bad = json!({"forms": {"payers": [{"nmae": "x"}, {"balance": "many"}, {"id": "a"}, {"id": "a"}, 7]}});
    let problems = [
        "[0].nmae is not a field",
        "[1].balance must be a whole number",
        "[3].id must be unique",
        "[4] must be an object",
    ];
    assert_mentions(&serve_with(seed(bad)).unwrap_err(), &problems);
    assert_mentions(
        &serve_with(seed(json!({"forms": {"payer": []}}))).unwrap_err(),
        &["use charges or payers"],
    );
}

#[test]
fn a_built_in_providers_name_adds_what_that_provider_lacks() {
    let folder = Folder::new();
    let reply = |field: &str| json!({"responses": {"200": {"content": {"application/json": {"example": {"id": "x", field: "y"}}}}}});
    let quote = with(
        reply("side"),
        json!({"operationId": "createCustomer", "requestBody": {"content": {"application/json": {"schema": {"required": ["side"]}}}}}),
    );
    let paths = json!({
        "/v1/customers": {"post": reply("ignored")},
        "/v1/customers/count": {"get": reply("count")},
        "/v1/customers/{customer}/notes": {"post": reply("note")},
        "/v1/customers/{customer}/notes/{id}": {"get": reply("note")},
        "/v1/quotes": {"post": quote},
        "/v1/quotes/{id}": {"get": reply("side")},
    });
    let sandbox = Sandbox::builder()
        .spec(folder.write("0gate.json", json!({"openapi": "3.0.0", "paths": paths}).to_string()))
        .start()
        .unwrap();
    // The tests' client would hold a reply under /0gate against the bundled schemas.
    let gate = sandbox.gate("alice").under("");
    let customer = gate.post("/v1/customers", email("a")).id();
    gate.post("/v1/customers", email("a")).refused(409, "customer_already_exists");
    assert_eq!(gate.get("/v1/customers/count").header("sandbox-generated"), Some("true"));
    let note = gate.post(&format!("/v1/customers/{customer}/notes"), json!({"note": "Hi"})).id();
    assert_eq!(gate.get(&format!("/v1/customers/{customer}/notes/{note}")).is(200)["note"], "Hi");
    let quote = gate.post("/v1/quotes", json!({"side": "buy"})).id();
    assert_eq!(gate.get(&format!("/v1/quotes/{quote}")).is(200)["side"], "buy");
    assert_eq!(gate.post("/v1/quotes", json!({})).is(400)["statusCode"], 400);
    gate.bearer("pk_test_alice").get(&format!("/v1/quotes/{quote}")).refused(401, "unauthorized");

    let snapshot = sandbox.account("alice").state();
    sandbox.account("bob").put("/state", &snapshot).is(200);
    assert_eq!(keys(&sandbox.account("bob").get("/state").json["0gate"]), "customers quotes notes");
}

#[test]
fn a_saved_snapshot_of_documents_opens_whole() {
    let saved = include_str!("../../snapshots/format-1-documents.json");
    let sandbox = serve_with(saved).unwrap();
    let reopened: Value = serde_json::from_str(&sandbox.control().state()).unwrap();
    let saved: Value = serde_json::from_str(saved).unwrap();
    assert_eq!(reopened, saved);
    let code = text(&saved["accounts"]["alice"]["enveloped"]["payer"][0]["payer_code"]);
    assert_eq!(client(&sandbox, "enveloped").get(&format!("/payer/{code}")).is(200)["data"]["name"], "Ada");
}
