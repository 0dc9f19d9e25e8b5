//! How to provoke the errors of charges, refunds, disputes and links.

use serde_json::{Value, json};

use super::{Charge, Dispute, Link};
use crate::contract::{Branches, Step};
use crate::providers::omise::common::{list_branches, member_branches, read_branches, search_branches};
use crate::providers::omise::customers::token_step;
use crate::providers::omise::errors::{
    BAD_REQUEST, EXPIRED_CHARGE, FAILED_CAPTURE, FAILED_EXPIRE, FAILED_REFUND, FAILED_REVERSE, FAILED_VOID,
    INVALID_AMOUNT, INVALID_CHARGE, INVALID_LINK, NOT_FOUND, USED_TOKEN,
};
use crate::providers::omise::sources::source_step;

pub fn branches(branches: &mut Branches) {
    creation(branches);
    actions(branches);
    refunds(branches);
    disputes(branches);
    links(branches);
}

/// Charges a new token THB 1,000, and saves the id as `charge`.
pub fn paid_steps() -> [Step; 2] {
    [token_step(Value::Null).save("token", "/id"), charge_step().set("card", "{{token}}")]
}

fn charge_step() -> Step {
    Step::call("createCharge").with(json!({"amount": 100000, "currency": "thb"})).save("charge", "/id")
}

fn on(operation: &str) -> Step {
    Step::call(operation).at(&["{{charge}}"])
}

#[rustfmt::skip]
fn creation(branches: &mut Branches) {
    let ([token, charge], by_source) = (&paid_steps(), &charge_step().set("source", "{{source}}"));
    let (qr, with_ref) = (&source_step("promptpay"), &charge.set("ref_id", "{{token}}"));
    branches.example(&[token, charge]);
    branches.error(INVALID_CHARGE, "Amount too small", "The least is THB 20, and amounts are in satang.", &[token, &charge.set("amount", 1999)]);
    branches.error(INVALID_CHARGE, "Unknown currency", "The account lists its currencies.", &[token, &charge.set("currency", "xyz")]);
    branches.error(INVALID_AMOUNT, "Fractional amount", "An amount is in the currency's smallest unit.", &[token, &charge.set("amount", "2000.50")]);
    branches.error(INVALID_CHARGE, "Nobody to charge", "A charge needs a card, a customer or a source.", &[&charge_step()]);
    branches.error(NOT_FOUND, "Unknown token", "The token was not made with this account's public key.", &[&charge.set("card", "tokn_test_unknown")]);
    branches.error(USED_TOKEN.at(400), "Token already used", "A token pays for one charge, even one that fails.", &[token, charge, charge]);
    branches.error(INVALID_CHARGE, "Reference used twice", "A ref_id is good for one charge.", &[token, with_ref, with_ref]);
    branches.error(INVALID_CHARGE, "Source already used", "A source pays for one charge.", &[qr, by_source, by_source]);
    branches.error(INVALID_CHARGE, "Not the source's amount", "The amount and the currency must be the source's.", &[qr, &by_source.set("amount", 50000)]);
    branches.error(INVALID_CHARGE, "Nowhere to return to", "A source that redirects needs a return_uri.", &[&source_step("alipay"), by_source]);
    read_branches::<Charge>(branches, "listCharges");
    search_branches(branches, "searchCharges", "");
}

