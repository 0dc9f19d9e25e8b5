//! Records of one kind, found by id or by a unique field and listed by age, with no scan for any of those.

use std::borrow::Cow;
use std::ops;

use super::{ChunkedVec, INDEX_WEIGHT, Index, Listing, Place, Slot, Subset};
use crate::values::time::Time;

/// What a [`Collection`] needs to know of the struct that it keeps.
pub trait Record: Clone {
    fn id(&self) -> &str;

    fn created_at(&self) -> Time;

    /// Roughly the bytes that it holds outside its own struct, for `--max-memory`: its [`text_weight`],
    /// and an [`INDEX_WEIGHT`] for each unique field. A full sandbox's snapshot must open in later
    /// releases, so this may not grow.
    fn weight(&self) -> usize;

    /// The fields whose values no two records share, each with its value as it is compared.
    fn unique_fields(&self) -> impl Iterator<Item = (&str, Cow<'_, str>)> {
        std::iter::empty()
    }
}

/// The table of one kind of record. Index it with a [`Slot`] to read one. A clone shares the records.
#[derive(Clone)]
pub struct Collection<T> {
    records: ChunkedVec<T>,
    ids: Index,
    unique_fields: Index,
    listed: Subset,
    weight: usize,
}

/// A fixture has given two records this id.
pub struct IdTaken(pub String);

impl<T> Default for Collection<T> {
    fn default() -> Self {
        Collection {
            records: ChunkedVec::default(),
            ids: Index::default(),
            unique_fields: Index::default(),
            listed: Subset::default(),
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
    pub fn claim_id(&self, pasted: Option<&str>, make: impl FnMut() -> String) -> Result<Box<str>, IdTaken> {
        match pasted {
            Some(id) if self.find(id).is_some() => Err(IdTaken(id.to_owned())),
            Some(id) => Ok(id.into()),
            None => Ok(self.unused_id(make)),
        }
    }

    /// Stores and lists a record whose id and unique fields are unused.
    pub fn insert(&mut self, record: T) -> Slot {
        self.weight += size_of::<T>() + size_of::<Place>() + INDEX_WEIGHT + record.weight();
        let slot = self.records.push(record);
        self.ids.insert(self.records[slot].id(), slot);
        self.listed.insert(self.place(slot));
        self.index_unique_fields(slot);
        slot
    }

    /// Changes a record, but never its id or creation time.
    pub fn update<R>(&mut self, slot: Slot, change: impl FnOnce(&mut T) -> R) -> R {
        let record = &mut self.records[slot];
        for field in record.unique_fields() {
            self.unique_fields.remove(field, slot);
        }
        let before = record.weight();
        let result = change(record);
        self.weight = self.weight + record.weight() - before;
        self.index_unique_fields(slot);
        result
    }

    fn index_unique_fields(&mut self, slot: Slot) {
        for field in self.records[slot].unique_fields() {
            self.unique_fields.insert(field, slot);
        }
    }

    /// Leaves a record out of lists. It can still be found, and its unique fields stay taken.
    pub fn unlist(&mut self, slot: Slot) {
        self.listed.remove(self.place(slot));
    }

    /// Puts back one that was [unlisted](Collection::unlist).
    pub fn relist(&mut self, slot: Slot) {
        self.listed.insert(self.place(slot));
    }

    pub fn find(&self, id: &str) -> Option<Slot> {
        self.ids.find(id, |slot| self[slot].id() == id)
    }

    /// The record that has `value` in one of its [unique fields](Record::unique_fields).
    pub fn find_by(&self, name: &str, value: &str) -> Option<Slot> {
        let field = (name, Cow::Borrowed(value));
        self.unique_fields.find(&field, |slot| self[slot].unique_fields().any(|theirs| theirs == field))
    }

    pub fn place(&self, slot: Slot) -> Place {
        Place { created_at: self[slot].created_at(), slot }
    }

    /// The records that have not been [unlisted](Collection::unlist).
    pub fn listed(&self) -> Listing<'_, T> {
        self.among(&self.listed)
    }

    pub fn among<'a>(&'a self, subset: &'a Subset) -> Listing<'a, T> {
        Listing::new(&self.records, subset)
    }

    /// Every record, listed or not, in order of arrival.
    pub fn all(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.records.iter()
    }

    /// Roughly the bytes held, indexes included.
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

/// The heap that some optional strings take, allocator rounding included. A control character
/// counts as its escape, so that a snapshot is never much larger than the weight that it holds.
pub fn text_weight(texts: impl IntoIterator<Item = Option<impl AsRef<str>>>) -> usize {
    let escape = |control: u8| if b"\n\r\t\x08\x0c".contains(&control) { 1 } else { 5 };
    let escapes = |text: &str| text.bytes().filter(|byte| *byte < b' ').map(escape).sum::<usize>();
    let weigh = |text: &str| 8 + text.len() + escapes(text);
    texts.into_iter().flatten().map(|text| weigh(text.as_ref())).sum()
}
