//! Records found by id and listed by age, with no scan for either.

use std::ops::{self, Range};

use super::chunked::Chunked;
use super::index::{INDEX_WEIGHT, Index, Slot};
use super::ranked::Ranked;
use super::refusal::{FIXTURE, Refusal};
use super::time::Time;

pub trait Record: Clone {
    fn id(&self) -> &str;
    fn created_at(&self) -> Time;
    /// Roughly the bytes that the record holds outside its own struct, indexes included.
    fn weight(&self) -> usize;
}

/// Where a record is listed: by creation time, ties in order of arrival.
pub type Place = (Time, Slot);

#[derive(Clone)]
pub struct Collection<T> {
    /// By slot. A record never leaves or changes its slot.
    records: Chunked<T>,
    ids: Index,
    listed: Ranked<Place>,
    weight: usize,
}

impl<T> Default for Collection<T> {
    fn default() -> Self {
        Collection {
            records: Chunked::default(),
            ids: Index::default(),
            listed: Ranked::default(),
            weight: 0,
        }
    }
}

impl<T: Record> Collection<T> {
    /// Calls `make` until it gives an id that no record has: fixtures bring ids of their own.
    pub fn unused_id(&self, mut make: impl FnMut() -> String) -> Box<str> {
        loop {
            let id = make();
            if self.find(&id).is_none() {
                return id.into();
            }
        }
    }

    /// The `id` that a fixture's record brings, or else a new one.
    pub fn claim_id(&self, pasted: Option<&str>, make: impl FnMut() -> String) -> Result<Box<str>, Refusal> {
        match pasted {
            Some(id) if self.find(id).is_some() => {
                Err(FIXTURE.field("/id", format!("must be unique, and {id} is taken")))
            }
            Some(id) => Ok(id.into()),
            None => Ok(self.unused_id(make)),
        }
    }

    /// Stores and lists a record whose id is unused.
    pub fn insert(&mut self, record: T) -> Slot {
        self.weight += size_of::<(T, Place)>() + INDEX_WEIGHT + record.weight();
        let slot = self.records.push(record);
        self.ids.insert(self.records[slot].id(), slot);
        self.listed.insert(self.place(slot));
        slot
    }

    pub fn find(&self, id: &str) -> Option<Slot> {
        self.ids.find(id, |slot| self[slot].id() == id)
    }

    /// Changes a record, but never its id or creation time.
    pub fn update<R>(&mut self, slot: Slot, change: impl FnOnce(&mut T) -> R) -> R {
        let record = &mut self.records[slot];
        let before = record.weight();
        let result = change(record);
        self.weight = self.weight + record.weight() - before;
        result
    }

    /// Leaves a record out of lists. It can still be found by id.
    pub fn unlist(&mut self, slot: Slot) {
        self.listed.remove(self.place(slot));
    }

    pub fn place(&self, slot: Slot) -> Place {
        (self[slot].created_at(), slot)
    }

    pub fn listed(&self) -> &Ranked<Place> {
        &self.listed
    }

    pub fn newest_first(&self) -> impl Iterator<Item = &T> {
        self.at(self.listed.iter().rev(), 0)
    }

    /// The records at `places`, after skipping some without touching them.
    pub fn at<'a>(
        &'a self,
        places: impl Iterator<Item = &'a Place>,
        skip: usize,
    ) -> impl Iterator<Item = &'a T> {
        places.skip(skip).map(|(_, slot)| &self[*slot])
    }

    /// Every record, listed or not, in order of arrival.
    pub fn all(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.records.iter()
    }

    pub fn weight(&self) -> usize {
        self.weight
    }
}

impl<T> ops::Index<Slot> for Collection<T> {
    type Output = T;

    fn index(&self, slot: Slot) -> &T {
        &self.records[slot]
    }
}

/// The places of all records made from `from` to `to`, both included.
pub fn between(from: Time, to: Time) -> Range<Place> {
    (from, 0)..(to, Slot::MAX)
}

/// The heap that some optional strings take, allocator rounding included. A control character
/// counts as its escape, so that a snapshot is never much larger than the weight that it holds.
pub fn text_weight(texts: impl IntoIterator<Item = Option<impl AsRef<str>>>) -> usize {
    let weigh = |text: &str| text.len() + 8 + 5 * text.bytes().filter(|byte| *byte < b' ').count();
    texts.into_iter().flatten().map(|text| weigh(text.as_ref())).sum()
}
