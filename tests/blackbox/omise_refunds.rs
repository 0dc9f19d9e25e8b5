//! Money that goes back: Omise's refunds, voids and disputes.

use crate::support::*;

fn refund(shop: &Shop, charge: &str, body: Value) -> Reply {
    shop.omise.post(&format!("{charge}/refunds"), body)
}

#[test]
fn a_refund_has_the_recorded_keys_and_leaves_the_fees_alone() {
    let shop = Shop::new();
    let charge = shop.charged(json!({}));
    let made = refund(&shop, &charge, json!({"amount": 10_000})).is(200);
    assert_eq!(
        keys(&made),
        "object id location livemode voided currency amount metadata charge capture terminal transaction status \
         funding_amount funding_currency created_at acquirer_reference_number approval_code"
    );
    assert_eq!(shop.omise.get(text(&made["location"])).is(200), made);
    let after = shop.omise.get(&charge).is(200);
    assert_eq!(
        values(&after, "status refunded_amount net voided"),
        json!(["successful", 10_000, 96094, false])
    );
    assert_eq!((&after["refunds"]["data"], shop.balance()), (&json!([made]), 86094));
    assert_eq!(shop.events(), "charge.create refund.create");

    for amount in [0, -1, 90_001] {
        assert_eq!(
            refund(&shop, &charge, json!({"amount": amount})).refused(400, "failed_refund"),
            "charge can't be refunded"
        );
    }
    assert_eq!(refund(&shop, &charge, json!({})).refused(400, "failed_refund"), "amount is not a number");
    refund(&shop, &charge, json!({"amount": 90_000})).is(200);
    assert_eq!(shop.balance(), 96094 - 100_000);
}

#[test]
fn a_whole_refund_within_a_day_is_a_void_that_returns_the_fees() {
    let shop = Shop::new();
    let [early, late] = [(); 2].map(|()| shop.charged(json!({})));
    assert_eq!(refund(&shop, &early, json!({"amount": 100_000})).is(200)["voided"], true);
    assert_eq!(values(&shop.omise.get(&early).is(200), "voided paid refundable"), json!([true, true, false]));
    assert_eq!(shop.balance(), 96094);
    shop.own.advance(86_400);
    refund(&shop, &late, json!({"amount": 100_000, "void": true})).refused(400, "failed_void");
    assert_eq!(refund(&shop, &late, json!({"amount": 100_000})).is(200)["voided"], false);
}

#[test]
fn refunds_end_after_fifteen_and_after_a_year() {
    let shop = Shop::new();
    let [often, old] = [(); 2].map(|()| shop.charged(json!({})));
    let statuses: Vec<u16> = (0..16).map(|_| refund(&shop, &often, json!({"amount": 1})).status).collect();
    assert_eq!(statuses, [vec![200; 15], vec![400]].concat());
    shop.own.advance(366 * 86_400);
    refund(&shop, &old, json!({"amount": 1})).refused(400, "failed_refund");
}

#[test]
fn a_dispute_debits_what_was_not_refunded_and_winning_it_credits_that_again() {
    let shop = Shop::new();
    let charge = shop.charged(json!({}));
    refund(&shop, &charge, json!({"amount": 10_000})).is(200);
    let dispute = shop.omise.call(&format!("{charge}/disputes")).is(200);
    assert_eq!(
        keys(&dispute),
        "object id livemode location currency amount funding_amount funding_currency metadata charge documents \
         transactions admin_message message reason_code reason_message status closed_at created_at"
    );
    assert_eq!(
        (values(&dispute, "status amount"), shop.balance()),
        (json!(["open", 90_000]), 86094 - 90_000)
    );
    refund(&shop, &charge, json!({"amount": 1})).refused(400, "failed_refund");

    let (path, lists) = (text(&dispute["location"]), || {
        ["open", "pending", "closed"].map(|name| shop.omise.count(&format!("/disputes/{name}")))
    });
    assert_eq!(lists(), [1, 0, 0]);
    shop.omise.patch(path, json!({"message": "It was delivered"})).is(200);
    assert_eq!(lists(), [0, 1, 0]);
    shop.omise.patch(&format!("{path}/close"), json!({"status": "won"})).is(200);
    assert_eq!((lists(), shop.balance()), ([0, 0, 1], 86094));
    assert_eq!(shop.omise.get(&charge).is(200)["dispute"]["status"], "won");
}
