//! An individual's `personalInformation`, part of which is locked once KYC has been submitted.

use std::collections::BTreeMap;

use super::SCHEMAS;
use super::errors::BAD_REQUEST;
use crate::contract::Handled;
use crate::records::text_weight;
use crate::values::ids::stable_hash;
use crate::values::json::Json;
use crate::values::secrets::remainder;
use crate::values::violation::Violation;

const TAX_NUMBER: &str = "taxIdentificationNumber";
const TAX_TYPE: &str = "taxIdentificationNumberType";
const TAX_COUNTRY: &str = "taxIdentificationNumberCountry";
const LOCKED: [&str; 7] =
    ["firstName", "middleName", "lastName", "dateOfBirth", TAX_NUMBER, TAX_TYPE, TAX_COUNTRY];

/// The known fields. The tax number is kept as its residue, which is enough to notice a change.
#[derive(Clone, Default)]
pub struct Identity(BTreeMap<&'static str, Box<str>>);

impl Identity {
    pub fn merge(&mut self, sent: &Json) {
        let known = SCHEMAS.schema("personalInformation")["properties"].as_object().into_iter().flatten();
        self.0.extend(known.filter_map(|(name, _)| Some((name.as_str(), stored_form(sent, name)?))));
    }

    /// Sending a locked field again with the same value is no change.
    pub fn check_unchanged(&self, sent: &Json) -> Handled<()> {
        let changes = |name: &&str| {
            let kept = self.0.get(name).map(|kept| &**kept);
            // A format 1 snapshot may have the digest of the whole number.
            let digest = |number: &str| format!("{:016x}", stable_hash(number.as_bytes()));
            let has_digest = *name == TAX_NUMBER && sent.text(name).map(digest).as_deref() == kept;
            !has_digest && stored_form(sent, name).is_some_and(|new| kept != Some(&new))
        };
        let locked =
            |name| Violation::new(format!("/personalInformation/{name}"), "is locked after KYC submission");
        let violations: Vec<Violation> = LOCKED.into_iter().filter(changes).map(locked).collect();
        if violations.is_empty() { Ok(()) } else { Err(BAD_REQUEST.listing(violations)) }
    }

    pub fn names(&self) -> [Option<Box<str>>; 2] {
        ["firstName", "lastName"].map(|name| self.0.get(name).cloned())
    }

    /// Takes what a pasted response has at its top level, and a snapshot's digest.
    pub fn restore(&mut self, record: &Json) {
        let top_level = ["firstName", "lastName", "dateOfBirth"].map(|name| (name, record.owned(name)));
        let digest = (TAX_NUMBER, record["sandbox"].owned("tax_number_digest"));
        self.0.extend(top_level.into_iter().chain([digest]).filter_map(|(name, value)| Some((name, value?))));
    }

    /// What is kept of it.
    pub fn tax_number(&self) -> Option<&str> {
        self.0.get(TAX_NUMBER).map(Box::as_ref)
    }

    pub fn without_tax_number(&self) -> BTreeMap<&'static str, &str> {
        self.0
            .iter()
            .filter(|(name, _)| **name != TAX_NUMBER)
            .map(|(name, value)| (*name, &**value))
            .collect()
    }

    pub fn weight(&self) -> usize {
        self.0.values().map(|value| 88 + text_weight([Some(value)])).sum()
    }
}

fn stored_form(sent: &Json, name: &str) -> Option<Box<str>> {
    let text = sent.text(name)?;
    Some(match name {
        TAX_NUMBER => remainder(text).into(),
        // SpherePay takes every US number as an SSN, whatever type is sent.
        TAX_TYPE if sent.text(TAX_COUNTRY) == Some("USA") => "ssn".into(),
        _ => text.into(),
    })
}
