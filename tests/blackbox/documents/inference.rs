//! Ways in which documents differ that the samples do not have.

use super::*;

fn content(schema: Value) -> Value {
    json!({"content": {"application/json": {"schema": schema}}})
}

fn gives(schema: Value) -> Value {
    json!({"responses": {"200": content(schema)}})
}

fn takes(request: Value, reply: Value) -> Value {
    with(gives(reply), json!({"requestBody": content(request)}))
}

fn named(name: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{name}")})
}

fn object(fields: Value) -> Value {
    json!({"properties": fields})
}

fn serve_paths(paths: Value, schemas: Value, corrections: Value) -> (Sandbox, Api) {
    let (folder, document) =
        (Folder::new(), json!({"openapi": "3.0.0", "paths": paths, "components": {"schemas": schemas}}));
    let seed = folder.write("seed.json", json!({"specs": {"api": corrections}}).to_string());
    let sandbox = Sandbox::builder()
        .spec(folder.write("api.json", document.to_string()))
        .fixtures(seed)
        .start()
        .unwrap();
    let api = sandbox.root().under("/api");
    (sandbox, api)
}

#[test]
fn an_id_fits_the_strictest_reply_and_a_request_of_its_own_is_kept_though_it_says_read_only() {
    let (text_field, strict) =
        (json!({"type": "string"}), json!({"type": "string", "pattern": "^cus_\\w{26}$"}));
    let paths = json!({
        "/café": {"post": takes(object(json!({"note": {"type": "string", "readOnly": true}})), object(json!({"id": strict})))},
        "/café/{id}": {"get": gives(object(json!({"id": text_field, "note": text_field})))},
    });
    let (_sandbox, api) = serve_paths(paths, json!({}), Value::Null);
    let id = api.post("/caf%C3%A9", json!({"note": "Hi"})).id();
    assert_eq!(
        (id.len(), api.get(&format!("/caf%C3%A9/{id}")).is(200)),
        (30, json!({"id": id, "note": "Hi"}))
    );
}

#[test]
fn a_reply_has_the_real_records_that_it_names() {
    let string = json!({"type": "string"});
    let lines = object(json!({"data": {"type": "array", "items": object(json!({"price": string}))}}));
    let schemas = json!({
        "Plan": object(json!({"id": string, "object": string, "name": string})),
        "PayingCustomer": object(json!({"id": string, "object": string, "external_id": string})),
        "Order": object(json!({"id": string, "plan": named("Plan"), "lines": lines})),
    });
    let (customer, any) = (named("PayingCustomer"), json!({"type": "object"}));
    let order = object(json!({"order": named("Order"), "customer": customer}));
    let paths = json!({
        "/plans": {"post": takes(any.clone(), named("Plan"))},
        "/plans/{id}": {"get": gives(named("Plan"))},
        "/customers": {"post": takes(any.clone(), customer.clone())},
        "/customers/{id}": {"get": gives(customer.clone())},
        "/customers/external/{external_id}": {"get": gives(customer), "delete": {}},
        "/customers/{id}/orders": {"post": takes(any, order.clone())},
        "/orders/{id}": {"get": gives(order)},
    });
    let (sandbox, api) = serve_paths(paths, schemas, Value::Null);
    let plan = api.post("/plans", json!({"name": "Gold"})).is(200);
    let customer = api.post("/customers", json!({"external_id": "mine"})).is(200);
    assert_eq!(customer["object"], "paying_customer");
    assert_eq!(api.get("/customers/external/mine").is(200), customer);
    assert_eq!(keys(&api.post("/customers", json!({})).json), "id object");
    assert_eq!(sandbox.account("demo").list("/api/customers?search=mine")[0]["customer"], customer);

    let order = json!({"plan": plan["id"], "lines": [{"price": "p1"}], "rush": true});
    let made = api.post(&format!("/customers/{}/orders", text(&customer["id"])), order);
    assert_eq!((&made.json["order"]["plan"], &made.json["customer"]), (&plan, &customer));
    assert_eq!(made.json["order"]["lines"], json!({"data": [{"price": "p1"}]}));
    assert_eq!(made.header("sandbox-ignored"), Some("rush"));
}

#[test]
fn json_api_has_its_idempotency_key_among_its_attributes() {
    let body = |fields: Value| {
        object(json!({"data": object(json!({"id": {"type": "string"}, "attributes": object(fields)}))}))
    };
    let reply = body(json!({"name": {"type": "string"}}));
    let request = body(json!({"name": {"type": "string"}, "idempotencyKey": {"type": "string"}}));
    let paths =
        json!({"/payees": {"post": takes(request, reply.clone())}, "/payees/{id}": {"get": gives(reply)}});
    let (_sandbox, api) = serve_paths(paths, json!({}), Value::Null);
    let create = |key| {
        api.post("/payees", json!({"data": {"attributes": {"name": "Ada", "idempotencyKey": key}}})).is(200)
    };
    let [first, again, other] = ["one", "one", "two"].map(create);
    assert!(
        first == again && first != other && first["data"]["attributes"] == json!({"name": "Ada"}),
        "{first}"
    );
}

#[test]
fn a_create_can_be_corrected_into_an_upsert_by_the_clients_own_id() {
    let customer = object(
        json!({"customer": object(json!({"external_id": {"type": "string"}, "name": {"type": "string"}}))}),
    );
    let paths = json!({
        "/customers": {"post": with(takes(customer.clone(), customer.clone()), json!({"operationId": "save"}))},
        "/customers/{external_customer_id}": {"get": gives(customer)},
    });
    let (_sandbox, api) = serve_paths(paths, json!({}), json!({"operations": {"save": {"does": "upsert"}}}));
    for name in ["Ada", "Bob"] {
        api.post("/customers", json!({"customer": {"external_id": "mine", "name": name}})).is(200);
        assert_eq!(api.get("/customers/mine").is(200)["customer"]["name"], name);
    }
}

#[test]
fn a_made_up_value_of_a_unique_field_is_unique() {
    let specs = json!({"acme": {"resources": {"customers": {"unique": ["email"]}}}});
    let sandbox =
        serve_with(json!({"specs": specs, "accounts": {"alice": {"acme": {"customers": [{}, {}]}}}}))
            .unwrap();
    let emails = column(&client(&sandbox, "acme").list("/customers"), "email");
    assert_ne!(emails[0], emails[1]);
}
