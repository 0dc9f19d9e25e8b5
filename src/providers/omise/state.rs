//! One account's Omise records in one mode.

use std::borrow::Cow;

use hyper::header::{HeaderMap, HeaderName};

use super::VERSION;
use super::customers::Customer;
use super::errors::{BAD_REQUEST, not_found};
use super::events::Event;
use super::fingerprints::Fingerprints;
use super::tokens::Token;
use crate::kit::call::{Call, Mode};
use crate::kit::collection::Collection;
use crate::kit::headers;
use crate::kit::ids::Draw;
use crate::kit::index::Slot;
use crate::kit::json::{self, Fields};
use crate::kit::operation::Operation;
use crate::kit::refusal::Refusal;
use crate::kit::store::{Exported, Page, Store, View};
use crate::kit::time::Time;
use crate::kit::tree::Tree;
use crate::kit::violation::either;

static VERSION_HEADER: HeaderName = HeaderName::from_static("omise-version");
/// Older versions are accepted and answered in the shape of the newest.
const VERSIONS: [&str; 4] = [VERSION, "2017-11-02", "2015-11-17", "2014-07-27"];

#[derive(Clone, Default)]
pub struct State {
    pub customers: Collection<Customer>,
    pub tokens: Collection<Token>,
    pub events: Collection<Event>,
    pub fingerprints: Fingerprints,
}

impl State {
    pub fn customer(&self, id: &str) -> Result<Slot, Refusal> {
        let living = self.customers.find(id).filter(|slot| !self.customers[*slot].deleted);
        living.ok_or_else(|| not_found("customer", id))
    }
}

impl Store for State {
    fn duplicate(&self) -> Box<dyn Store> {
        Box::new(self.clone())
    }

    fn weight(&self) -> usize {
        self.customers.weight() + self.tokens.weight() + self.events.weight()
    }

    fn export(&self, section: &str) -> Exported<'_> {
        match section {
            "customers" => Box::new(self.customers.all().filter(|one| !one.deleted).map(json::raw)),
            "tokens" => Box::new(self.tokens.all().map(json::raw)),
            _ => Box::new(self.events.all().map(|event| json::raw(&event.view(Vec::new())))),
        }
    }

    fn browse(&self, view: &View<'_>) -> Page {
        view.page(&self.customers, |customer| json::raw(&customer.view(view.now, false)))
    }

    /// Omise finds the object in the path before it reads any parameter.
    fn precheck(
        &self,
        operation: &Operation,
        params: &[Cow<'_, str>],
        headers: &HeaderMap,
    ) -> Result<(), Refusal> {
        if headers::text(headers, &VERSION_HEADER).is_some_and(|version| !VERSIONS.contains(&version)) {
            return Err(BAD_REQUEST.saying(format!("Omise-Version must be {}", either(VERSIONS))));
        }
        if let (true, [id, card @ ..]) = (operation.path.starts_with("/customers/"), params) {
            let customer = &self.customers[self.customer(id)?];
            card.first().map(|card| customer.card(card)).transpose()?;
        }
        Ok(())
    }

    fn lendable(&self) -> Box<dyn Iterator<Item = &str> + '_> {
        Box::new(self.tokens.all().rev().map(|token| &*token.id))
    }

    fn holds(&self, id: &str) -> bool {
        self.tokens.find(id).is_some()
    }
}

/// `cust_test_…` in test mode, `cust_…` in live mode.
pub fn new_id(prefix: &str, call: &mut Call<'_>) -> String {
    spell_id(prefix, call.mode, call.ids.draw())
}

pub fn spell_id(prefix: &str, mode: Mode, draw: Draw) -> String {
    let infix = if mode.is_live() { "" } else { "_test" };
    format!("{prefix}{infix}_{}", draw.base36(19))
}

/// When a fixture's record says that it was made, or else now.
pub fn created_at(record: &Tree, call: &Call<'_>) -> Time {
    record.time("created_at").unwrap_or(call.now).whole_seconds()
}

/// A parameter that clients send as text or as a number.
pub fn loose_text<'a>(params: &'a Tree, name: &str) -> Option<&'a str> {
    params.text(name).or_else(|| params[name].as_digits())
}
