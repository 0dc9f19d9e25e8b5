//! Lists of records in order of age, and pages of them.

use std::ops::Range;

use super::{ChunkedVec, Slot, SortedSet};
use crate::values::time::Time;

/// Where a record stands in a list: by creation time, ties in order of arrival.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub created_at: Time,
    pub slot: Slot,
}

/// Some of a collection's records, such as those with one status. Whoever changes a record keeps it true.
pub type Subset = SortedSet<Place>;

/// The records of a [`Subset`] within a span of time. Counting and skipping touch no record.
pub struct Listing<'a, T> {
    records: &'a ChunkedVec<T>,
    subset: &'a Subset,
    span: Range<Place>,
}

/// Some records, and how many there are on all pages together.
pub struct Page<T> {
    pub items: Vec<T>,
    pub total: usize,
}

impl Place {
    pub const FIRST: Place = Place { created_at: Time::MIN, slot: 0 };
    pub const LAST: Place = Place { created_at: Time::MAX, slot: Slot::MAX };
}

impl<'a, T> Listing<'a, T> {
    pub(super) fn new(records: &'a ChunkedVec<T>, subset: &'a Subset) -> Listing<'a, T> {
        Listing { records, subset, span: Place::FIRST..Place::LAST }
    }

    /// Only those made from `from` to `to`, both included.
    pub fn between(self, from: Time, to: Time) -> Listing<'a, T> {
        let span = Place { created_at: from, ..Place::FIRST }..Place { created_at: to, ..Place::LAST };
        Listing { span, ..self }
    }

    pub fn older_than(self, place: Place) -> Listing<'a, T> {
        Listing { span: self.span.start..place, ..self }
    }

    pub fn count(&self) -> usize {
        self.subset.count(self.span.clone())
    }

    pub fn oldest_first(&self, skip: usize) -> impl Iterator<Item = &'a T> + use<'a, T> {
        let records = self.records;
        self.subset.range(self.span.clone()).skip(skip).map(|place| &records[place.slot])
    }

    pub fn newest_first(&self, skip: usize) -> impl Iterator<Item = &'a T> + use<'a, T> {
        let records = self.records;
        self.subset.range(self.span.clone()).rev().skip(skip).map(|place| &records[place.slot])
    }

    pub fn newest_page(&self, skip: usize, limit: usize) -> Page<&'a T> {
        Page { items: self.newest_first(skip).take(limit).collect(), total: self.count() }
    }
}

impl<T> Page<T> {
    /// One page of a search, which must see every match to count them.
    pub fn of_matches(matches: impl Iterator<Item = T>, skip: usize, limit: usize) -> Page<T> {
        let mut page = Page { items: Vec::new(), total: 0 };
        for found in matches {
            if page.total >= skip && page.items.len() < limit {
                page.items.push(found);
            }
            page.total += 1;
        }
        page
    }
}

/// How many records come before page `page`, counted from 1.
pub fn skipped(page: usize, per_page: usize) -> usize {
    page.saturating_sub(1).saturating_mul(per_page)
}
