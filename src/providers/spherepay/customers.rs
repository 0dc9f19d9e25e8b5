//! SpherePay customers: individuals and businesses. Replies never show an address or a tax number.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::errors::{self, BAD_REQUEST};
use super::identity::Identity;
use super::onboarding::Progress;
use super::profile::{Profile, Status};
use super::store::SphereStore;
use super::{SCHEMAS, webhooks};
use crate::contract::{Browsable, Call, Exported, FIXTURE, Handled, Mode};
use crate::records::{Record, text_weight};
use crate::values::json::{self, Json, RawJson, is_default};
use crate::values::time::Time;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Individual,
    Business,
}

/// What is serialised is the reply, in SpherePay's key order.
#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Customer {
    pub id: Box<str>,
    #[serde(rename = "type")]
    pub kind: Kind,
    pub email: Box<str>,
    phone: Box<str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    first_name: Option<Box<str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    last_name: Option<Box<str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    business_legal_name: Option<Box<str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    business_trade_name: Option<Box<str>>,
    /// Never empty. The sandbox moves the first; any others are a pasted response's.
    verification_profiles: Vec<Profile>,
    meta: RawJson,
    #[serde(serialize_with = "Time::with_millis")]
    created_at: Time,
    #[serde(serialize_with = "Time::with_millis")]
    pub updated_at: Time,
    /// An individual's `address`, or a business's `addresses`.
    #[serde(skip)]
    address: Option<RawJson>,
    #[serde(skip)]
    identity: Identity,
    #[serde(skip)]
    pub progress: Progress,
}

pub fn create(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    check_addresses(call.input())?;
    let id = store.customers.unused_id(|| new_id(call));
    let slot = store.insert(Customer::new(id, call.input(), call.now));
    webhooks::announce(&store.customers[slot], None, call);
    Ok(json::render(&store.customers[slot]))
}

pub fn retrieve(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    Ok(json::render(&store.customers[store.find(call.param("id"))?]))
}

pub fn update(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    let slot = store.find(call.param("id"))?;
    let (customer, body) = (&store.customers[slot], call.input());
    if customer.kind == Kind::Business {
        return Err(
            BAD_REQUEST.saying("Only individuals can be updated; business data changes through the KYC link")
        );
    }
    check_addresses(body)?;
    if customer.verification_profiles.iter().any(|profile| profile.status != Status::Incomplete) {
        customer.identity.check_unchanged(&body["personalInformation"])?;
    }
    store.change(slot, call, |customer| customer.apply(body));
    Ok(json::render(&store.customers[slot]))
}

pub fn load(store: &mut SphereStore, call: &mut Call<'_>) -> Handled<()> {
    let (record, sandbox) = (call.input(), &call.input()["sandbox"]);
    check_addresses(record)?;
    check_agreement(record)?;
    let id = store.customers.claim_id(record.text("id"), || new_id(call))?;
    let mut customer = Customer::new(id, record, record.time("createdAt").unwrap_or(call.now));
    customer.updated_at = record.time("updatedAt").unwrap_or(customer.created_at);
    customer.progress = Progress::restore(record, customer.created_at);
    if let Ok(pasted) = record["verificationProfiles"].read::<Vec<Profile>>() {
        customer.verification_profiles = pasted;
    }
    match customer.kind {
        Kind::Individual => {
            customer.identity.restore(record);
            customer.show_names();
        }
        Kind::Business => {
            customer.business_legal_name = record.owned("businessLegalName").or(customer.business_legal_name);
            customer.business_trade_name = record.owned("businessTradeName").or(customer.business_trade_name);
        }
    }
    if let Ok(status) = sandbox["verification"].read::<Status>() {
        customer.profile().decide(status, sandbox.text("reason"));
    }
    store.insert(customer);
    Ok(())
}

pub fn export(store: &SphereStore) -> Exported<'_> {
    /// The reply, and then all that it leaves out.
    #[derive(Serialize)]
    #[serde(rename_all = "camelCase")]
    struct Whole<'a> {
        #[serde(flatten)]
        reply: &'a Customer,
        #[serde(flatten)]
        address: BTreeMap<&'static str, &'a RawJson>,
        sandbox: Hidden<'a>,
        #[serde(skip_serializing_if = "BTreeMap::is_empty")]
        personal_information: BTreeMap<&'static str, &'a str>,
    }
    #[derive(Serialize)]
    struct Hidden<'a> {
        #[serde(flatten)]
        progress: &'a Progress,
        #[serde(skip_serializing_if = "is_default")]
        tax_number_digest: Option<&'a str>,
        #[serde(skip_serializing_if = "is_default")]
        mode: Mode,
    }
    Box::new(store.customers.all().map(|customer| {
        let Customer { progress, identity, address, .. } = customer;
        json::raw(&Whole {
            reply: customer,
            address: address.iter().map(|address| (customer.address_field(), address)).collect(),
            sandbox: Hidden { progress, tax_number_digest: identity.tax_number(), mode: store.mode },
            personal_information: identity.without_tax_number(),
        })
    }))
}

