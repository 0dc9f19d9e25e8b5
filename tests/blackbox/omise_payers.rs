//! Omise's charges that wait for their payer: sources, 3-D Secure and payment links.

use crate::support::*;

const BACK: &str = "https://shop.example/done?order=1";

fn source(shop: &Shop, changes: Value) -> Reply {
    shop.sandbox.vault("a").post("/sources", with(json!({"amount": 100_000, "currency": "thb"}), changes))
}

fn decide(shop: &Shop, url: &Value, result: &str) -> Reply {
    shop.sandbox.root().form("POST", &shop.path_of(url), &format!("result={result}"))
}

fn with_three_d_secure() -> Shop {
    let shop = Shop::new();
    shop.own.post("/state", json!({"omise": {"settings": {"three_d_secure": true}}})).is(201);
    shop
}

#[test]
fn promptpay_gives_an_svg_without_a_key_and_is_paid_by_the_test_mark() {
    let shop = Shop::new();
    let made = source(&shop, json!({"type": "promptpay"})).is(200);
    assert_eq!(values(&made, "flow charge_status scannable_code"), json!(["offline", "unknown", null]));
    let charge = shop.charge(json!({"source": made["id"]})).is(200);
    assert_eq!(
        values(&charge, "status authorized expires_at"),
        json!(["pending", false, "2026-03-10T12:00:00Z"])
    );
    let image =
        shop.sandbox.root().get(&shop.path_of(&charge["source"]["scannable_code"]["image"]["download_uri"]));
    assert_eq!(
        (image.status, image.header("content-type"), image.text.contains("<svg")),
        (200, Some("image/svg+xml"), true)
    );
    shop.charge(json!({"source": made["id"]})).refused(400, "invalid_charge");

    let path = text(&charge["location"]);
    shop.omise.call(&format!("{path}/expire")).refused(400, "failed_expire");
    assert_eq!(
        values(&shop.omise.call(&format!("{path}/mark_as_paid")).is(200), "paid refundable"),
        json!([true, false])
    );
    shop.omise.call(&format!("{path}/mark_as_failed")).refused(400, "bad_request");
    assert_eq!(shop.omise.get(text(&made["location"])).is(200)["charge_status"], "successful");
    assert_eq!((shop.balance(), shop.events().as_str()), (96094, "charge.create charge.complete"));
}

#[test]
fn a_source_is_held_to_its_methods_rules() {
    let shop = Shop::new();
    for (changes, message) in [
        (json!({"type": "cowrie"}), "type is currently not supported"),
        (json!({"type": "promptpay", "currency": "jpy"}), "currency is currently not supported"),
        (
            json!({"type": "truemoney", "phone_number": "1"}),
            "phone_number must contain 10-11 digit characters",
        ),
        (
            json!({"type": "econtext", "currency": "jpy", "email": "x", "phone_number": "0812345678"}),
            "name cannot be blank and email is in invalid format",
        ),
    ] {
        assert_eq!(source(&shop, changes).refused(400, "bad_request"), message);
    }
    let go =
        json!({"type": "installment_bay", "amount": 300_000, "installment_term": 9, "billing": {"city": ""}});
    assert_eq!(
        values(&source(&shop, go).is(200), "flow installment_term billing"),
        json!(["redirect", 9, null])
    );
    let capability = shop.sandbox.vault("a").get("/capability").is(200);
    assert_eq!(capability["limits"]["charge_amount"], json!({"max": 15_000_000, "min": 2000}));
    assert_eq!(capability["payment_methods"][0]["name"], "card");
}

#[test]
fn an_inline_wallet_needs_a_return_uri_and_can_be_expired() {
    let shop = Shop::new();
    shop.charge(json!({"source": {"type": "alipay_cn"}})).refused(400, "invalid_charge");
    let charge = shop.charge(json!({"source": {"type": "alipay_cn"}, "return_uri": BACK})).is(200);
    let expired = shop.omise.call(&format!("{}/expire", text(&charge["location"]))).is(200);
    assert_eq!(values(&expired, "status expired expired_at expires_at"), json!(["expired", true, NOW, NOW]));
    decide(&shop, &charge["authorize_uri"], "succeed").refused(400, "expired_charge");
}

#[test]
fn three_d_secure_waits_at_a_page_that_passes_or_fails_and_sends_the_payer_back() {
    let shop = with_three_d_secure();
    for (number, result, outcome) in [
        ("4242424242424242", "succeed", json!(["successful", null])),
        ("4242424242424242", "fail", json!(["failed", "payment_rejected"])),
        ("4111111111140003", "succeed", json!(["failed", "payment_rejected"])),
        ("4111111111140011", "succeed", json!(["failed", "insufficient_fund"])),
    ] {
        let charge = shop.charge(json!({"card": shop.token(number), "return_uri": BACK})).is(200);
        assert_eq!(
            values(&charge, "status authorized missing_3ds_fields"),
            json!(["pending", false, ["email", "phone_number"]])
        );
        assert_mentions(
            &shop.sandbox.root().get(&shop.path_of(&charge["authorize_uri"])).text,
            &["THB 1000.00", "Succeed", "Fail"],
        );
        let back = decide(&shop, &charge["authorize_uri"], result);
        assert_eq!((back.status, back.header("location")), (302, Some(BACK)));
        assert_eq!(
            values(&shop.omise.get(text(&charge["location"])).is(200), "status failure_code"),
            outcome
        );
    }
    assert_eq!(shop.balance(), 96094);
    assert_eq!(
        shop.charge(json!({})).is(200)["failure_message"],
        "3d secure is requested but return_uri is not set"
    );
    assert_eq!(
        shop.charge(json!({"card": shop.token("4111111111150002"), "return_uri": BACK})).is(200)["status"],
        "failed"
    );
}

#[test]
fn without_three_d_secure_its_cards_pass_and_the_link_leads_straight_back() {
    let shop = Shop::new();
    let charge = shop.charge(json!({"card": shop.token("4111111111150002"), "return_uri": BACK})).is(200);
    assert_eq!(charge["status"], "successful");
    assert_eq!(
        shop.sandbox.root().get(&shop.path_of(&charge["authorize_uri"])).header("location"),
        Some(BACK)
    );
}

#[test]
fn a_link_is_paid_once_at_its_page_where_its_title_stays_text() {
    let shop = Shop::new();
    let body = json!({"amount": 100_000, "currency": "thb", "title": "<b>Tea</b>", "description": "A pot"});
    let link = shop.omise.post("/links", body).is(200);
    assert_eq!(
        keys(&link),
        "object id livemode location deleted multiple used currency amount charges description title payment_uri \
         created_at used_at deleted_at"
    );
    assert_mentions(&shop.sandbox.root().get(&shop.path_of(&link["payment_uri"])).text, &["&lt;b&gt;Tea"]);
    let statuses =
        ["fail", "succeed", "succeed"].map(|result| decide(&shop, &link["payment_uri"], result).status);
    let path = text(&link["location"]);
    assert_eq!(statuses, [200, 200, 400]);
    assert_eq!(
        column(&shop.omise.list(&format!("{path}/charges")), "status"),
        json!(["failed", "successful"])
    );
    assert_eq!(values(&shop.omise.delete(path).is(200), "used deleted deleted_at"), json!([true, true, NOW]));
    shop.omise.get(path).refused(404, "not_found");
}
