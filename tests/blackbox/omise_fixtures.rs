//! Omise's payments in fixtures and snapshots.

use crate::support::*;

/// In the order of the sections.
const LISTS: [&str; 8] =
    ["customers", "links", "charges", "refunds", "disputes", "recipients", "transfers", "schedules"];

/// One of everything, in every state that takes a request to reach.
fn busy_shop() -> Shop {
    let shop = Shop::new();
    let post = |path: String, body: Value| shop.omise.post(&path, body).is(200);
    post(shop.charged(json!({"ref_id": "one", "ip": "192.0.2.1"})) + "/refunds", json!({"amount": 100_000}));
    post(shop.charged(json!({"amount": 999, "currency": "usd"})) + "/refunds", json!({"amount": 333}));
    post(
        shop.charged(json!({"capture": false, "authorization_type": "pre_auth"})) + "/capture",
        json!({"capture_amount": 7000}),
    );
    post(shop.charged(json!({"capture": false})) + "/reverse", json!({}));
    post(shop.charged(json!({"source": {"type": "promptpay"}})) + "/mark_as_paid", json!({}));
    post(
        shop.charged(json!({"source": {"type": "gcash"}, "return_uri": "app://done"})) + "/expire",
        json!({}),
    );
    shop.charged(json!({"authentication": "3DS", "return_uri": "https://shop.example/"}));
    shop.charged(json!({"card": shop.token("4111111111140011")}));
    let dispute = post(shop.charged(json!({})) + "/disputes", json!({}));
    shop.omise.patch(&format!("{}/close", text(&dispute["location"])), json!({"status": "won"})).is(200);
    post("/links".into(), json!({"amount": 5000, "currency": "thb", "title": "Tea", "description": "A pot"}));
    let transfer = post("/transfers".into(), json!({"amount": 5000}));
    post(format!("{}/mark_as_sent", text(&transfer["location"])), json!({}));
    let charge = json!({"customer": shop.customer("4242424242424242"), "amount": 2000});
    post(
        "/schedules".into(),
        json!({"every": 1, "period": "week", "on": {"weekdays": ["monday"]}, "end_date": "2026-04-01", "charge": charge}),
    );
    shop
}

fn list(shop: &Shop, name: &str) -> Value {
    shop.omise.list(&format!("/{name}?limit=100"))
}

#[test]
fn pasted_responses_answer_as_they_were_and_give_the_same_balance() {
    let original = busy_shop();
    let pasted: serde_json::Map<_, _> =
        LISTS.iter().map(|name| (name.to_string(), list(&original, name))).collect();
    let copy =
        Shop::of(load("pasted.json", json!({"accounts": {"a": {"omise": pasted}}}).to_string()).unwrap());
    for name in LISTS {
        assert_eq!(list(&copy, name), pasted[name], "{name}");
    }
    assert_eq!(copy.balance(), original.balance());
}

#[test]
fn a_snapshot_carries_on_as_the_original_does() {
    let original = busy_shop();
    let snapshot = original.sandbox.control().state();
    let copy = Shop::of(load("snapshot.json", &snapshot).unwrap());
    assert_eq!(copy.sandbox.control().state(), snapshot);
    for shop in [&original, &copy] {
        shop.own.advance(30 * 86_400);
        shop.charge(json!({"ref_id": "one"})).refused(400, "invalid_charge");
    }
    for name in LISTS.into_iter().chain(["transactions", "events"]) {
        assert_eq!(list(&copy, name), list(&original, name), "{name}");
    }
}

#[test]
fn a_few_fields_are_enough_and_the_books_follow() {
    let fixture = "
accounts:
  a:
    omise:
      transactions: [{amount: 500000}]
      charges: [{id: chrg_test_1, amount: 100000, refunds: [{amount: 4000}]}, {amount: 5000, capture: false}]
      transfers: [{amount: 10000, sent: true}]
      receipts: [{total: 479}]
";
    let shop = Shop::of(load("f.yaml", fixture).unwrap());
    assert_eq!(shop.balance(), 500_000 + 96094 - 4000 - 10_000);
    assert_eq!(column(&list(&shop, "charges"), "status"), json!(["successful", "pending"]));
    shop.omise.post("/charges/chrg_test_1/refunds", json!({"amount": 96_001})).refused(400, "failed_refund");
    assert_eq!(values(&shop.omise.get("/receipts").is(200), "object total"), json!(["receipt_list", 1]));
    assert_eq!(shop.events(), "");
}

#[test]
fn a_fixture_that_would_break_the_books_is_refused_with_its_place() {
    for (records, cause) in [
        ("charges: [{amount: 5000, refunds: [{amount: 5001}]}]", "refunds more than was captured"),
        ("charges: [{amount: 5000, net: 5000}]", "charges[0].net"),
        ("refunds: [{amount: 1, charge: chrg_test_none}]", "refunds[0].charge"),
        ("charges: [{amount: 5000, refunds: [{amount: 1, voided: true}]}]", "voids only a part"),
        ("charges: [{amount: 5000, source: {type: promptpay, amount: 9000}}]", "charges[0].source"),
        ("charges: [{amount: 50.5}]", "charges[0].amount"),
    ] {
        let refusal = load("f.yaml", format!("accounts: {{a: {{omise: {{{records}}}}}}}")).err().unwrap();
        assert_mentions(&refusal, &[cause]);
    }
}

#[test]
fn a_payers_page_is_that_of_the_sandbox_and_the_account_that_have_the_record() {
    let fixture = "
accounts:
  '*':
    omise:
      links: [{amount: 5000, title: Tea}]
      charges:
        - {amount: 5000, source: {type: promptpay}, authorize_uri: 'https://pay.example/authorize'}
        - {amount: 5000, authentication: 3DS, return_uri: 'app://done'}
";
    let shop = Shop::of(load("f.yaml", fixture).unwrap());
    let (omise, charges) = (shop.sandbox.omise("a"), shop.sandbox.omise("a").list("/charges"));
    for url in
        [&omise.list("/links")[0]["payment_uri"], &charges[0]["authorize_uri"], &charges[1]["authorize_uri"]]
    {
        assert!(
            text(url).starts_with(&format!("http://{}/omise/hosted/test/a/", shop.sandbox.address())),
            "{url}"
        );
        shop.sandbox.root().form("POST", &shop.path_of(url), "result=succeed");
    }
    assert_eq!(column(&omise.list("/charges"), "paid"), json!([true, true, true]));
}
