//! One account's Omise records in one mode.

use std::sync::Arc;

use super::account::Settings;
use super::books::{Books, Receipt};
use super::charges::{Charge, Disputes, Link, Refund};
use super::common::{Resource, Scene};
use super::customers::{Customer, Fingerprints, Token};
use super::events::Event;
use super::payouts::{Recipient, Transfer};
use super::schedules::{self, Schedules};
use super::sources::Source;
use super::vault::Vault;
use crate::contract::{Call, CustomerPage, CustomerQuery, Mode, Store};
use crate::records::{Collection, Slot};
use crate::values::time::Time;

/// Omise's [`Store`].
#[derive(Clone, Default)]
pub struct OmiseStore {
    pub mode: Mode,
    pub settings: Settings,
    pub customers: Collection<Customer>,
    pub tokens: Collection<Token>,
    pub sources: Collection<Source>,
    pub charges: Collection<Charge>,
    pub refunds: Collection<Refund>,
    pub disputes: Disputes,
    pub links: Collection<Link>,
    pub books: Books,
    pub receipts: Collection<Receipt>,
    pub recipients: Collection<Recipient>,
    pub default_recipient: Option<Slot>,
    pub transfers: Collection<Transfer>,
    pub schedules: Schedules,
    pub events: Collection<Event>,
    pub fingerprints: Fingerprints,
    /// Shared by all accounts.
    pub vault: Arc<Vault>,
}

impl Store for OmiseStore {
    fn weight(&self) -> usize {
        let payments =
            self.sources.weight() + self.charges.weight() + self.refunds.weight() + self.disputes.weight();
        let money =
            self.books.weight() + self.receipts.weight() + self.recipients.weight() + self.transfers.weight();
        let the_rest = self.links.weight() + self.schedules.weight() + self.settings.weight();
        self.customers.weight() + self.tokens.weight() + self.events.weight() + payments + money + the_rest
    }

    fn browse(&self, query: &CustomerQuery<'_>) -> CustomerPage {
        let scene = Scene { store: self, now: query.now, call: None, expands: false, is_listed: true };
        query.page(&self.customers, |customer| customer.embedded(scene))
    }

    fn next_deadline(&self) -> Option<Time> {
        self.schedules.next_due()
    }

    fn catch_up(&mut self, call: &mut Call<'_>) {
        schedules::run_due(self, call);
    }
}
