//! Telling a secret from other text, and what may be kept of one.
//!
//! A card or tax number has so few digits that any digest of it can be reversed by trying them all,
//! and a salt would have to be saved beside it. So what is saved is a *residue*: enough to notice
//! nearly any other number, but shared by a great many.

use super::ids::stable_hash;
use super::luhn::is_card_number;

/// The names of secret fields, in lower case and without `_` or `-`. Longer names may end in these.
const ENDINGS: [&str; 19] = [
    "cardnumber",
    "cardno",
    "securitycode",
    "cvv",
    "cvc",
    "cvv2",
    "cvc2",
    "bvn",
    "bvnnumber",
    "bankverificationnumber",
    "identificationnumber",
    "taxid",
    "taxnumber",
    "ssn",
    "socialsecuritynumber",
    "secret",
    "secretkey",
    "password",
    "apikey",
];
/// These are secret only as a whole name: `phone_number` is not.
const NAMES: [&str; 4] = ["number", "pan", "tin", "nin"];

/// Whether a field of this name holds a secret.
pub fn is_secret_name(name: &[u8]) -> bool {
    has_secret_ending(name) || NAMES.iter().any(|whole| name.eq_ignore_ascii_case(whole.as_bytes()))
}

/// Whether some words end in the name of a secret, however they are joined.
pub fn has_secret_ending(words: &[u8]) -> bool {
    // Every field of every request comes through here, and its last letter turns most away.
    if !words.last().is_some_and(|last| b"roevc2ndty".contains(&last.to_ascii_lowercase())) {
        return false;
    }
    let backwards = words.iter().rev().filter(|byte| !b"_- +".contains(byte)).map(u8::to_ascii_lowercase);
    ENDINGS.iter().any(|ending| {
        let mut letters = backwards.clone();
        ending.bytes().rev().all(|wanted| letters.next() == Some(wanted))
    })
}

/// What may be kept of a secret.
pub fn residue(secret: &str) -> String {
    let digits: String = secret.chars().filter(|letter| !" -".contains(*letter)).collect();
    if is_card_number(digits.as_bytes()) {
        // What a receipt may show, and a bucket that a thousand valid numbers share with it.
        let bucket = stable_hash(digits.as_bytes()) % 10u64.pow(digits.len().saturating_sub(14) as u32);
        return format!("{}*{}/{bucket}", &digits[..6], &digits[digits.len() - 4..]);
    }
    // The remainder by a prime changes with any one character, and with any two that swap places.
    let prime = match digits.len() {
        0..=4 => 1,
        5..=7 => 97,
        _ => 9_973,
    };
    format!("%{}", secret.bytes().fold(0, |rest, byte| (rest * 10 + u32::from(byte)) % prime))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_gets_past_the_look_at_its_last_letter() {
        assert!(ENDINGS.iter().chain(&NAMES).all(|name| is_secret_name(name.to_uppercase().as_bytes())));
        assert!(!is_secret_name(b"phone_number") && !is_secret_name(b"taxIdentificationNumberType"));
    }

    #[test]
    fn a_residue_is_shared_by_many_numbers_and_changes_with_a_slip() {
        let cards = (0..1_000_000).map(|middle| format!("401288{middle:06}1881"));
        let known = residue("4012888888881881");
        let alike = cards.filter(|card| is_card_number(card.as_bytes()) && residue(card) == known).count();
        assert!(alike > 900, "{alike}");

        let known = residue("078051120");
        assert!((0..100_000).filter(|end| residue(&format!("0780{end:05}")) == known).count() >= 10);
        assert!(["078051121", "178051120", "078051210"].iter().all(|slip| residue(slip) != known));
    }
}
