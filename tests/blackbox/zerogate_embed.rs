//! 0Gate's branding and its embed bootstrap.

use crate::support::*;

const BOOTSTRAP: &str = "/v1/embed/bootstrap";

#[test]
fn branding_starts_null_and_an_update_keeps_what_it_leaves_out() {
    let sandbox = start();
    let gate = sandbox.gate("a");
    assert_eq!(
        keys(&gate.get("/v1/branding").is(200)),
        "logo_url primary_color secondary_color accent_color brand_name"
    );
    gate.patch("/v1/branding", json!({"brand_name": "Shop", "primary_color": "#FF4B1F"})).is(200);
    gate.patch("/v1/branding", json!({"brand_name": null, "logo_url": "http://shop.example/a.png"})).is(400);
    let updated = gate.patch("/v1/branding", json!({"primary_color": null})).is(200);
    assert_eq!(values(&updated, "brand_name primary_color"), json!(["Shop", null]));
    assert_eq!(gate.bearer("sk_live_a").get("/v1/branding").is(200)["brand_name"], Value::Null);
}

#[test]
fn a_publishable_key_and_a_sessions_secret_give_a_token_also_in_a_snapshots_copy() {
    let original = start();
    let session = original.gate("a").post("/v1/gate_sessions", session()).is(201);
    let copy = load("snapshot.json", original.control().state()).unwrap();
    for sandbox in [&original, &copy] {
        let widget = sandbox.gate("a").bearer("pk_test_a");
        let token = widget.post(BOOTSTRAP, json!({"clientSecret": session["client_secret"]})).json;
        assert_eq!(
            values(&token, "session_id amount mode"),
            json!([session["id"], session["amount"], "test"])
        );
        assert_eq!(text(&token["embed_token"]).split('.').count(), 3);
        assert!(
            widget
                .post(BOOTSTRAP, json!({"clientSecret": format!("{}x", text(&session["client_secret"]))}))
                .status
                >= 400
        );
        assert_eq!(widget.post(BOOTSTRAP, json!({})).json["session_id"], Value::Null);
    }
}

#[test]
fn once_an_account_lists_origins_any_other_is_forbidden() {
    let sandbox = start();
    let settings = json!({"0gate": {"settings": {"allowed_origins": ["http://localhost:3000"]}}});
    sandbox.account("a").post("/state", settings).is(201);
    let widget = sandbox.gate("a").bearer("pk_test_a");
    let is_let_in = |origin| widget.with("Origin", origin).post(BOOTSTRAP, json!({})).status != 403;
    assert_eq!(["http://localhost:3000", "http://localhost:3001"].map(is_let_in), [true, false]);
}
