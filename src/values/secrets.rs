//! Telling a secret from other text, and what may be kept of one.
//!
//! A card or tax number has so few digits that any digest of it can be reversed by trying them all,
//! and a salt would have to be saved beside it. So what is saved is a *residue*: enough to notice
//! nearly any other number, but shared by a great many.

use super::endings::Endings;
use super::ids::stable_hash;
use super::luhn::is_card_number;

/// The names of keys and of what is on a card, at any provider. These are never shown.
#[rustfmt::skip]
const GUARDED_ENDINGS: [&str; 19] = [
    "cardnumber", "cardno",
    "cardcode", "securitycode", "verificationvalue",
    "cvv", "cvc", "cvv2", "cvc2", "cvvnumber", "cvcnumber", "cvvcode", "cvccode",
    "secret", "secretkey", "password", "apikey", "passcode", "privatekey",
];
/// The names of a person's numbers, which `--unmask` shows. Each provider adds the names of its own fields.
#[rustfmt::skip]
const PERSONAL_ENDINGS: [&str; 12] = [
    "taxid", "taxidnumber", "taxnumber", "taxpayerid", "vatnumber", "nationalid", "nationalidnumber",
    "ssn", "ssnnumber", "socialsecuritynumber", "cpf", "cnpj",
];
/// These are secret only as a whole name: `phone_number` is not.
const GUARDED_NAMES: [&str; 5] = ["number", "pan", "csc", "cvn", "pin"];
const PERSONAL_NAMES: [&str; 6] = ["tin", "itin", "ein", "nin", "id_number", "idnumber"];
/// The names that a card's number goes by.
const CARD_NAMES: [&str; 5] = ["number", "pan", "card_number", "cardnumber", "card_no"];

/// Knows which fields hold secrets.
pub struct SecretNames {
    pub endings: Endings,
    personal_names: &'static [&'static str],
    /// The whole names of some providers' credentials.
    keys: Vec<String>,
}

impl SecretNames {
    /// The usual names, and those that end in one of `declared`.
    pub fn new(declared: &[&str]) -> SecretNames {
        let endings = declared.iter().copied().chain(GUARDED_ENDINGS).chain(PERSONAL_ENDINGS);
        SecretNames { endings: Endings::new(endings), personal_names: &PERSONAL_NAMES, keys: Vec::new() }
    }

    /// Only the names of keys and of what is on a card.
    pub fn guarded() -> SecretNames {
        SecretNames { endings: Endings::new(GUARDED_ENDINGS), personal_names: &[], keys: Vec::new() }
    }

    pub fn and_keys(self, keys: Vec<String>) -> SecretNames {
        SecretNames { keys, ..self }
    }

    /// Whether a field of this name holds a secret.
    pub fn contains(&self, name: &[u8]) -> bool {
        self.endings.is_at_end_of(name)
            || is_among(&GUARDED_NAMES, name)
            || is_among(self.personal_names, name)
            || self.keys.iter().any(|key| name.eq_ignore_ascii_case(key.as_bytes()))
    }

    /// What may be kept of the value of the field `name`, if that is a secret.
    pub fn residue(&self, name: &str, value: &str) -> Option<String> {
        let (name, is_card) = (name.as_bytes(), is_card_number(value.as_bytes()));
        match self.contains(name) {
            // One tax number in ten passes for a card's, and two residues of it would say too much.
            true if !(is_card && is_among(&CARD_NAMES, name)) => Some(remainder(value)),
            _ => is_card.then(|| card_residue(value)),
        }
    }
}

fn is_among(names: &[&str], name: &[u8]) -> bool {
    names.iter().any(|whole| name.eq_ignore_ascii_case(whole.as_bytes()))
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

    static USUAL: std::sync::LazyLock<SecretNames> = std::sync::LazyLock::new(|| SecretNames::new(&[]));

    #[test]
    fn every_name_is_known_in_any_case() {
        let secrets = SecretNames::new(&["bvn"]);
        let lists: [&[&str]; 5] =
            [&GUARDED_ENDINGS, &PERSONAL_ENDINGS, &GUARDED_NAMES, &PERSONAL_NAMES, &CARD_NAMES];
        let mut names = lists.into_iter().flatten().chain(&["card-securityCode", "user-BVN"]);
        assert!(names.all(|name| secrets.contains(name.to_uppercase().as_bytes())));
        assert!(!secrets.contains(b"phone_number") && !secrets.contains(b"security_code_check"));
    }

    #[test]
    fn a_thousand_card_numbers_share_a_residue() {
        let cards = (0..1_000_000).map(|middle| format!("401288{middle:06}1881"));
        let known = USUAL.residue("number", "4012888888881881");
        let alike = cards
            .filter(|card| is_card_number(card.as_bytes()) && USUAL.residue("note", card) == known)
            .count();
        assert!(alike > 900, "{alike}");
    }

    #[test]
    fn a_tax_numbers_residue_is_its_remainder_however_it_is_written_and_though_it_pass_for_a_card() {
        assert_eq!(USUAL.residue("ssn", "536-90-4399"), Some(format!("%{}", 536_904_399 % 9_973)));
        assert_eq!(
            USUAL.residue("tax_id", "4222222222222"),
            Some(format!("%{}", 4_222_222_222_222u64 % 9_973))
        );
        assert_eq!(
            [USUAL.residue("cvv", "987"), USUAL.residue("name", "987")],
            [Some("%0".to_owned()), None]
        );
    }
}
