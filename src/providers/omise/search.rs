//! `GET /search`, which leads to the search of the resource that its scope names.

use hyper::Method;

use super::books::{Receipt, Transaction};
use super::charges::{Charge, Dispute, Link, Refund};
use super::common::{operation, search_all, search_branches};
use super::customers::Customer;
use super::errors::{INVALID_SCOPE, SEARCH_UNAVAILABLE};
use super::payouts::{Recipient, Transfer};
use super::schedules;
use super::store::OmiseStore;
use crate::contract::{Branches, Call, Handled, Operation, Step};

pub fn operations() -> Vec<Operation> {
    vec![
        operation(Method::GET, "/search", by_scope, "Search", "SearchResult")
            .named("search", "Search one scope")
            .scans(),
    ]
}

fn by_scope(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    match call.input().text("scope").unwrap_or_default() {
        "charge" => search_all::<Charge>(store, call),
        "charge_schedule" => schedules::search_charges(store, call),
        "dispute" => search_all::<Dispute>(store, call),
        "link" => search_all::<Link>(store, call),
        "receipt" => search_all::<Receipt>(store, call),
        "recipient" => search_all::<Recipient>(store, call),
        "refund" => search_all::<Refund>(store, call),
        "transaction" => search_all::<Transaction>(store, call),
        "transfer" => search_all::<Transfer>(store, call),
        "transfer_schedule" => schedules::search_transfers(store, call),
        _ => search_all::<Customer>(store, call),
    }
}

#[rustfmt::skip]
pub fn branches(branches: &mut Branches) {
    let search = &Step::call("search").query("scope=customer");
    search_branches(branches, "search", "scope=customer&");
    branches.error(INVALID_SCOPE, "Unknown scope", "scope is required, and names a kind of object.", &[&search.query("scope=planet")]);
    branches.error(SEARCH_UNAVAILABLE, "Search is down", "Search can be out while the rest of the API works.",
        &[&search.header("Sandbox-Fault", Some("error=search_unavailable"))]);
}
