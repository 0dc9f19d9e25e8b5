//! Repeatable randomness: every value is a function of the seed, the account and a counter.

use sha2::{Digest, Sha256};
use uuid::Uuid;

/// One account's source of ids and of chance.
#[derive(Clone, Copy, Debug)]
pub struct Ids {
    pub seed: u64,
    /// How many record ids have been drawn.
    pub drawn: u64,
    key: u64,
}

/// Independent sequences, so that drawing from one never shifts another.
#[derive(Clone, Copy)]
pub enum Stream {
    Records,
    Requests,
    /// The dice of the fault rule with this number.
    Dice(u64),
}

impl Ids {
    pub fn new(seed: u64, account: &str, drawn: u64) -> Ids {
        let key = mix(seed) ^ stable_hash(account.as_bytes());
        Ids { seed, drawn, key }
    }

    pub fn draw(&mut self) -> Random {
        self.drawn = self.drawn.wrapping_add(1);
        self.nth(Stream::Records, self.drawn)
    }

    pub fn nth(&self, stream: Stream, n: u64) -> Random {
        let lane = match stream {
            Stream::Records => 0,
            Stream::Requests => 1,
            Stream::Dice(rule) => mix(rule),
        };
        let high = mix(mix(self.key ^ lane).wrapping_add(n));
        Random(u128::from(high) << 64 | u128::from(mix(high ^ self.key)))
    }
}

/// 128 random-looking bits, to be spelled as a provider spells its ids.
#[derive(Clone, Copy, Debug)]
pub struct Random(u128);

impl Random {
    /// Up to 32 lower-case hex digits.
    pub fn hex(self, length: usize) -> String {
        let nibbles = self.0.to_le_bytes().map(|byte| [byte & 15, byte >> 4]);
        let digits = nibbles.as_flattened().iter().take(length);
        String::from_utf8(digits.map(|digit| b"0123456789abcdef"[usize::from(*digit & 15)]).collect())
            .unwrap_or_default()
    }

    /// `prefix`, then up to 19 decimal digits.
    pub fn decimal(self, prefix: &str, length: usize) -> String {
        let (mut text, mut rest) = (vec![b'0'; prefix.len() + length], self.0 as u64);
        let (start, digits) = text.split_at_mut(prefix.len());
        start.copy_from_slice(prefix.as_bytes());
        for digit in digits.iter_mut().rev() {
            (*digit, rest) = (b'0' + (rest % 10) as u8, rest / 10);
        }
        String::from_utf8(text).unwrap_or_default()
    }

    /// Up to 24 lower-case letters and digits.
    pub fn base36(self, length: usize) -> String {
        let rests = std::iter::successors(Some(self.0), |rest| Some(rest / 36));
        let digits = rests.filter_map(|rest| char::from_digit((rest % 36) as u32, 36));
        digits.take(length).collect()
    }

    pub fn below(self, bound: u64) -> u64 {
        self.0 as u64 % bound
    }

    /// A number from 0 up to, but not including, 1.
    pub fn fraction(self) -> f64 {
        (self.0 >> 75) as f64 / (1u64 << 53) as f64
    }

    pub fn uuid(self) -> String {
        let uuid = uuid::Builder::from_random_bytes(self.0.to_be_bytes()).into_uuid();
        uuid.hyphenated().encode_lower(&mut Uuid::encode_buffer()).to_owned()
    }
}

pub fn random_seed() -> u64 {
    let (high, low) = Uuid::new_v4().as_u64_pair();
    high ^ low
}

/// A hash that is the same on every machine and in every release.
pub fn stable_hash(bytes: &[u8]) -> u64 {
    leading_u64(&Sha256::digest(bytes))
}

pub fn leading_u64(digest: &[u8]) -> u64 {
    digest.first_chunk().map_or(0, |bytes| u64::from_be_bytes(*bytes))
}

/// A one-to-one scramble (the SplitMix64 finaliser).
fn mix(input: u64) -> u64 {
    let steps = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)];
    let start = input.wrapping_add(0x9e37_79b9_7f4a_7c15);
    steps.iter().fold(start, |bits, (shift, factor)| (bits ^ bits >> shift).wrapping_mul(*factor))
}

/// Whether `text` is a UUID in its usual hyphenated form.
pub fn is_uuid(text: impl AsRef<[u8]>) -> bool {
    text.as_ref().len() == 36 && Uuid::try_parse_ascii(text.as_ref()).is_ok()
}
