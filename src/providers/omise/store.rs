//! One account's Omise records in one mode.

use std::sync::Arc;

use super::customers::Customer;
use super::errors::not_found;
use super::events::Event;
use super::fingerprints::Fingerprints;
use super::tokens::Token;
use super::vault::Vault;
use crate::contract::{Call, CustomerPage, CustomerQuery, Handled, Store};
use crate::records::{Collection, Slot};
use crate::values::json::{self, Json};
use crate::values::time::Time;

/// Omise's [`Store`].
#[derive(Clone)]
pub struct OmiseStore {
    pub customers: Collection<Customer>,
    pub tokens: Collection<Token>,
    pub events: Collection<Event>,
    pub fingerprints: Fingerprints,
    /// Shared by all accounts.
    pub vault: Arc<Vault>,
}

impl OmiseStore {
    pub fn new(vault: &Arc<Vault>) -> OmiseStore {
        OmiseStore {
            customers: Collection::default(),
            tokens: Collection::default(),
            events: Collection::default(),
            fingerprints: Fingerprints::default(),
            vault: vault.clone(),
        }
    }

    pub fn customer(&self, id: &str) -> Handled<Slot> {
        let living = self.customers.find(id).filter(|slot| !self.customers[*slot].deleted);
        living.ok_or_else(|| not_found("customer", id))
    }
}

impl Store for OmiseStore {
    fn weight(&self) -> usize {
        self.customers.weight() + self.tokens.weight() + self.events.weight()
    }

    fn browse(&self, query: &CustomerQuery<'_>) -> CustomerPage {
        query.page(&self.customers, |customer| json::raw(&customer.view(query.now, false)))
    }
}

/// `cust_test_…` in test mode, `cust_…` in live mode.
pub fn new_id(prefix: &str, call: &mut Call<'_>) -> String {
    let infix = if call.mode.is_live() { "" } else { "_test" };
    format!("{prefix}{infix}_{}", call.ids.draw().base36(19))
}

/// When a fixture's record says that it was made, or else now.
pub fn created_at(record: &Json, call: &Call<'_>) -> Time {
    record.time("created_at").unwrap_or(call.now).whole_seconds()
}

/// A parameter that clients send as text or as a number.
pub fn loose_text<'a>(params: &'a Json, name: &str) -> Option<&'a str> {
    params.text(name).or_else(|| params[name].as_digits())
}
