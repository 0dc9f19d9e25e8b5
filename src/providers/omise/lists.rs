//! Omise's list envelope and its five paging parameters.

use serde::Serialize;

use super::errors::BAD_REQUEST;
use super::store::OmiseStore;
use crate::contract::{Call, Handled};
use crate::limits::{MIB, PAGE_BYTES};
use crate::records::{Collection, Record};
use crate::values::json::{self, Json};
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
}

impl<T> List<T> {
    /// An empty page with the paging that `params` ask for.
    pub fn new(location: String, params: &Json, now: Time) -> List<T> {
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
        }
    }

    pub fn spans(&self, time: Time) -> bool {
        (self.from..=self.to).contains(&time)
    }

    /// Fills the page from all the items, given oldest first.
    pub fn of(self, mut items: Vec<T>) -> Self {
        if self.order == NEWEST_FIRST {
            items.reverse();
        }
        List {
            total: items.len(),
            data: items.into_iter().skip(self.offset).take(self.limit).collect(),
            ..self
        }
    }

    pub fn of_records<'a, R: Record>(
        self,
        records: &'a Collection<R>,
        view: impl Fn(&'a R) -> T,
    ) -> Handled<Self> {
        let listing = records.listed().between(self.from, self.to);
        let shown: Vec<&R> = match self.order {
            NEWEST_FIRST => listing.newest_first(self.offset).take(self.limit).collect(),
            _ => listing.oldest_first(self.offset).take(self.limit).collect(),
        };
        check_page(&shown)?;
        Ok(List { total: listing.count(), data: shown.into_iter().map(view).collect(), ..self })
    }
}

/// A customer has any number of cards, and each event a copy of twenty, so a page has no other bound.
pub fn check_page(records: &[&impl Record]) -> Handled<()> {
    if records.iter().map(|record| record.weight()).sum::<usize>() <= PAGE_BYTES {
        return Ok(());
    }
    Err(BAD_REQUEST.saying(format!(
        "this page would pass paydouble's limit of {} MiB: ask for fewer records",
        PAGE_BYTES / MIB
    )))
}

/// The handler of a list under a customer that the sandbox never fills.
pub fn always_empty(name: &'static str) -> impl Fn(&mut OmiseStore, &mut Call<'_>) -> Handled {
    move |_, call| {
        let location = format!("/customers/{}/{name}", call.param("id"));
        Ok(json::render_indented(&List::<()>::new(location, call.input(), call.now)))
    }
}
