//! The page at a charge's `authorize_uri`, which stands in for 3-D Secure and for a bank's or a wallet's own.

use hyper::Method;

use super::{Charge, actions};
use crate::contract::{Access, Call, Encoding, Handled, Operation};
use crate::providers::omise::common::{HOSTED, Page, Resource, hosted_url, payer_succeeds};
use crate::providers::omise::customers::Decline;
use crate::providers::omise::errors::not_found;
use crate::providers::omise::store::OmiseStore;
use crate::records::Slot;

pub const MISSING_FIELDS: [&str; 2] = ["email", "phone_number"];

pub fn operations() -> Vec<Operation> {
    let path = format!("{HOSTED}/payments/{{id}}/authorize");
    vec![
        Operation::new(Method::GET, &path, open)
            .named("openPayment", "Open a charge's authorize page")
            .access(Access::Link),
        Operation::new(Method::POST, &path, decide)
            .named("decidePayment", "Pass or fail a charge's authorize page")
            .access(Access::Link)
            .takes(Encoding::Params, "Decide"),
    ]
}

/// A payment's id is its charge's, under another prefix. A card's charge without a `return_uri` has no page.
pub fn url(charge: &Charge, call: &Call<'_>) -> Option<Box<str>> {
    let prefix = charge.source.as_ref().map(|_| "pay2").or(charge.return_uri.as_ref().map(|_| "paym"))?;
    Some(hosted_url(call, &format!("/payments/{}/authorize", charge.id.replacen(Charge::PREFIX, prefix, 1))))
}

fn find(store: &OmiseStore, call: &Call<'_>) -> Handled<Slot> {
    let id = call.param("id");
    let ending = id.strip_prefix("paym").or(id.strip_prefix("pay2"));
    ending
        .and_then(|ending| store.charges.find(&[Charge::PREFIX, ending].concat()))
        .ok_or_else(|| not_found("payment", id))
}

/// A charge that awaits nothing passes its payer straight on.
fn open(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let charge = &store.charges[find(store, call)?];
    let is_open = charge.awaits_payer(call.now);
    let title = match (&charge.return_uri, charge.method) {
        (_, Some(method)) if is_open => format!("Pay with {}", method.name),
        (_, None) if is_open => "3-D Secure".to_owned(),
        (Some(uri), _) => return Ok(call.redirect(uri)),
        (None, _) => format!("The charge is {}", charge.status(call.now).name()),
    };
    Ok(Page { title: &title, amount: charge.amount, currency: charge.currency, is_open }.render())
}

fn decide(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    actions::complete(store, find(store, call)?, call, |charge, store, call| match charge.source {
        _ if payer_succeeds(call) => charge.go_to_the_bank(store, call),
        Some(_) => charge.fail(Decline::FailedProcessing),
        None => charge.fail(Decline::PaymentRejected),
    })?;
    open(store, call)
}
