//! Omise's list envelope and its five paging parameters.

use serde::Serialize;

use super::{Resource, Scene};
use crate::contract::{Call, Handled};
use crate::limits::{MIB, PAGE_BYTES};
use crate::providers::omise::errors::BAD_REQUEST;
use crate::providers::omise::store::OmiseStore;
use crate::records::{Listing, Record, Slot};
use crate::values::json::{self, Json, RawJson};
use crate::values::time::Time;

pub const OLDEST_FIRST: &str = "chronological";
pub const NEWEST_FIRST: &str = "reverse_chronological";

/// One page. The fields are in Omise's key order.
#[derive(Serialize)]
pub struct List<T> {
    object: &'static str,
    data: Vec<T>,
    limit: usize,
    offset: usize,
    total: usize,
    location: String,
    order: &'static str,
    from: Time,
    to: Time,
    /// A list within an object takes no parameters, and counts every record whatever its time.
    #[serde(skip)]
    is_embedded: bool,
}

impl<T> List<T> {
    /// An empty page, with the paging that a call asks for.
    pub fn asked(location: String, call: &Call<'_>) -> List<T> {
        List::new(location, call.input(), call.now)
    }

    /// An empty first page, for an object to hold.
    pub fn embedded(location: String, now: Time) -> List<T> {
        List { is_embedded: true, ..List::new(location, &Json::Null, now) }
    }

    fn new(location: String, params: &Json, now: Time) -> List<T> {
        List {
            object: "list",
            data: Vec::new(),
            limit: params.count("limit").unwrap_or(20),
            offset: params.count("offset").unwrap_or(0),
            total: 0,
            location,
            order: if params.text("order") == Some(NEWEST_FIRST) { NEWEST_FIRST } else { OLDEST_FIRST },
            from: params.time("from").unwrap_or(Time::EPOCH).whole_seconds(),
            to: params.time("to").unwrap_or(now).whole_seconds(),
            is_embedded: false,
        }
    }

    pub fn called(self, object: &'static str) -> List<T> {
        List { object, ..self }
    }

    /// Fills the page from a few items in any order, each with its time of creation.
    pub fn of_items<I>(self, items: impl Iterator<Item = (Time, I)>, view: impl Fn(I) -> T) -> Self {
        let mut items: Vec<_> =
            items.filter(|(at, _)| self.is_embedded || (self.from..=self.to).contains(at)).collect();
        items.sort_by_key(|(at, _)| *at);
        if self.order == NEWEST_FIRST {
            items.reverse();
        }
        let total = items.len();
        let shown = items.into_iter().skip(self.offset).take(self.limit);
        List { total, data: shown.map(|(_, item)| view(item)).collect(), ..self }
    }

    /// Fills the page from any number of records, and touches none but those on it.
    pub fn of_listing<'a, R: Record>(
        self,
        listing: Listing<'a, R>,
        view: impl Fn(&'a R) -> T,
    ) -> Handled<Self> {
        let listing = listing.between(self.from, self.to);
        let shown: Vec<&R> = match self.order {
            NEWEST_FIRST => listing.newest_first(self.offset).take(self.limit).collect(),
            _ => listing.oldest_first(self.offset).take(self.limit).collect(),
        };
        check_page(&shown)?;
        Ok(List { total: listing.count(), data: shown.into_iter().map(view).collect(), ..self })
    }
}

impl List<RawJson> {
    /// Fills the page from the records that belong to another, such as a charge's refunds.
    pub fn of_slots<R: Resource>(self, slots: &[Slot], scene: Scene<'_>) -> Self {
        let records = slots.iter().map(|slot| &R::all(scene.store)[*slot]);
        let scene = Scene { is_listed: true, expands: scene.expands && !self.is_embedded, ..scene };
        self.of_items(records.map(|one| (one.created_at(), one)), |one| json::raw(&one.view(scene)))
    }

    /// The reply to a request for such a list.
    pub fn reply<R: Resource>(
        location: String,
        slots: &[Slot],
        store: &OmiseStore,
        call: &Call<'_>,
    ) -> Handled {
        Ok(json::render_indented(&List::asked(location, call).of_slots::<R>(slots, Scene::of(store, call))))
    }
}

/// A customer has any number of cards, and each event a copy of twenty, so a page has no other bound.
pub fn check_page(records: &[&impl Record]) -> Handled<()> {
    if records.iter().map(|record| record.weight()).sum::<usize>() <= PAGE_BYTES {
        return Ok(());
    }
    let most = PAGE_BYTES / MIB;
    Err(BAD_REQUEST
        .saying(format!("this page would pass paydouble's limit of {most} MiB: ask for fewer records")))
}
