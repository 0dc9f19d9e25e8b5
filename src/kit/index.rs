//! Finds a record by a text that only it has, such as its id or its email.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// Where a record is stored.
pub type Slot = u32;

/// What one entry of an index costs, its share of the table's spare room included.
pub const INDEX_WEIGHT: usize = 24;

/// How many new entries wait to go into the table together.
const BATCH: usize = 16;

/// An entry is eight bytes: a part of the key's hash, and the slot. The key itself stays in the
/// record, so a large index takes little of the memory and of the processor's cache.
#[derive(Clone, Default)]
pub struct Index {
    entries: HashTable<(u32, Slot)>,
    /// In a large table each insertion misses the cache. Made together, they wait for memory together.
    newest: Vec<(u32, Slot)>,
    hasher: RandomState,
}

impl Index {
    /// `has_key` says whether the record in a slot really has `key`: hashes may collide.
    pub fn find(&self, key: &str, has_key: impl Fn(Slot) -> bool) -> Option<Slot> {
        let hash = self.hash(key);
        let fits = |(theirs, slot): &(u32, Slot)| *theirs == hash && has_key(*slot);
        let found = self.entries.find(widen(hash), fits).or_else(|| self.newest.iter().find(|one| fits(one)));
        found.map(|(_, slot)| *slot)
    }

    /// Files a slot under a key that no other has.
    pub fn insert(&mut self, key: &str, slot: Slot) {
        self.newest.push((self.hash(key), slot));
        if self.newest.len() == BATCH {
            self.flush();
        }
    }

    pub fn remove(&mut self, key: &str, slot: Slot) {
        self.flush();
        let hash = self.hash(key);
        if let Ok(entry) = self.entries.find_entry(widen(hash), |entry| *entry == (hash, slot)) {
            entry.remove();
        }
    }

    fn flush(&mut self) {
        for (hash, slot) in self.newest.drain(..) {
            self.entries.insert_unique(widen(hash), (hash, slot), |(hash, _)| widen(*hash));
        }
    }

    fn hash(&self, key: &str) -> u32 {
        self.hasher.hash_one(key) as u32
    }
}

/// The table picks a bucket by a hash's lowest bits, and tells neighbours apart by its highest.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_whose_hashes_collide_stay_apart() {
        let mut index = Index::default();
        let mut seen = std::collections::HashMap::new();
        let mut candidates = (0u64..).map(|n| format!("user{n}@example.com"));
        let keys = candidates.find_map(|key| Some([seen.insert(index.hash(&key), key.clone())?, key]));
        let keys = keys.unwrap();
        let find = |index: &Index| keys.each_ref().map(|key| index.find(key, |at| keys[at as usize] == *key));

        index.insert(&keys[0], 0);
        assert_eq!(find(&index), [Some(0), None]);
        index.insert(&keys[1], 1);
        assert_eq!(find(&index), [Some(0), Some(1)]);
        index.remove(&keys[1], 1);
        assert_eq!(find(&index), [Some(0), None]);
    }
}