/// An id of the wrong form is 422, before the body is read.
pub fn check_id(_: &SphereStore, call: &Call<'_>) -> Handled<()> {
    let path = Json::object(vec![("id".into(), call.param("id").into())]);
    SCHEMAS.validate("CustomerPath", &path).map_err(errors::invalid)
}

/// A fixture may give a name as a response does and as a request does. Only one of two could be kept.
fn check_agreement(record: &Json) -> Handled<()> {
    let personal = ["firstName", "lastName", "dateOfBirth"].map(|name| (name, "personalInformation", name));
    let business = [
        ("businessLegalName", "businessInformation", "legalName"),
        ("businessTradeName", "businessInformation", "tradeName"),
    ];
    for (shown, group, sent) in personal.into_iter().chain(business) {
        if record.text(shown).zip(record[group].text(sent)).is_some_and(|(one, other)| one != other) {
            return Err(FIXTURE
                .field(&format!("/{shown}"), format!("is ambiguous: it must agree with {group}.{sent}")));
        }
    }
    Ok(())
}

fn new_id(call: &mut Call<'_>) -> String {
    format!("customer_{}", call.ids.draw().hex(32))
}

fn check_addresses(body: &Json) -> Handled<()> {
    SCHEMAS.validate("AddressRules", body).map_err(|violations| BAD_REQUEST.listing(violations))
}

impl Customer {
    fn new(id: Box<str>, body: &Json, created_at: Time) -> Customer {
        let kind = body["type"].read::<Kind>().unwrap_or(Kind::Individual);
        let business = if kind == Kind::Business { &body["businessInformation"] } else { &Json::Null };
        let mut customer = Customer {
            id,
            kind,
            email: Box::default(),
            phone: Box::default(),
            first_name: None,
            last_name: None,
            business_legal_name: business.owned("legalName"),
            business_trade_name: business.owned("tradeName"),
            verification_profiles: vec![Profile::new(kind)],
            meta: RawJson::empty_object(),
            created_at,
            updated_at: created_at,
            address: None,
            identity: Identity::default(),
            progress: Progress::new(created_at),
        };
        customer.apply(body);
        customer
    }

    /// `meta` and the address are replaced whole; `personalInformation` merges by key.
    fn apply(&mut self, body: &Json) {
        for (name, field) in [("email", &mut self.email), ("phone", &mut self.phone)] {
            *field = body.owned(name).unwrap_or_else(|| std::mem::take(field));
        }
        if let Some(meta) = body.get("meta") {
            self.meta = json::raw(meta);
        }
        if let Some(address) = body.get(self.address_field()) {
            self.address = Some(json::raw(address));
            self.profile().supply("residential_address");
        }
        if let (Kind::Individual, Some(personal)) = (self.kind, body.get("personalInformation")) {
            self.identity.merge(personal);
            self.show_names();
            if personal.get("taxIdentificationNumber").is_some() {
                self.profile().supply("tax_identification_number");
            }
        }
    }

    /// Names are sent inside `personalInformation` and come back at the top level.
    fn show_names(&mut self) {
        [self.first_name, self.last_name] = self.identity.names();
    }

    fn address_field(&self) -> &'static str {
        if self.kind == Kind::Business { "addresses" } else { "address" }
    }

    pub fn profile(&mut self) -> &mut Profile {
        &mut self.verification_profiles[0]
    }

    pub fn profile_name(&self) -> &str {
        &self.verification_profiles[0].name
    }

    pub fn status(&self) -> Status {
        self.verification_profiles[0].status
    }
}

impl Record for Customer {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        let texts = [Some(self.meta.get()), self.address.as_ref().map(|address| address.get())];
        let profiles: usize = self.verification_profiles.iter().map(Profile::weight).sum();
        let contact_and_index = 80 + text_weight([self.email()]);
        contact_and_index + profiles + text_weight(texts) + text_weight(self.names()) + self.identity.weight()
    }
}

impl Browsable for Customer {
    fn email(&self) -> Option<&str> {
        Some(&self.email)
    }

    fn names(&self) -> [Option<&str>; 2] {
        let names = match self.kind {
            Kind::Individual => [&self.first_name, &self.last_name],
            Kind::Business => [&self.business_legal_name, &self.business_trade_name],
        };
        names.map(Option::as_deref)
    }

    fn verification(&self) -> Option<&str> {
        Some(self.status().name())
    }
}
