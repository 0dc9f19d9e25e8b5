//! Omise's recipients and transfers.

use crate::support::*;

fn recipient(shop: &Shop) -> Value {
    let form = "name=Shop&type=corporation&tax_id=&bank_account[brand]=scb&bank_account[number]=1234567890&bank_account[name]=Shop";
    shop.omise.form("POST", "/recipients/", form).is(200)
}

#[test]
fn a_recipient_has_the_recorded_keys_and_comes_after_the_default_one() {
    let shop = Shop::new();
    let made = recipient(&shop);
    assert_eq!(
        keys(&made),
        "object id livemode location deleted bank_account active default verified description email failure_code name \
         tax_id type created_at schedule metadata verified_at activated_at"
    );
    assert_eq!(
        values(&made["bank_account"], "brand bank_code last_digits"),
        json!(["Siam Commercial Bank", "scb", "7890"])
    );
    assert_eq!(column(&shop.omise.list("/recipients"), "default"), json!([true, false]));

    let path = text(&made["location"]);
    let go = json!({"description": "Supplier", "name": "", "type": "", "bank_account": {"number": "", "name": ""}});
    assert_eq!(shop.omise.patch(path, go).is(200), with(made.clone(), json!({"description": "Supplier"})));
    assert_eq!(
        values(&shop.omise.patch(&format!("{path}/verify"), json!({})).is(200), "verified active"),
        json!([true, true])
    );
    assert_eq!(shop.omise.delete(path).is(200)["deleted"], true);
    assert_eq!(
        shop.events(),
        "recipient.create recipient.update recipient.verify recipient.activate recipient.destroy"
    );
}

#[test]
fn a_transfer_debits_the_balance_when_it_is_sent_and_only_once() {
    let shop = Shop::new();
    shop.charge(json!({"amount": 200_000})).is(200);
    let (before, made) = (shop.balance(), shop.omise.post("/transfers", json!({"amount": 100_000})).is(200));
    assert_eq!(
        keys(&made),
        "object id livemode location deleted fail_fast paid sent sendable currency amount fee metadata recipient \
         bank_account failure_code failure_message paid_at sent_at balance_hold_at created_at transactions schedule \
         fee_vat net total_fee split_transfer_group_id"
    );
    assert_eq!(
        (values(&made, "fee fee_vat net sendable"), shop.balance()),
        (json!([2804, 196, 97_000, true]), before)
    );
    let path = text(&made["location"]);
    let paid = shop.omise.call(&format!("{path}/mark_as_paid")).is(200);
    assert_eq!(
        (values(&paid, "sent paid"), text(&paid["transactions"][0]["key"])),
        (json!([true, true]), "transfer.sent.debit")
    );
    shop.omise.call(&format!("{path}/mark_as_sent")).refused(400, "bad_request");
    assert_eq!(shop.balance(), before - 100_000);
    assert_eq!(shop.omise.call("/transfers").is(200)["amount"], before - 100_000);
    assert_eq!(shop.events(), "charge.create transfer.create transfer.send transfer.pay transfer.create");
}

#[test]
fn a_transfer_that_cannot_be_sent_waits_or_fails_fast() {
    let shop = Shop::new();
    shop.charge(json!({})).is(200);
    for body in [json!({"amount": 96_095}), json!({"amount": 5000, "recipient": recipient(&shop)["id"]})] {
        shop.omise
            .post("/transfers", with(body.clone(), json!({"fail_fast": true})))
            .refused(400, "bad_request");
        let waiting = shop.omise.post("/transfers", body).is(200);
        assert_eq!(waiting["sendable"], false);
        shop.omise.call(&format!("{}/mark_as_sent", text(&waiting["location"]))).refused(400, "bad_request");
    }
    assert_eq!(shop.balance(), 96094);
}
