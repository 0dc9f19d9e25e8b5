//! How to provoke the errors of sources.

use serde_json::json;

use super::Source;
use crate::contract::{Branches, Step};
use crate::providers::omise::common::member_branches;
use crate::providers::omise::errors::BAD_REQUEST;

/// Creates a source of THB 1,000, and saves its id as `source`.
pub fn source_step(method: &str) -> Step {
    Step::call("createSource")
        .with(json!({"type": method, "amount": 100000, "currency": "thb"}))
        .save("source", "/id")
}

#[rustfmt::skip]
pub fn branches(branches: &mut Branches) {
    let create = &source_step("promptpay");
    branches.example(&[create]);
    for (title, explanation, step) in [
        ("Unknown type", "The capability lists the types.", source_step("cowrie")),
        ("Wrong currency", "Each type has its own currencies.", create.set("currency", "jpy")),
        ("Amount too small", "Each type has its own limits.", create.set("amount", 1)),
        ("Missing field", "TrueMoney needs a phone_number.", source_step("truemoney")),
        ("Term not offered", "Each bank has its own installment terms.", source_step("installment_kbank").set("amount", 500000).set("installment_term", 5)),
    ] {
        branches.error(BAD_REQUEST, title, explanation, &[&step]);
    }
    member_branches::<Source>(branches, &[create], &Step::call("retrieveSource").at(&["{{source}}"]));
    branches.example(&[&Step::call("retrieveCapability")]);
}
