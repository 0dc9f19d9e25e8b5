//! A key picks one account, the same on the provider routes and in the control API.

use crate::support::*;

const FIXTURE: &str =
    "accounts: {alice: {keys: [sk_test_env], daya: {customers: [{email: alice@b.co}]}}, bob: }";

/// The account that the key `env` picks, once both kinds of route, and a snapshot, have agreed on it.
fn holder(sandbox: &Sandbox) -> Value {
    let copy = load("snapshot.json", sandbox.control().state()).unwrap();
    let [in_original, in_copy] = [sandbox, &copy].map(|sandbox| {
        let reply = sandbox.daya("env").get("/v1/customers");
        let entry = format!("/requests?request_id={}", reply.header("x-request-id").unwrap());
        sandbox.account("sk_test_env").list(&entry)[0]["account"].take()
    });
    assert_eq!(in_original, in_copy);
    in_original
}

#[test]
fn a_key_moves_with_an_import_and_a_reset_does_not_take_it_back() {
    let sandbox = load("f.yaml", FIXTURE).unwrap();
    assert_eq!(holder(&sandbox), "alice");
    sandbox.account("bob").put("/state", "keys: [env]").refused(400, "invalid_state");
    sandbox.account("alice").put("/state", "{}").is(200);
    sandbox.account("bob").put("/state", "keys: [env]").is(200);
    assert_eq!(holder(&sandbox), "bob");
    sandbox.account("alice").call("/reset").is(200);
    assert_eq!((holder(&sandbox), sandbox.daya("alice").count("/v1/customers")), (json!("bob"), 1));
    sandbox.account("bob").call("/reset").is(200);
    sandbox.account("alice").call("/reset").is(200);
    assert_eq!(holder(&sandbox), "alice");
}

#[test]
fn a_key_that_has_become_an_account_keeps_its_records_when_its_old_owner_is_reset() {
    let sandbox = load("f.yaml", FIXTURE).unwrap();
    sandbox.control().put("/state", "{}").is(200);
    sandbox.daya("env").post("/v1/customers", email("own")).is(201);
    sandbox.account("alice").call("/reset").is(200);
    assert_eq!(holder(&sandbox), "env");
    assert_eq!(column(&sandbox.daya("env").list("/v1/customers"), "email"), json!(["own@example.com"]));
}

#[test]
fn strict_keys_keep_the_same_accounts_out_after_a_round_trip() {
    let sandbox = Sandbox::builder().strict_keys().start().unwrap();
    sandbox.account("bob").advance(1);
    sandbox.control().put("/state", sandbox.control().state()).is(200);
    assert_eq!(["demo", "bob"].map(|name| sandbox.gate(name).get("/v1/customers").status), [200, 401]);
}
