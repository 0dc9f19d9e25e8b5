//! One application's SpherePay records, and the one way in which a customer is changed.

use super::customers::Customer;
use super::errors::NOT_FOUND;
use super::links::Link;
use super::listing::Filters;
use super::webhooks::{self, Previous};
use crate::contract::{Call, CustomerPage, CustomerQuery, Handled, Mode, Store};
use crate::records::{Collection, Slot};
use crate::values::json;

/// SpherePay's [`Store`].
#[derive(Clone)]
pub struct SphereStore {
    pub mode: Mode,
    pub customers: Collection<Customer>,
    pub filters: Filters,
    pub links: Collection<Link>,
}

impl SphereStore {
    pub fn new(mode: Mode) -> SphereStore {
        SphereStore {
            mode,
            customers: Collection::default(),
            filters: Filters::default(),
            links: Collection::default(),
        }
    }

    pub fn find(&self, id: &str) -> Handled<Slot> {
        self.customers.find(id).ok_or_else(|| NOT_FOUND.because("this account has no customer with that id"))
    }

    pub fn insert(&mut self, customer: Customer) -> Slot {
        let slot = self.customers.insert(customer);
        self.filters.add(&self.customers[slot], self.customers.place(slot));
        slot
    }

    /// Changes a customer, keeps the list's filters true, and announces a new status.
    pub fn change(&mut self, slot: Slot, call: &mut Call<'_>, change: impl FnOnce(&mut Customer)) {
        let place = self.customers.place(slot);
        self.filters.remove(&self.customers[slot], place);
        self.customers.update(slot, |customer| {
            let before = Previous { status: customer.status(), at: customer.progress.status_at };
            change(customer);
            customer.updated_at = call.now;
            if customer.status() != before.status {
                customer.progress.status_at = call.now;
                customer.progress.sequence = customer.progress.sequence.saturating_add(1);
                webhooks::announce(customer, Some(before), call);
            }
        });
        self.filters.add(&self.customers[slot], place);
    }
}

impl Store for SphereStore {
    fn weight(&self) -> usize {
        self.customers.weight() + self.links.weight()
    }

    fn browse(&self, query: &CustomerQuery<'_>) -> CustomerPage {
        query.page(&self.customers, json::raw)
    }
}
