//! Card validation, with Omise's own message fragments in Omise's order.

use serde::Serialize;

use super::fingerprints::Fingerprints;
use super::test_cards::Decline;
use crate::contract::Handled;
use crate::providers::omise::common::{loose_text, sentence};
use crate::providers::omise::errors::INVALID_CARD;
use crate::values::json::Json;
use crate::values::luhn::is_card_number;
use crate::values::time::Time;

pub const EXPIRED: &str = "expiration date cannot be in the past";

/// A brand, and the range of a number's first four digits that it has. The first match wins.
const BRANDS: [(&str, u16, u16); 13] = [
    ("Visa", 4000, 4999),
    ("MasterCard", 5100, 5599),
    ("MasterCard", 2221, 2720),
    ("JCB", 3528, 3589),
    ("American Express", 3400, 3499),
    ("American Express", 3700, 3799),
    ("Diners Club", 3000, 3059),
    ("Diners Club", 3600, 3699),
    ("Diners Club", 3800, 3999),
    ("Discover", 6011, 6011),
    ("Discover", 6440, 6599),
    ("UnionPay", 6200, 6299),
    ("UnionPay", 8100, 8199),
];

/// The last month in which a card works.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Expiry {
    #[serde(rename = "expiration_month")]
    pub month: i16,
    #[serde(rename = "expiration_year")]
    pub year: i16,
}

/// All that is kept of a card number.
pub struct CardNumber {
    pub brand: Box<str>,
    pub fingerprint: Box<str>,
    pub last_digits: Box<str>,
    pub decline: Option<Decline>,
}

impl Expiry {
    /// A card is valid through its month.
    pub fn has_passed(self, now: Time) -> bool {
        let today = now.date();
        (self.year, self.month) < (today.year(), today.month().into())
    }
}

pub fn check_new(card: &Json, now: Time, fingerprints: &mut Fingerprints) -> Handled<(CardNumber, Expiry)> {
    let field = |name| loose_text(card, name).unwrap_or_default();
    let mut faults = Vec::new();
    let expiry =
        holder_and_expiry(field("name"), field("expiration_month"), field("expiration_year"), &mut faults);
    faults.extend(expiry.filter(|expiry| expiry.has_passed(now)).map(|_| EXPIRED));

    let number = field("number");
    if number.trim().is_empty() {
        faults.push("number can't be blank");
    } else if !is_card_number(number.as_bytes()) {
        faults.push("number is invalid");
    }
    let prefix = number.get(..4).and_then(|digits| digits.parse::<u16>().ok()).unwrap_or(0);
    let brand = BRANDS.iter().find(|(_, first, last)| (*first..=*last).contains(&prefix));
    faults.extend(brand.is_none().then_some("brand not supported (unknown)"));
    refuse(&faults)?;

    let number = CardNumber {
        brand: brand.map_or("", |(name, ..)| name).into(),
        fingerprint: fingerprints.of(number),
        last_digits: number[number.len() - 4..].into(),
        decline: Decline::of_number(number),
    };
    Ok((number, expiry.unwrap_or_default()))
}

/// The expiry after an update. An expired card may still have its other fields changed.
pub fn check_update(params: &Json, current: Expiry, now: Time) -> Handled<Expiry> {
    let (month, year) = (loose_text(params, "expiration_month"), loose_text(params, "expiration_year"));
    let mut faults = Vec::new();
    let expiry = holder_and_expiry(
        loose_text(params, "name").unwrap_or("unchanged"),
        month.unwrap_or(&current.month.to_string()),
        year.unwrap_or(&current.year.to_string()),
        &mut faults,
    );
    faults
        .extend(expiry.filter(|expiry| month.or(year).is_some() && expiry.has_passed(now)).map(|_| EXPIRED));
    refuse(&faults).map(|()| expiry.unwrap_or(current))
}

fn holder_and_expiry(name: &str, month: &str, year: &str, faults: &mut Vec<&'static str>) -> Option<Expiry> {
    let (month_text, year_text) = (month.trim(), year.trim());
    let month = month_text.parse::<i16>().ok().filter(|month| (1..=12).contains(month));
    let year = match (year_text.len(), year_text.parse::<i16>()) {
        (2, Ok(short @ 0..)) => Some(2000 + short),
        (4, Ok(full @ 1000..)) => Some(full),
        _ => None,
    };
    let checks = [
        (month_text.is_empty(), "expiration month can't be blank"),
        (month.is_none(), "expiration month is not between 1 and 12"),
        (name.trim().is_empty(), "name can't be blank"),
        (year.is_none(), "expiration year is invalid"),
        (month.is_none() && !month_text.is_empty(), "expiration date is invalid"),
    ];
    faults.extend(checks.iter().filter(|(failed, _)| *failed).map(|(_, fragment)| fragment));
    Some(Expiry { month: month?, year: year? })
}

fn refuse(faults: &[&str]) -> Handled<()> {
    sentence(faults).map_or(Ok(()), |message| Err(INVALID_CARD.saying(message)))
}
