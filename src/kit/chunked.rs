//! A list that grows without moving its items.

use std::ops::{Index, IndexMut};

use super::index::Slot;

const CHUNK: usize = 512;

/// A `Vec` of a million records would copy them all each time it doubled, with the account locked.
#[derive(Clone)]
pub struct Chunked<T>(Vec<Vec<T>>);

impl<T> Default for Chunked<T> {
    fn default() -> Self {
        Chunked(Vec::new())
    }
}

impl<T> Chunked<T> {
    pub fn push(&mut self, item: T) -> Slot {
        if self.0.last().is_none_or(|chunk| chunk.len() == CHUNK) {
            // The first chunk starts small, as most accounts stay.
            self.0.push(Vec::with_capacity(if self.0.is_empty() { 1 } else { CHUNK }));
        }
        let last = self.0.len() - 1;
        self.0[last].push(item);
        (last * CHUNK + self.0[last].len() - 1) as Slot
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.0.iter().flatten()
    }
}

impl<T> Index<Slot> for Chunked<T> {
    type Output = T;

    fn index(&self, slot: Slot) -> &T {
        &self.0[slot as usize / CHUNK][slot as usize % CHUNK]
    }
}

impl<T> IndexMut<Slot> for Chunked<T> {
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        &mut self.0[slot as usize / CHUNK][slot as usize % CHUNK]
    }
}
