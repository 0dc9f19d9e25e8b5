//! Finds a record by a text that only it has, such as its id or its email.

use std::hash::{BuildHasher, Hash};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::Slot;

/// What one entry of an index costs, its share of the table's spare room included.
pub const INDEX_WEIGHT: usize = 24;

/// A `HashMap` from keys to slots that does not hold the keys: they stay in the records. An entry
/// is a part of the key's hash and the slot, so an index is small, and cloned in one copy.
#[derive(Clone, Default)]
pub struct Index {
    entries: HashTable<(u32, Slot)>,
    hasher: RandomState,
}

impl Index {
    /// `has_key` says whether the record in a slot really has `key`: hashes may collide.
    pub fn find(&self, key: impl Hash, has_key: impl Fn(Slot) -> bool) -> Option<Slot> {
        let hash = self.hash(key);
        self.entries
            .find(widen(hash), |(theirs, slot)| *theirs == hash && has_key(*slot))
            .map(|(_, slot)| *slot)
    }

    /// Files a slot under a key that no other has.
    pub fn insert(&mut self, key: impl Hash, slot: Slot) {
        let hash = self.hash(key);
        self.entries.insert_unique(widen(hash), (hash, slot), |(hash, _)| widen(*hash));
    }

    pub fn remove(&mut self, key: impl Hash, slot: Slot) {
        let hash = self.hash(key);
        if let Ok(entry) = self.entries.find_entry(widen(hash), |entry| *entry == (hash, slot)) {
            entry.remove();
        }
    }

    fn hash(&self, key: impl Hash) -> u32 {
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