#[rustfmt::skip]
fn actions(branches: &mut Branches) {
    let ([token, charge], capture, reverse, expire) = (&paid_steps(), &on("captureCharge"), &on("reverseCharge"), &on("expireCharge"));
    let (hold, wallet) = (&charge.set("capture", false), &source_step("alipay_cn"));
    let pending = &charge_step().set("source", "{{source}}").set("return_uri", "https://shop.example/done");
    member_branches::<Charge>(branches, &[token, charge], &on("updateCharge").with(json!({"description": "Order 1"})));
    member_branches::<Charge>(branches, &[token, hold], capture);
    member_branches::<Charge>(branches, &[token, hold], reverse);
    member_branches::<Charge>(branches, &[wallet, pending], expire);
    branches.error(FAILED_CAPTURE, "Captured already", "There is one capture only.", &[token, hold, capture, capture]);
    branches.error(FAILED_CAPTURE, "Reversed", "Only an authorized charge can be captured.", &[token, hold, reverse, capture]);
    branches.error(FAILED_CAPTURE, "Partial without pre_auth", "A smaller amount needs authorization_type pre_auth.",
        &[token, hold, &capture.with(json!({"capture_amount": 50000}))]);
    branches.error(FAILED_REVERSE, "Captured already", "Refund a captured charge instead.", &[token, charge, reverse]);
    branches.error(FAILED_EXPIRE, "Not a wallet", "Only some wallets' charges can be expired.", &[token, hold, expire]);
    branches.error(EXPIRED_CHARGE, "Expired", "An authorization lapses after seven days.", &[wallet, pending, expire, capture]);
    for mark in [&on("markChargeAsPaid"), &on("markChargeAsFailed")] {
        member_branches::<Charge>(branches, &[wallet, pending], mark);
        branches.error(BAD_REQUEST, "Not awaiting its payer", "Only a source's or a 3-D Secure charge can be marked, once.", &[token, charge, mark]);
    }
}

#[rustfmt::skip]
fn refunds(branches: &mut Branches) {
    let ([token, charge], refund) = (&paid_steps(), &on("createRefund").with(json!({"amount": 60000})));
    member_branches::<Charge>(branches, &[token, charge], refund);
    branches.error(FAILED_REFUND, "More than is left", "Refunds never pass what was captured.", &[token, charge, refund, refund]);
    branches.error(FAILED_REFUND, "Not captured", "Reverse an authorized charge instead.", &[token, &charge.set("capture", false), refund]);
    branches.error(FAILED_VOID, "Partial void", "Only the whole of a charge can be voided.", &[token, charge, &refund.set("void", true)]);
    member_branches::<Charge>(branches, &[token, charge], &on("listChargeRefunds"));
    let get = &Step::call("retrieveRefund");
    branches.example(&[token, charge, &refund.save("refund", "/id"), &get.at(&["{{charge}}", "{{refund}}"])]);
    branches.error(NOT_FOUND, "Unknown refund", "A refund is found only under its own charge.", &[token, charge, &get.at(&["{{charge}}", "rfnd_test_unknown"])]);
    list_branches(branches, &[], &Step::call("listRefunds"));
    search_branches(branches, "searchRefunds", "");
}

#[rustfmt::skip]
fn disputes(branches: &mut Branches) {
    let ([token, charge], dispute) = (&paid_steps(), &on("createDispute").save("dispute", "/id"));
    let of = |operation| Step::call(operation).at(&["{{dispute}}"]);
    let (answer, accept) = (&of("updateDispute").with(json!({"message": "It was delivered"})), &of("acceptDispute"));
    member_branches::<Charge>(branches, &[token, charge], dispute);
    branches.error(BAD_REQUEST, "Disputed already", "A paid card charge can be disputed once.", &[token, charge, dispute, dispute]);
    for step in [answer, accept, &of("closeDispute").with(json!({"status": "won"}))] {
        member_branches::<Dispute>(branches, &[token, charge, dispute], step);
        branches.error(BAD_REQUEST, "Closed already", "A dispute that is won or lost is final.", &[token, charge, dispute, accept, step]);
    }
    read_branches::<Dispute>(branches, "listDisputes");
    for list in ["listOpenDisputes", "listPendingDisputes", "listClosedDisputes"] {
        list_branches(branches, &[], &Step::call(list));
    }
    search_branches(branches, "searchDisputes", "");
}

#[rustfmt::skip]
fn links(branches: &mut Branches) {
    let body = json!({"amount": 100000, "currency": "thb", "title": "Tea", "description": "A pot of tea"});
    let create = &Step::call("createLink").with(body).save("link", "/id");
    branches.example(&[create]);
    branches.error(INVALID_LINK, "Amount too small", "A link has a charge's limits.", &[&create.set("amount", 1999)]);
    for operation in ["deleteLink", "listLinkCharges"] {
        member_branches::<Link>(branches, &[create], &Step::call(operation).at(&["{{link}}"]));
    }
    read_branches::<Link>(branches, "listLinks");
    search_branches(branches, "searchLinks", "");
}
