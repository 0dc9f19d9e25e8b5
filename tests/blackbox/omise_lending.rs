//! A token that one account's public key has made, attached with another's secret key.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use crate::support::*;

const FIXTURE: &str = "
accounts:
  public:
    omise: {tokens: [{id: tokn_test_seeded, card: {name: A, last_digits: '4242', expiration_month: 1, expiration_year: 2099}}]}
";

fn token(sandbox: &Sandbox, account: &str) -> String {
    text(&sandbox.vault(account).post("/tokens", json!({"card": card()})).is(200)["id"]).to_owned()
}

fn attach(sandbox: &Sandbox, account: &str, token: &str) -> Reply {
    sandbox.omise(account).post("/customers", json!({"card": token}))
}

#[test]
fn a_token_of_an_unrelated_public_key_can_be_attached_by_any_account_once() {
    let sandbox = start();
    let shared = token(&sandbox, "publichalf");
    attach(&sandbox, "a", &shared).is(200);
    attach(&sandbox, "b", &shared).refused(404, "used_token");
    assert_eq!(sandbox.vault("publichalf").get(&format!("/tokens/{shared}")).json["used"], true);

    let private = token(&sandbox, "a");
    attach(&sandbox, "b", &private).refused(404, "not_found");
    attach(&sandbox, "a", &private).is(200);
}

#[test]
fn a_refusal_leaves_it_unused_and_a_replay_does_not_need_it() {
    let sandbox = start();
    let (omise, token) = (sandbox.omise("a"), token(&sandbox, "public"));
    let path = format!("/customers/{}", text(&omise.post("/customers", json!({})).is(200)["id"]));
    omise.patch(&path, json!({"card": token, "default_card": "card_test_none"})).refused(404, "not_found");
    let first = omise.key("one").patch(&path, json!({"card": token, "email": "a@example.com"})).is(200);
    assert_eq!(
        omise.key("one").patch(&path, json!({"email": "a@example.com", "card": token})).is(200),
        first
    );
}

#[test]
fn of_racing_accounts_one_gets_it_even_if_its_maker_is_among_them() {
    let sandbox = start();
    for round in 0..40 {
        let maker = format!("maker{round}");
        let token = token(&sandbox, &maker);
        let statuses = in_parallel(4, |nth| attach(&sandbox, [&maker, "a", "b", "c"][nth], &token).status);
        assert_eq!(statuses.iter().filter(|status| **status == 200).count(), 1, "{statuses:?}");
    }
}

#[test]
fn a_reset_takes_it_away_and_a_fixtures_token_comes_back() {
    let sandbox = load("tokens.yaml", FIXTURE).unwrap();
    let (public, made) = (sandbox.account("public"), token(&sandbox, "public"));
    attach(&sandbox, "a", "tokn_test_seeded").is(200);
    public.call("/reset").is(200);
    attach(&sandbox, "a", &made).refused(404, "not_found");
    attach(&sandbox, "a", "tokn_test_seeded").is(200);
    public.delete("").is(200);
    attach(&sandbox, "a", "tokn_test_seeded").is(200);
    attach(&sandbox, "b", "tokn_test_seeded").refused(404, "used_token");
}

#[test]
fn a_snapshot_taken_meanwhile_has_the_new_card_and_the_spent_token_or_neither() {
    let sandbox = start();
    // These are written between the lender and the borrower.
    for nth in 0..100 {
        sandbox.omise(&format!("m{nth}")).post("/customers", json!({})).is(200);
    }
    let tokens: Vec<String> = (0..60).map(|_| token(&sandbox, "a")).collect();
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            let statuses: Vec<u16> = tokens.iter().map(|token| attach(&sandbox, "z", token).status).collect();
            done.store(true, Ordering::Relaxed);
            assert_eq!(statuses, [200; 60]);
        });
        while !done.load(Ordering::Relaxed) {
            let accounts = &sandbox.control().get("/state").is(200)["accounts"];
            let tokens = accounts["a"]["omise"]["tokens"].as_array().unwrap();
            let spent = tokens.iter().filter(|token| token["used"] == true).count();
            assert_eq!(spent, accounts["z"]["omise"]["customers"].as_array().map_or(0, Vec::len));
        }
    });
}
