//! `GET /capability`: what the account can take, worked out from the table of methods.

use serde_json::{Value, json};

use super::methods::{CHARGE_LIMITS, LEAST_INSTALLMENT, METHODS};
use crate::contract::{Call, Handled};
use crate::providers::omise::common::Currency;
use crate::providers::omise::payouts::{BANKS, TRANSFER_LIMITS};
use crate::providers::omise::store::OmiseStore;
use crate::values::json;

const CARD_BRANDS: [&str; 5] = ["JCB", "Visa", "MasterCard", "American Express", "UnionPay"];

pub fn retrieve(store: &mut OmiseStore, _: &mut Call<'_>) -> Handled {
    let describe = |name: &str, currencies: &[Currency], terms: &[u8]| {
        json!({
            "object": "payment_method",
            "name": name,
            "currencies": currencies,
            "card_brands": (name == "card").then_some(CARD_BRANDS),
            "installment_terms": Some(terms).filter(|terms| !terms.is_empty()),
            "loan_installment_terms": null,
            "banks": [],
            "provider": null,
        })
    };
    let sources = METHODS.iter().map(|method| describe(method.name, method.currencies, method.terms));
    let limits = |(least, most): (i64, i64)| json!({"max": most, "min": least});
    Ok(json::render_indented(&json!({
        "object": "capability",
        "location": "/capability",
        "banks": BANKS.map(|(code, _)| code),
        "limits": {
            "charge_amount": limits(CHARGE_LIMITS),
            "transfer_amount": limits(TRANSFER_LIMITS),
            "installment_amount": {"min": LEAST_INSTALLMENT},
        },
        "payment_methods": std::iter::once(describe("card", &Currency::ALL, &[])).chain(sources).collect::<Value>(),
        "country": "TH",
        "tokenization_methods": ["googlepay", "applepay"],
        "zero_interest_installments": store.settings.zero_interest_installments,
    })))
}
