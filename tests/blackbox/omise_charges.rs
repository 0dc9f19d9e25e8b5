//! Omise's charges by card: their keys, fees, states and errors.

use crate::support::*;

const DAY: u64 = 86_400;

/// The status, and then the flags that are true.
fn state(charge: &Value) -> String {
    let flags = "authorized capturable reversible paid disputable refundable partially_refundable can_perform_void reversed voided expired";
    let set = flags.split(' ').filter(|flag| charge[flag] == true);
    std::iter::once(text(&charge["status"])).chain(set).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_charge_has_the_recorded_keys_and_fees_and_credits_its_net() {
    let shop = Shop::new();
    let token = shop.token("4242424242424242");
    let charge = shop.charge(json!({"card": token})).is(200);
    assert_eq!(
        keys(&charge),
        "object id location amount acquirer_reference_number net fee fee_vat interest interest_vat funding_amount \
         refunded_amount transaction_fees platform_fee currency funding_currency ip refunds link description metadata \
         card source schedule linked_account customer dispute transaction failure_code failure_message merchant_advice \
         merchant_advice_code status authorize_uri return_uri created_at paid_at authorized_at expires_at expired_at \
         reversed_at multi_capture zero_interest_installments branch terminal device authorized capturable capture \
         disputable livemode refundable partially_refundable reversed reversible voided paid expired can_perform_void \
         approval_code"
    );
    assert_eq!(
        values(&charge, "net fee fee_vat currency expires_at"),
        json!([96094, 3650, 256, "THB", "2026-03-16T12:00:00Z"])
    );
    assert_eq!(
        state(&charge),
        "successful authorized paid disputable refundable partially_refundable can_perform_void"
    );
    let credit = shop.omise.get(&format!("/transactions/{}", text(&charge["transaction"]))).is(200);
    assert_eq!(
        values(&credit, "amount direction key origin"),
        json!([96094, "credit", "charge.captured.net", charge["id"]])
    );
    assert_eq!((shop.balance(), shop.events().as_str()), (96094, "charge.create"));
    let spent = shop.sandbox.vault("a").get(&format!("/tokens/{token}")).is(200);
    assert_eq!(values(&spent, "used charge_status"), json!([true, "successful"]));
    assert_eq!(shop.charge(json!({"card": token})).refused(400, "used_token"), "token was already used");
    assert_eq!(
        values(&shop.omise.list("/charges")[0], "authorization_type captured_amount"),
        json!([null, 100_000])
    );
}

#[test]
fn each_published_card_is_declined_with_a_200_and_also_once_a_customer_holds_it() {
    let shop = Shop::new();
    for (number, code) in [
        ("4111111111140011", "insufficient_fund"),
        ("4111111111190016", "failed_fraud_check"),
        ("4111111111130012", "stolen_or_lost_card"),
        ("377138160000009", "failed_processing"),
        ("4111111111110014", "payment_rejected"),
        ("4111111111180017", "invalid_account_number"),
        ("4111111111160001", "invalid_security_code"),
    ] {
        for payer in [json!({"card": shop.token(number)}), json!({"customer": shop.customer(number)})] {
            let charge = shop.charge(payer).is(200);
            assert_eq!((state(&charge).as_str(), text(&charge["failure_code"])), ("failed", code));
        }
    }
    assert_eq!(shop.balance(), 0);
}

#[test]
fn a_refusal_has_the_recorded_words_and_spends_no_token() {
    let shop = Shop::new();
    let token = shop.token("4242424242424242");
    for (changes, message) in [
        (json!({"amount": 1999}), "amount must be greater than or equal to 2000 (thb subunits)"),
        (json!({"amount": 15_000_001}), "amount must be less than or equal to 15000000 (thb subunits)"),
        (json!({"currency": "omd"}), "currency is currently not supported"),
        (
            json!({"currency": "omd", "amount": "x"}),
            "currency is currently not supported and amount is not a number",
        ),
    ] {
        assert_eq!(
            shop.charge(with(changes, json!({"card": token}))).refused(400, "invalid_charge"),
            message
        );
    }
    shop.charge(json!({"card": token, "amount": 2000.5})).refused(400, "invalid_amount");
    shop.charge(json!({"card": token, "customer": shop.customer("4242424242424242")}))
        .refused(404, "not_found");
    assert_eq!(
        shop.charge(json!({"card": "tok_asdf"})).refused(404, "not_found"),
        "token tok_asdf was not found"
    );
    assert!(!shop.charge(json!({"card": "4242424242424242"})).text.contains("42424242"));
    shop.charge(json!({"card": token})).is(200);
}

#[test]
fn an_authorization_is_captured_once_and_in_part_only_with_pre_auth() {
    let shop = Shop::new();
    let plain = shop.charged(json!({"capture": false}));
    assert_eq!(state(&shop.omise.get(&plain).is(200)), "pending authorized capturable reversible");
    shop.omise
        .post(&format!("{plain}/capture"), json!({"capture_amount": 50_000}))
        .refused(400, "failed_capture");

    let capture = shop.charged(json!({"capture": false, "authorization_type": "pre_auth"})) + "/capture";
    shop.omise.post(&capture, json!({"capture_amount": 100_001})).refused(400, "failed_capture");
    let half = shop.omise.post(&capture, json!({"capture_amount": 50_000})).is(200);
    assert_eq!(
        values(&half, "amount captured_amount funding_amount fee fee_vat net"),
        json!([100_000, 50_000, 50_000, 1825, 128, 48047])
    );
    shop.omise.call(&capture).refused(400, "failed_capture");
    assert_eq!(
        (shop.balance(), shop.events().as_str()),
        (48047, "charge.create charge.create charge.capture")
    );
}

#[test]
fn an_authorization_can_be_reversed_and_lapses_after_seven_days() {
    let shop = Shop::new();
    let [reversed, lapsing] = [(); 2].map(|()| shop.charged(json!({"capture": false})));
    let paid = shop.charged(json!({}));
    assert_eq!(
        state(&shop.omise.call(&format!("{reversed}/reverse")).is(200)),
        "reversed authorized reversed"
    );
    assert_eq!(
        shop.omise.call(&format!("{reversed}/capture")).refused(400, "failed_capture"),
        "Charge is not authorized"
    );
    shop.omise.call(&format!("{paid}/reverse")).refused(400, "failed_reverse");
    shop.own.advance(7 * DAY);
    assert_eq!(state(&shop.omise.get(&lapsing).is(200)), "expired expired");
    shop.omise.call(&format!("{lapsing}/capture")).refused(400, "expired_charge");
    assert_eq!(
        values(&shop.omise.get(&paid).is(200), "status expired_at"),
        json!(["successful", "2026-03-16T12:00:00Z"])
    );
}

#[test]
fn what_each_sdk_sends_is_understood() {
    let shop = Shop::new();
    let php = format!("amount=100000&currency=thb&capture=0&card={}", shop.token("4242424242424242"));
    let held = format!("/charges/{}", shop.omise.form("POST", "/charges/", &php).id());
    let java = shop.omise.post(&format!("{held}/capture"), json!({"capture_amount": 0})).is(200);
    assert_eq!(values(&java, "capture paid funding_amount"), json!([false, true, 100_000]));
    let java = json!({"amount": 10_000, "void": false, "metadata": null});
    shop.omise.post(&format!("{held}/refunds"), java).is(200);
    let go = json!({"platform_fee": {}, "return_uri": "", "description": "", "metadata": {"a": 1}});
    let path = shop.charged(go);
    let updated = shop.omise.patch(&path, json!({"description": "Order", "metadata": {"b": 2}})).is(200);
    assert_eq!(values(&updated, "description metadata return_uri"), json!(["Order", {"a": 1, "b": 2}, null]));
    assert_eq!(shop.charge(json!({"amount": "8888", "capture": "false"})).is(200)["amount"], 8888);
}

#[test]
fn another_currency_is_converted_at_the_forex_rate() {
    let shop = Shop::new();
    assert_eq!(
        values(&shop.omise.get("/forex/USD").is(200), "rate base quote location"),
        json!([32.54, "USD", "THB", "/forex/usd"])
    );
    let charge = shop.charge(json!({"amount": 1000, "currency": "usd"})).is(200);
    assert_eq!(values(&charge, "currency funding_currency funding_amount"), json!(["USD", "THB", 32_540]));
}

#[test]
fn search_takes_main_units_and_words_for_flags() {
    let shop = Shop::new();
    let big = shop.charge(json!({"amount": 500_000, "description": "Order-123"})).id();
    let held = shop.charge(json!({"capture": false})).id();
    for (query, found) in [
        ("query=order", json!([big])),
        (&format!("query=id:{held}"), json!([held])),
        ("filters[amount]=1000", json!([held])),
        ("filters[amount]=1000..5000", json!([held, big])),
        ("filters[captured]=yes", json!([big])),
        ("page=2", json!([])),
    ] {
        assert_eq!(
            column(&shop.omise.list(&format!("/search?scope=charge&{query}")), "id"),
            found,
            "{query}"
        );
    }
    shop.omise.get("/charges/search?filters[colour]=red").refused(422, "invalid_filter");
}

#[test]
fn a_retry_with_its_key_charges_once_and_one_without_is_a_finding() {
    let shop = Shop::new();
    let body = json!({"amount": 100_000, "currency": "thb", "customer": shop.customer("4242424242424242")});
    let keyed = shop.omise.key("one");
    keyed.fault("status=503,when=after_commit").post("/charges", body.clone()).is(503);
    keyed.post("/charges", body.clone()).is(200);
    assert_eq!((shop.omise.count("/charges"), shop.own.count("/audit")), (1, 0));

    let body = with(body, json!({"amount": 5000}));
    shop.omise.fault("status=503,when=after_commit").post("/charges", body.clone()).is(503);
    shop.omise.post("/charges", body).is(200);
    assert_eq!(
        values(&shop.own.list("/audit")[0], "rule severity"),
        json!(["retry_made_duplicate", "error"])
    );
}

#[test]
fn a_retry_with_a_new_token_is_a_duplicate_too_but_may_be_another_payer() {
    let shop = Shop::new();
    shop.own
        .post(
            "/faults",
            json!({"operation": "createCharge", "status": 503, "when": "after_commit", "times": 1}),
        )
        .is(201);
    assert_eq!([(); 2].map(|()| shop.charge(json!({})).status), [503, 200]);
    assert_eq!(
        values(&shop.own.list("/audit")[0], "rule severity duplicate"),
        json!(["retry_made_duplicate", "warning", true])
    );
}

#[test]
fn a_saved_card_is_declined_once_the_clock_has_passed_its_expiry() {
    let shop = Shop::new();
    let card = json!({"name": "A", "last_digits": "4242", "expiration_month": 3, "expiration_year": 2026});
    shop.own.post("/state", json!({"omise": {"customers": [{"id": "cust_1", "cards": [card]}]}})).is(201);
    assert_eq!(shop.charge(json!({"customer": "cust_1"})).is(200)["status"], "successful");
    shop.own.advance(23 * DAY);
    assert_eq!(shop.charge(json!({"customer": "cust_1"})).is(200)["failure_code"], "expired_card");
}

#[test]
fn a_charges_own_endpoints_take_its_signed_events_in_place_of_the_accounts() {
    let (shop, receiver) = (Shop::new(), Receiver::new());
    shop.own.post("/webhooks", json!({"provider": "omise"})).is(201);
    let path = shop.charged(json!({"webhook_endpoints": [receiver.url]}));
    shop.omise.post(&format!("{path}/refunds"), json!({"amount": 1})).is(200);
    for _ in 0..2 {
        assert_eq!(receiver.answer(200).header("omise-signature").len(), 64);
    }
    assert_eq!(column(&shop.own.list("/deliveries"), "url"), json!([receiver.url, receiver.url]));
    assert_eq!(
        column(&shop.omise.list(&format!("{path}/events")), "key"),
        json!(["charge.create", "refund.create"])
    );
}
