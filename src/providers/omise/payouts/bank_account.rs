//! The bank account of a recipient, of which each transfer keeps a copy.

use serde::Serialize;

use crate::contract::{Call, Handled};
use crate::providers::omise::common::{created_at, filled, sentence};
use crate::providers::omise::errors::INVALID_BANK_ACCOUNT;
use crate::records::text_weight;
use crate::values::json::Json;
use crate::values::time::Time;

/// Each bank's code and name.
pub const BANKS: [(&str, &str); 12] = [
    ("test", "Test Bank"),
    ("bbl", "Bangkok Bank"),
    ("kbank", "Kasikorn Bank"),
    ("ktb", "Krung Thai Bank"),
    ("scb", "Siam Commercial Bank"),
    ("bay", "Bank of Ayudhya"),
    ("ttb", "TMBThanachart Bank"),
    ("uob", "United Overseas Bank"),
    ("cimb", "CIMB Thai Bank"),
    ("kk", "Kiatnakin Phatra Bank"),
    ("gsb", "Government Savings Bank"),
    ("tisco", "Tisco Bank"),
];

/// The fields are in Omise's key order.
#[derive(Clone, Serialize)]
pub struct BankAccount {
    object: &'static str,
    livemode: bool,
    pub last_digits: Box<str>,
    account_number: Option<Box<str>>,
    pub name: Box<str>,
    #[serde(rename = "type")]
    kind: Option<Box<str>>,
    created_at: Time,
    brand: Box<str>,
    bank_code: Option<Box<str>>,
    branch_code: Option<Box<str>>,
}

impl BankAccount {
    /// The one that a request describes. `None` if every field is blank, which is how Go leaves it out.
    pub fn requested(fields: &Json, call: &Call<'_>) -> Handled<Option<BankAccount>> {
        let (bank, number, name) = (bank_in(fields), filled(fields, "number"), filled(fields, "name"));
        if (bank, number, name) == (None, None, None) {
            return Ok(None);
        }
        let is_number =
            |text: &str| (4..=20).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
        let faults = [
            bank.and_then(known_bank).is_none().then_some("brand is not one of the banks of GET /capability"),
            (!number.is_some_and(is_number)).then_some("number must be 4 to 20 digits"),
            name.is_none().then_some("name can't be blank"),
        ];
        match sentence(&Vec::from_iter(faults.into_iter().flatten())) {
            Some(faults) => Err(INVALID_BANK_ACCOUNT.saying(faults)),
            None => Ok(Some(BankAccount {
                created_at: call.now.whole_seconds(),
                ..BankAccount::read(fields, call)
            })),
        }
    }

    /// From a request's fields or a response's. What is missing is as in the default recipient's.
    pub fn read(fields: &Json, call: &Call<'_>) -> BankAccount {
        let (bank, pasted_digits) = (bank_in(fields).unwrap_or("test"), filled(fields, "last_digits"));
        let given = filled(fields, "number").or(filled(fields, "account_number"));
        let number = given.or(pasted_digits.is_none().then_some("123456789"));
        let ending = number.and_then(|number| number.get(number.len().saturating_sub(4)..));
        let known = known_bank(bank);
        BankAccount {
            object: "bank_account",
            livemode: call.mode.is_live(),
            last_digits: pasted_digits.or(ending).unwrap_or_default().into(),
            account_number: number.map(Box::from),
            name: filled(fields, "name").unwrap_or("DEFAULT BANK ACCOUNT").into(),
            kind: fields.owned("type"),
            created_at: created_at(fields, call),
            brand: known.map_or(filled(fields, "brand").unwrap_or(bank), |(_, name)| name).into(),
            bank_code: known.map(|(code, _)| code.into()).or(fields.owned("bank_code")),
            branch_code: fields.owned("branch_code"),
        }
    }

    pub fn weight(&self) -> usize {
        text_weight([&self.last_digits, &self.name, &self.brand].map(Some))
            + text_weight(
                [&self.account_number, &self.kind, &self.bank_code, &self.branch_code].map(Option::as_ref),
            )
    }
}

fn bank_in<'a>(fields: &'a Json) -> Option<&'a str> {
    filled(fields, "bank_code").or(filled(fields, "brand"))
}

fn known_bank(given: &str) -> Option<(&'static str, &'static str)> {
    BANKS.into_iter().find(|(code, _)| code.eq_ignore_ascii_case(given))
}
