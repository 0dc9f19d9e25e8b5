use crate::support::*;

#[test]
fn a_token_holds_a_card_without_its_number() {
    let sandbox = frozen();
    let form = format!(
        "card[name]=A&card[number]={VISA}&card[expiration_month]=03&card[expiration_year]=26&card[postal_code]=01000"
    );
    let reply = sandbox.vault("a").form("POST", "/tokens/", &form);
    assert_eq!(keys(&reply.is(200)), "object id livemode location used charge_status card created_at");
    assert_eq!(reply.json["location"], format!("https://vault.omise.co/tokens/{}", reply.id()));
    let card = &reply.json["card"];
    assert_eq!(
        keys(card),
        "object id livemode location deleted street1 street2 city state phone_number postal_code country financing bank brand \
         fingerprint first_digits last_digits name expiration_month expiration_year security_code_check tokenization_method created_at"
    );
    let expected = json!({"location": null, "last_digits": "4242", "brand": "Visa", "expiration_month": 3, "expiration_year": 2026, "postal_code": "01000"});
    assert_eq!((card, text(&card["fingerprint"]).len()), (&with(card.clone(), expected), 44));
    assert_eq!(sandbox.vault("a").get(&format!("/tokens/{}", reply.id())).text, reply.text);
}

#[test]
fn every_documented_test_number_has_its_brand() {
    let sandbox = start();
    for (number, brand) in [
        ("4111111111140011", "Visa"),
        ("5555555555554444", "MasterCard"),
        ("3530111333300000", "JCB"),
        ("6250947000000006", "UnionPay"),
        ("378282246310005", "American Express"),
        ("6447032400000000001", "Discover"),
        ("36021042000004", "Diners Club"),
    ] {
        let token = sandbox
            .vault("a")
            .post("/tokens", json!({"card": with(card(), json!({"number": number}))}))
            .is(200);
        assert_eq!(token["card"]["brand"], brand);
    }
}

#[test]
fn card_faults_are_joined_in_omises_words_and_order() {
    let sandbox = frozen();
    for (changes, message) in [
        (json!({"number": "4242424242424241"}), "number is invalid"),
        (json!({"number": "4242 4242 4242 4242"}), "number is invalid"),
        (json!({"number": null}), "number can't be blank and brand not supported (unknown)"),
        (
            json!({"expiration_month": 13}),
            "expiration month is not between 1 and 12 and expiration date is invalid",
        ),
        (json!({"expiration_month": 2, "expiration_year": 2026}), "expiration date cannot be in the past"),
        (
            json!({"expiration_month": "", "name": "", "expiration_year": 123}),
            "expiration month can't be blank, expiration month is not between 1 and 12, name can't be blank, and expiration year is invalid",
        ),
    ] {
        assert_eq!(
            sandbox
                .vault("a")
                .post("/tokens", json!({"card": with(card(), changes)}))
                .refused(400, "invalid_card"),
            message
        );
    }
    sandbox.vault("a").post("/tokens", json!({})).refused(400, "missing_card");
}

#[test]
fn an_attached_card_becomes_the_default_and_the_latest_takes_over() {
    let sandbox = start();
    let omise = sandbox.omise("a");
    let path = format!("/customers/{}", omise.call("/customers").id());
    let attach = |_| {
        let token = sandbox.vault("a").post("/tokens", json!({"card": card()})).is(200);
        assert_eq!(
            omise.patch(&path, json!({"card": token["id"]})).is(200)["default_card"],
            token["card"]["id"]
        );
        text(&token["card"]["id"]).to_owned()
    };
    let cards: Vec<String> = (0..3).map(attach).collect();
    assert_eq!(column(&omise.list(&format!("{path}/cards")), "id"), json!(cards));

    let expanded = omise.patch(&path, json!({"default_card": cards[0], "expand": true})).is(200);
    assert_eq!(expanded["default_card"]["location"], format!("{path}/cards/{}", cards[0]));
    for (gone, default) in [(0, json!(cards[2])), (1, json!(cards[2])), (2, Value::Null)] {
        assert_eq!(omise.delete(&format!("{path}/cards/{}", cards[gone])).is(200)["deleted"], true);
        assert_eq!(omise.get(&path).json["default_card"], default);
    }
}

#[test]
fn a_token_works_once_and_a_refused_update_leaves_it_unspent() {
    let sandbox = start();
    let omise = sandbox.omise("a");
    let (path, token) = (format!("/customers/{}", omise.call("/customers").id()), token(&sandbox, "a"));
    let used = || sandbox.vault("a").get(&format!("/tokens/{token}")).json["used"].take();
    for bad in [
        json!({"email": "x"}),
        json!({"metadata": {"a": "x".repeat(15_000)}}),
        json!({"default_card": "card_x"}),
    ] {
        assert!(omise.patch(&path, with(bad, json!({"card": token}))).status >= 400);
        assert_eq!(used(), false);
    }
    let statuses = in_parallel(20, |_| omise.patch(&path, json!({"card": token})).status);
    assert_eq!((statuses.iter().filter(|status| **status == 200).count(), used()), (1, json!(true)));
    assert_eq!(
        omise.patch(&path, json!({"card": token})).refused(404, "used_token"),
        "token was already used"
    );
    assert_eq!(
        omise.patch(&path, json!({"card": "tokn_x"})).refused(404, "not_found"),
        "token tokn_x was not found"
    );
    assert!(!omise.patch(&path, json!({"card": VISA})).refused(400, "invalid_card").contains(VISA));
}

#[test]
fn a_card_update_changes_five_fields_and_checks_the_expiry() {
    let sandbox = frozen();
    let omise = sandbox.omise("a");
    let before =
        omise.post("/customers", json!({"card": token(&sandbox, "a")})).is(200)["cards"]["data"][0].take();
    let path = text(&before["location"]);
    let changes = json!({"name": "New", "expiration_month": 3, "expiration_year": 2026, "city": "Bangkok", "postal_code": "10240"});
    assert_eq!(
        omise.patch(path, with(changes.clone(), json!({"brand": "JCB", "country": null}))).is(200),
        with(before.clone(), changes)
    );
    omise.form("PATCH", path, "expiration_month=2").refused(400, "invalid_card");
    let other = omise.call("/customers").id();
    omise.get(&format!("/customers/{other}/cards/{}", text(&before["id"]))).refused(404, "not_found");
}

#[test]
fn an_empty_form_field_that_cannot_be_text_counts_as_not_sent() {
    let sandbox = frozen();
    let omise = sandbox.omise("a");
    let customer =
        omise.post("/customers", json!({"card": token(&sandbox, "a"), "metadata": {"a": "1"}})).is(200);
    let path = format!("/customers/{}", text(&customer["id"]));
    assert_eq!(omise.form("PATCH", &path, "card=&default_card=&metadata=&expand=").is(200), customer);
    let card = format!("{path}/cards/{}", text(&customer["default_card"]));
    assert_eq!(
        omise.form("PATCH", &card, "expiration_month=&expiration_year=").is(200),
        customer["cards"]["data"][0]
    );
    assert_eq!(omise.get("/customers?offset=&limit=&from=&to=&order=").text, omise.get("/customers").text);
    assert_eq!(omise.count("/search?scope=customer&query=&page=&per_page=&order=&filters[created]="), 1);
}
