//! One application's SpherePay records, and the one way in which a customer is changed.

use std::borrow::Cow;

use hyper::HeaderMap;
use serde_json::json;

use super::customers::Customer;
use super::errors::{self, NOT_FOUND};
use super::links::Link;
use super::listing::Index;
use super::{SCHEMAS, webhooks};
use crate::kit::call::{Call, Mode};
use crate::kit::collection::Collection;
use crate::kit::index::Slot;
use crate::kit::json;
use crate::kit::operation::Operation;
use crate::kit::refusal::Refusal;
use crate::kit::store::{Exported, Page, Saved, Store, View};
use crate::kit::tree::Tree;

#[derive(Clone)]
pub struct State {
    mode: Mode,
    pub customers: Collection<Customer>,
    pub index: Index,
    pub links: Collection<Link>,
}

impl State {
    pub fn new(mode: Mode) -> State {
        State {
            mode,
            customers: Collection::default(),
            index: Index::default(),
            links: Collection::default(),
        }
    }

    pub fn find(&self, id: &str) -> Result<Slot, Refusal> {
        self.customers.find(id).ok_or_else(|| NOT_FOUND.because("this account has no customer with that id"))
    }

    pub fn insert(&mut self, customer: Customer) -> Slot {
        let slot = self.customers.insert(customer);
        self.index.add(&self.customers[slot], self.customers.place(slot));
        slot
    }

    /// Changes a customer, keeps the list's index true, and announces a new status.
    pub fn change(&mut self, slot: Slot, call: &mut Call<'_>, change: impl FnOnce(&mut Customer)) {
        let place = self.customers.place(slot);
        self.index.remove(&self.customers[slot], place);
        self.customers.update(slot, |customer| {
            let before = (customer.status(), customer.progress.status_at);
            change(customer);
            customer.updated_at = call.now;
            if customer.status() != before.0 {
                customer.progress.status_at = call.now;
                customer.progress.sequence = customer.progress.sequence.saturating_add(1);
                webhooks::announce(customer, Some(before), call);
            }
        });
        self.index.add(&self.customers[slot], place);
    }
}

impl Store for State {
    fn duplicate(&self) -> Box<dyn Store> {
        Box::new(self.clone())
    }

    fn weight(&self) -> usize {
        self.customers.weight() + self.links.weight()
    }

    fn export(&self, section: &str) -> Exported<'_> {
        let sandbox = self.mode.is_live().then(|| json!({"mode": self.mode}));
        match section {
            "customers" => Box::new(self.customers.all().map(|customer| customer.export(self.mode))),
            _ => Box::new(
                self.links.all().map(move |record| json::raw(&Saved { record, sandbox: sandbox.as_ref() })),
            ),
        }
    }

    fn browse(&self, view: &View<'_>) -> Page {
        view.page(&self.customers, json::raw)
    }

    /// An id of the wrong form is 422, before the body is read.
    fn precheck(&self, operation: &Operation, params: &[Cow<'_, str>], _: &HeaderMap) -> Result<(), Refusal> {
        match params {
            [id] if operation.path.starts_with("/v2/customer/") => {
                SCHEMAS.validate("CustomerPath", &Tree::from(&json!({"id": id}))).map_err(errors::invalid)
            }
            _ => Ok(()),
        }
    }
}
