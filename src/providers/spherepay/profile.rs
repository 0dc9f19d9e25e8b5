//! A verification profile: criteria move from required to complete, and the status follows.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::customers::Kind;
use crate::records::text_weight;

pub const IDENTITY: &str = "identity_document";
pub const LIVENESS: &str = "liveness_report_document";
// SpherePay does not publish the names of a business's criteria: these three are ours.
pub const INCORPORATION: &str = "incorporation_document";
pub const SHAREHOLDERS: &str = "shareholder_registry_document";
pub const PROOF_OF_ADDRESS: &str = "proof_of_address_document";

const CONTACT: [&str; 2] = ["email_address", "phone_number"];
const INDIVIDUAL: &[&str] = &["residential_address", "tax_identification_number", IDENTITY, LIVENESS];
const BUSINESS: &[&str] = &[INCORPORATION, SHAREHOLDERS, PROOF_OF_ADDRESS];

type Criterion = Cow<'static, str>;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Incomplete,
    Pending,
    Approved,
    Rejected,
}

/// What a customer has supplied for one kind of verification, and what is still owed.
#[derive(Clone, Serialize, Deserialize)]
pub struct Profile {
    pub name: Cow<'static, str>,
    pub status: Status,
    criteria: Criteria,
}

#[derive(Clone, Serialize, Deserialize)]
struct Criteria {
    complete: Vec<Criterion>,
    pending: Vec<Criterion>,
    required: Vec<Criterion>,
    errors: Vec<Failed>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Failed {
    name: Criterion,
    detail: String,
}

impl Status {
    pub fn name(self) -> &'static str {
        ["incomplete", "pending", "approved", "rejected"][self as usize]
    }
}

impl Profile {
    pub fn new(kind: Kind) -> Profile {
        let (name, required) = match kind {
            Kind::Individual => ("kyc_profile_a", INDIVIDUAL),
            Kind::Business => ("kyb_profile_a", BUSINESS),
        };
        let criteria = Criteria {
            complete: CONTACT.map(Cow::from).into(),
            pending: Vec::new(),
            required: required.iter().copied().map(Cow::from).collect(),
            errors: Vec::new(),
        };
        Profile { name: name.into(), status: Status::Incomplete, criteria }
    }

    pub fn weight(&self) -> usize {
        let Criteria { complete, pending, required, errors } = &self.criteria;
        let failed = errors.iter().flat_map(|failed| [&*failed.name, &failed.detail]);
        let texts = [complete, pending, required].into_iter().flatten().map(|name| &**name).chain(failed);
        let weigh = |text| size_of::<Criterion>() + text_weight([Some(text)]);
        size_of::<Profile>() + texts.chain([&*self.name]).map(weigh).sum::<usize>()
    }

    /// Marks a criterion as met. With the last one, the profile goes to review by itself.
    pub fn supply(&mut self, criterion: &str) {
        self.supply_where(|owed| owed == criterion);
    }

    pub fn supply_all(&mut self) {
        self.supply_where(|_| true);
    }

    fn supply_where(&mut self, met: impl Fn(&str) -> bool) {
        let supplied: Vec<Criterion> = self.criteria.required.extract_if(.., |owed| met(owed)).collect();
        if self.status == Status::Incomplete && !supplied.is_empty() && self.criteria.required.is_empty() {
            self.status = Status::Pending;
        }
        self.criteria.complete(supplied);
    }

    /// Plays the reviewer. Approval completes everything; a rejection fails the main document.
    pub fn decide(&mut self, status: Status, reason: Option<&str>) {
        let criteria = &mut self.criteria;
        let mut settled: Vec<Criterion> = criteria.errors.drain(..).map(|failed| failed.name).collect();
        if status == Status::Approved {
            settled.extend(criteria.pending.drain(..).chain(criteria.required.drain(..)));
        }
        criteria.complete(settled);
        if status == Status::Rejected {
            let name = if self.name.starts_with("kyb") { INCORPORATION } else { IDENTITY };
            for list in [&mut criteria.complete, &mut criteria.pending, &mut criteria.required] {
                list.retain(|criterion| criterion != name);
            }
            let detail = reason.unwrap_or("The document could not be verified").to_owned();
            criteria.errors.push(Failed { name: name.into(), detail });
        }
        self.status = status;
    }
}

impl Criteria {
    /// Keeps `complete` in the reference's order, however the criteria arrive.
    fn complete(&mut self, met: Vec<Criterion>) {
        let place = |criterion: &Criterion| {
            let known = CONTACT.iter().chain(INDIVIDUAL).chain(BUSINESS).position(|name| name == criterion);
            known.unwrap_or(usize::MAX)
        };
        if !met.is_empty() {
            self.complete.extend(met);
            self.complete.sort_by_key(place);
        }
    }
}
