//! Amounts and currencies. An amount is a whole number of the currency's smallest unit.

use serde::{Serialize, Serializer};

use super::loose_text;
use crate::values::json::{Json, plain_digits};

/// More than any limit, and small enough that no sum of amounts overflows.
const HUGE: i64 = 1_000_000_000_000;

/// One that the account can charge in. It is paid out in baht, at a fixed rate.
#[derive(Clone, Copy, PartialEq)]
pub struct Currency {
    pub code: &'static str,
    /// What one main unit is worth, in ten-thousandths of a baht.
    rate: i64,
}

/// What an `amount` parameter turns out to be.
pub enum Amount {
    Whole(i64),
    Fractional,
    NotANumber,
}

impl Currency {
    pub const THB: Currency = Currency { code: "THB", rate: 10_000 };
    pub const JPY: Currency = Currency { code: "JPY", rate: 2_200 };
    pub const SGD: Currency = Currency { code: "SGD", rate: 245_000 };
    pub const MYR: Currency = Currency { code: "MYR", rate: 74_000 };
    /// The dollar's rate is a recorded one, and the others are ours.
    pub const ALL: [Currency; 13] = [
        Currency::THB,
        Currency { code: "AUD", rate: 206_000 },
        Currency { code: "CAD", rate: 228_000 },
        Currency { code: "CHF", rate: 370_000 },
        Currency { code: "CNY", rate: 45_000 },
        Currency { code: "DKK", rate: 47_000 },
        Currency { code: "EUR", rate: 353_000 },
        Currency { code: "GBP", rate: 421_000 },
        Currency { code: "HKD", rate: 42_000 },
        Currency::JPY,
        Currency::MYR,
        Currency::SGD,
        Currency { code: "USD", rate: 325_400 },
    ];

    /// In any letter case.
    pub fn named(code: &str) -> Option<Currency> {
        Currency::ALL.into_iter().find(|currency| currency.code.eq_ignore_ascii_case(code))
    }

    /// The `currency` of a request or a fixture's record.
    pub fn of(fields: &Json) -> Option<Currency> {
        Currency::named(fields.text("currency")?)
    }

    /// How many of the smallest unit make a main one.
    pub fn subunits(self) -> i64 {
        if self == Currency::JPY { 1 } else { 100 }
    }

    pub fn in_satang(self, amount: i64) -> i64 {
        share(amount, self.rate, 100 * self.subunits())
    }

    /// Baht for one main unit, as a JSON number.
    pub fn rate(self) -> Json<'static> {
        let digits = format!("{}.{:04}", self.rate / 10_000, self.rate % 10_000);
        Json::Number(plain_digits(&digits).to_owned().into())
    }
}

impl Serialize for Currency {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.code)
    }
}

impl Amount {
    pub fn of(params: &Json, name: &str) -> Amount {
        let text = plain_digits(loose_text(params, name).unwrap_or_default().trim());
        let digits = text.strip_prefix('-').unwrap_or(text);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
            return if is_number { Amount::Fractional } else { Amount::NotANumber };
        }
        let size = digits.parse().unwrap_or(HUGE).min(HUGE);
        Amount::Whole(if text.starts_with('-') { -size } else { size })
    }

    pub fn whole(self) -> Option<i64> {
        if let Amount::Whole(amount) = self { Some(amount) } else { None }
    }
}

/// `amount` times `part` over `whole`, with a half rounded up.
pub fn share(amount: i64, part: i64, whole: i64) -> i64 {
    let (product, whole) = (i128::from(amount) * i128::from(part), i128::from(whole.max(1)));
    (2 * product + whole).div_euclid(2 * whole) as i64
}
