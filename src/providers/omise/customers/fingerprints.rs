//! Card fingerprints: the same for the same card, and of no use for finding its number.

use std::collections::{HashMap, HashSet};
use std::hash::BuildHasher;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use foldhash::quality::RandomState;
use sha2::{Digest, Sha256};

use crate::values::ids::stable_hash;
use crate::values::secrets::card_residue;

/// A fingerprint is made from the number's residue. These tables, which no snapshot holds, tell
/// apart the rare cards of one account that share one.
#[derive(Clone, Default)]
pub struct Fingerprints {
    /// For each number, by a hash with a random key: how many with its residue came before it.
    ranks: HashMap<u64, u32>,
    counts: HashMap<u64, u32>,
    hasher: RandomState,
    /// Hashes of those that fixtures brought.
    loaded: HashSet<u64>,
}

impl Fingerprints {
    pub fn of(&mut self, number: &str) -> Box<str> {
        // A format 1 snapshot may have the digest of the whole number, and the card then keeps it.
        let whole = digest(number);
        if self.loaded.contains(&stable_hash(whole.as_bytes())) {
            return whole;
        }
        let residue = card_residue(number);
        let rank = self.ranks.entry(self.hasher.hash_one(number)).or_insert_with(|| {
            *self.counts.entry(stable_hash(residue.as_bytes())).and_modify(|count| *count += 1).or_default()
        });
        digest(&format!("{residue}#{rank}"))
    }

    pub fn load(&mut self, fingerprint: &str) {
        self.loaded.insert(stable_hash(fingerprint.as_bytes()));
    }
}

pub fn digest(text: &str) -> Box<str> {
    STANDARD.encode(Sha256::digest(text)).into()
}
