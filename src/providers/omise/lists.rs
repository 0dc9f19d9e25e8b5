//! Omise's list envelope and its five paging parameters.

use std::cell::Cell;

use serde::Serialize;

use super::errors::BAD_REQUEST;
use crate::kit::call::Call;
use crate::kit::collection::{Collection, Record, between};
use crate::kit::json::{self, Fields};
use crate::kit::limits::{MIB, PAGE_BYTES};
use crate::kit::operation::Outcome;
use crate::kit::refusal::Refusal;
use crate::kit::time::Time;
use crate::kit::tree::Tree;

pub const OLDEST_FIRST: &str = "chronological";
pub const NEWEST_FIRST: &str = "reverse_chronological";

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
    pub fn new(location: String, params: &Tree, now: Time) -> List<T> {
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

    /// Fills the page from `total` items, given oldest first.
    pub fn of<I>(
        mut self,
        total: usize,
        items: impl DoubleEndedIterator<Item = I>,
        view: impl Fn(I) -> T,
    ) -> Self {
        self.total = total;
        self.data = match self.order {
            NEWEST_FIRST => items.rev().skip(self.offset).take(self.limit).map(view).collect(),
            _ => items.skip(self.offset).take(self.limit).map(view).collect(),
        };
        self
    }

    pub fn of_records<'a, R: Record>(
        self,
        records: &'a Collection<R>,
        view: impl Fn(&'a R) -> T,
    ) -> Result<Self, Refusal> {
        let (listed, places, weight) = (records.listed(), between(self.from, self.to), Cell::new(0));
        let page = self.of(listed.count(places.clone()), listed.range(places), |(_, slot)| {
            weight.update(|sum| sum + records[*slot].weight());
            view(&records[*slot])
        });
        check_page(weight.get()).map(|()| page)
    }
}

/// A customer has any number of cards, and each event a copy of twenty, so a page has no other bound.
pub fn check_page(weight: usize) -> Result<(), Refusal> {
    if weight <= PAGE_BYTES {
        return Ok(());
    }
    Err(BAD_REQUEST.saying(format!(
        "this page would pass paydouble's limit of {} MiB: ask for fewer records",
        PAGE_BYTES / MIB
    )))
}

/// A list under a customer that the sandbox never fills.
pub fn empty(call: &mut Call<'_>, name: &str) -> Outcome {
    let location = format!("/customers/{}/{name}", call.param(0));
    Ok(json::render_indented(&List::<()>::new(location, call.input(), call.now)))
}
