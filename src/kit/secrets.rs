//! Telling a secret from other text, and what may be kept of one.
//!
//! A card or tax number has so few digits that any digest of it can be reversed by trying them all,
//! and a salt would have to be saved beside it. So what is saved is a *residue*: enough to notice
//! nearly any other number, but shared by a great many.

use super::ids::stable_hash;
use super::luhn::is_card_number;

/// The names of secret fields, in lower case and without `_` or `-`. Longer names may end in these.
#[rustfmt::skip]
const ENDINGS: [&str; 36] = [
    "cardnumber", "cardno",
    "securitycode", "cardcode", "verificationvalue", "cvv", "cvc", "cvv2", "cvc2", "cvvnumber", "cvcnumber",
    "cvvcode", "cvccode",
    "bvn", "bvnno", "bvnnumber", "bankverificationnumber",
    "identificationnumber", "taxid", "taxidnumber", "taxnumber", "taxpayerid", "vatnumber", "nationalid",
    "nationalidnumber", "ssn", "ssnnumber", "socialsecuritynumber", "cpf", "cnpj",
    "secret", "secretkey", "password", "apikey", "passcode", "privatekey",
];
/// These are secret only as a whole name: `phone_number` is not.
const NAMES: [&str; 11] =
    ["number", "pan", "csc", "cvn", "pin", "tin", "itin", "ein", "nin", "id_number", "idnumber"];
/// Of those, the ones that a card's number goes by.
const CARD_NAMES: [&str; 5] = ["number", "pan", "card_number", "cardnumber", "card_no"];

/// Whether a field of this name holds a secret.
pub fn is_secret_name(name: &[u8]) -> bool {
    has_secret_ending(name) || is_among(&NAMES, name)
}

fn is_among(names: &[&str], name: &[u8]) -> bool {
    names.iter().any(|whole| name.eq_ignore_ascii_case(whole.as_bytes()))
}

/// Whether some words end in the name of a secret, however they are joined.
pub fn has_secret_ending(words: &[u8]) -> bool {
    let letters = words.iter().rev().filter(|byte| !matches!(byte, b'_' | b'-' | b' ' | b'+'));
    let is_ending = |ending: &str| {
        let mut letters = letters.clone();
        ending
            .bytes()
            .rev()
            .all(|wanted| letters.next().is_some_and(|letter| letter.to_ascii_lowercase() == wanted))
    };
    let mut candidates = candidates(words);
    while candidates != 0 && !is_ending(ENDINGS[candidates.trailing_zeros() as usize]) {
        candidates &= candidates - 1;
    }
    candidates != 0
}

/// A bit for each ending that has the same last three letters. Every field of every request comes
/// through here, and to try all the endings instead adds a tenth to a create's instructions.
fn candidates(words: &[u8]) -> u64 {
    const BY_PLACE: [[u64; 32]; 3] = {
        let (mut table, mut at) = ([[0; 32]; 3], 0);
        while at < ENDINGS.len() {
            let [.., a, b, c] = *ENDINGS[at].as_bytes() else { unreachable!() };
            table[0][a as usize % 32] |= 1 << at;
            table[1][b as usize % 32] |= 1 << at;
            table[2][c as usize % 32] |= 1 << at;
            at += 1;
        }
        table
    };
    let with = |place: usize, letter: u8| BY_PLACE[place][usize::from(letter) % 32];
    match *words {
        [.., a, b'_' | b'-' | b' ' | b'+', b, c] | [.., a, b, c] => with(0, a) & with(1, b) & with(2, c),
        _ => 0,
    }
}

/// What may be kept of the value of the field `name`, if that is a secret.
pub fn residue(name: &str, value: &str) -> Option<String> {
    let (name, is_card) = (name.as_bytes(), is_card_number(value.as_bytes()));
    match is_secret_name(name) {
        // One tax number in ten passes for a card's, and two residues of it would say too much.
        true if !(is_card && is_among(&CARD_NAMES, name)) => Some(remainder(value)),
        _ => is_card.then(|| card_residue(value)),
    }
}

/// What a receipt may show of a valid card number, and a bucket that a thousand others share with it.
pub fn card_residue(digits: &str) -> String {
    let bucket = stable_hash(digits.as_bytes()) % 10u64.pow(digits.len().saturating_sub(14) as u32);
    let issuer = if digits.len() < 15 { 2 } else { 6 };
    format!("{}*{}/{bucket}", &digits[..issuer], &digits[digits.len() - 4..])
}

/// The residue of any other secret. It changes with any one digit, and with any two that swap places.
pub fn remainder(secret: &str) -> String {
    let signs = || secret.chars().filter(|sign| sign.is_alphanumeric());
    let prime = match signs().count() {
        0..=4 => 1,
        5..=7 => 97,
        _ => 9_973,
    };
    let value = |sign: char| sign.to_digit(10).unwrap_or(sign.into());
    format!("%{}", signs().fold(0, |rest, sign| (rest * 10 + value(sign)) % prime))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_is_known_in_any_case() {
        let mut names = ENDINGS.iter().chain(&NAMES).chain(&CARD_NAMES);
        assert!(names.all(|name| is_secret_name(name.to_uppercase().as_bytes())));
        assert!(!is_secret_name(b"phone_number") && !is_secret_name(b"taxIdentificationNumberType"));
    }

    #[test]
    fn a_thousand_card_numbers_share_a_residue() {
        let cards = (0..1_000_000).map(|middle| format!("401288{middle:06}1881"));
        let known = residue("number", "4012888888881881");
        let alike =
            cards.filter(|card| is_card_number(card.as_bytes()) && residue("note", card) == known).count();
        assert!(alike > 900, "{alike}");
    }

    #[test]
    fn a_tax_numbers_residue_is_its_remainder_however_it_is_written_and_though_it_pass_for_a_card() {
        assert_eq!(residue("ssn", "536-90-4399"), Some(format!("%{}", 536_904_399 % 9_973)));
        assert_eq!(residue("tax_id", "4222222222222"), Some(format!("%{}", 4_222_222_222_222u64 % 9_973)));
        assert_eq!([residue("cvv", "987"), residue("name", "987")], [Some("%0".to_owned()), None]);
    }
}
