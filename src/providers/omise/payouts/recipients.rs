//! Recipients. An account always has a default one, which is stored when it is first needed.

use hyper::Method;
use serde::Serialize;
use serde_json::json;

use super::bank_account::BankAccount;
use crate::contract::{Call, FIXTURE, Handled, Operation};
use crate::providers::omise::account::{CREATED_AT, EMAIL};
use crate::providers::omise::common::{
    Filter, Resource, Scene, Searchable, announce, collection, created_at, filled, id_from, member,
    merged_metadata, reads, respond, search_route, time,
};
use crate::providers::omise::errors::{BAD_REQUEST, FAILED_DELETION, INVALID_BANK_ACCOUNT};
use crate::providers::omise::store::OmiseStore;
use crate::records::{Collection, Record, Slot, text_weight};
use crate::values::ids::Ids;
use crate::values::json::{Json, RawJson};
use crate::values::time::Time;

/// The fields are in Omise's key order, so its view is this with four keys in front. A snapshot has the view.
#[derive(Clone, Serialize)]
pub struct Recipient {
    #[serde(skip_serializing)]
    pub id: Box<str>,
    #[serde(skip_serializing)]
    livemode: bool,
    deleted: bool,
    pub bank_account: BankAccount,
    active: bool,
    default: bool,
    verified: bool,
    description: Option<Box<str>>,
    pub email: Option<Box<str>>,
    failure_code: Option<Box<str>>,
    pub name: Box<str>,
    tax_id: Option<Box<str>>,
    #[serde(rename = "type")]
    kind: Box<str>,
    created_at: Time,
    schedule: (),
    metadata: RawJson,
    verified_at: Option<Time>,
    activated_at: Option<Time>,
}

#[derive(Serialize)]
struct View<'a> {
    object: &'static str,
    id: &'a str,
    livemode: bool,
    location: String,
    #[serde(flatten)]
    rest: &'a Recipient,
}

pub fn operations() -> Vec<Operation> {
    let mut all = vec![collection::<Recipient>(create), search_route::<Recipient>()];
    all.extend(reads::<Recipient>());
    all.extend([
        member::<Recipient>(Method::PATCH, "", update, "UpdateRecipient")
            .named("updateRecipient", "Update a recipient"),
        member::<Recipient>(Method::DELETE, "", delete, "Retrieve")
            .named("deleteRecipient", "Delete a recipient"),
        member::<Recipient>(Method::PATCH, "/verify", verify, "Retrieve")
            .named("verifyRecipient", "Verify a test recipient"),
    ]);
    all
}

fn create(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let bank_account = BankAccount::requested(&call.input()["bank_account"], call)?;
    let bank_account =
        bank_account.ok_or_else(|| INVALID_BANK_ACCOUNT.saying("bank account can't be blank"))?;
    let mut recipient =
        Recipient::new(Recipient::new_id(store, call), bank_account, call.now.whole_seconds(), call);
    recipient.apply(call.input())?;
    let slot = store.recipients.insert(recipient);
    Ok(announce::<Recipient>(store, slot, "recipient.create", call))
}

/// Another bank account has to be verified again.
fn update(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = Recipient::find(store, call.param("id"))?;
    let mut changed = store.recipients[slot].clone();
    changed.apply(call.input())?;
    if let Some(bank_account) = BankAccount::requested(&call.input()["bank_account"], call)? {
        (changed.bank_account, changed.verified, changed.verified_at) = (bank_account, false, None);
    }
    store.recipients.update(slot, |recipient| *recipient = changed);
    Ok(announce::<Recipient>(store, slot, "recipient.update", call))
}

fn delete(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = Recipient::find(store, call.param("id"))?;
    if store.recipients[slot].default {
        return Err(FAILED_DELETION.saying("the default recipient cannot be deleted"));
    }
    store.recipients.unlist(slot);
    store.recipients.update(slot, |recipient| recipient.deleted = true);
    Ok(announce::<Recipient>(store, slot, "recipient.destroy", call))
}

/// The account activates what has been verified.
fn verify(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let (slot, now) = (Recipient::find(store, call.param("id"))?, Some(call.now.whole_seconds()));
    if call.mode.is_live() {
        return Err(BAD_REQUEST.saying("recipients can be verified only in test mode"));
    }
    if !store.recipients[slot].verified {
        store.recipients.update(slot, |recipient| (recipient.verified, recipient.verified_at) = (true, now));
        announce::<Recipient>(store, slot, "recipient.verify", call);
    }
    if !store.recipients[slot].active {
        store.recipients.update(slot, |recipient| (recipient.active, recipient.activated_at) = (true, now));
        announce::<Recipient>(store, slot, "recipient.activate", call);
    }
    Ok(respond::<Recipient>(store, slot, call))
}

pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    adopt(call.input(), store, call).map(drop)
}

fn adopt(record: &Json, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<Slot> {
    let (id, created_at) = (Recipient::claim_id(store, record.text("id"), call)?, created_at(record, call));
    let mut recipient =
        Recipient::new(id, BankAccount::read(&record["bank_account"], call), created_at, call);
    recipient.apply(record)?;
    let default = record.flag("default");
    if default && (store.default_recipient.is_some() || record.flag("deleted")) {
        return Err(FIXTURE.field("/default", "can be true of one recipient only, which is not deleted"));
    }
    let [verified, active] = ["verified", "active"].map(|name| record[name].as_bool().unwrap_or(default));
    let slot = store.recipients.insert(Recipient {
        deleted: record.flag("deleted"),
        default,
        verified,
        active,
        verified_at: time(record, "verified_at").or(verified.then_some(created_at)),
        activated_at: time(record, "activated_at").or(active.then_some(created_at)),
        failure_code: record.owned("failure_code"),
        ..recipient
    });
    store.default_recipient = store.default_recipient.or(default.then_some(slot));
    if record.flag("deleted") {
        store.recipients.unlist(slot);
    }
    Ok(slot)
}

impl Recipient {
    fn new(id: Box<str>, bank_account: BankAccount, created_at: Time, call: &Call<'_>) -> Recipient {
        Recipient {
            id,
            livemode: call.mode.is_live(),
            deleted: false,
            bank_account,
            active: false,
            default: false,
            verified: false,
            description: None,
            email: None,
            failure_code: None,
            name: Box::default(),
            tax_id: None,
            kind: "individual".into(),
            created_at,
            schedule: (),
            metadata: RawJson::empty_object(),
            verified_at: None,
            activated_at: None,
        }
    }

    /// A blank name or type leaves it as it is, because Go sends those with every update.
    fn apply(&mut self, fields: &Json) -> Handled<()> {
        for (name, field) in [("name", &mut self.name), ("type", &mut self.kind)] {
            filled(fields, name).into_iter().for_each(|text| *field = text.into());
        }
        for (name, field) in
            [("email", &mut self.email), ("description", &mut self.description), ("tax_id", &mut self.tax_id)]
        {
            *field = fields.owned(name).or(field.take());
        }
        self.metadata = merged_metadata(Some(&self.metadata), fields)?;
        Ok(())
    }

    /// The one with this id, or else the default one.
    pub fn named_or_default(id: Option<&str>, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<Slot> {
        match (id, store.default_recipient) {
            (Some(id), _) => Recipient::find(store, id),
            (None, Some(slot)) => Ok(slot),
            (None, None) => {
                let record = json!({
                    "id": Recipient::default_id(store, call), "default": true, "name": EMAIL, "email": EMAIL, "tax_id": "",
                    "description": "Default recipient", "created_at": CREATED_AT, "bank_account": {"created_at": CREATED_AT},
                });
                adopt(&record.into(), store, call)
            }
        }
    }

    /// It takes none of the account's ids, so looking at the list changes no later one.
    fn default_id(store: &OmiseStore, call: &Call<'_>) -> Box<str> {
        let mut ids = Ids::new(0, call.account, 1);
        store.recipients.unused_id(|| id_from(Recipient::PREFIX, call.mode, &mut ids))
    }

    pub fn can_be_paid(&self) -> bool {
        self.verified && self.active && !self.deleted
    }
}

impl Resource for Recipient {
    const KIND: &'static str = "recipient";
    const NAME: &'static str = "Recipient";
    const PATH: &'static str = "/recipients";
    const PREFIX: &'static str = "recp";

    fn all(store: &OmiseStore) -> &Collection<Recipient> {
        &store.recipients
    }

    fn before_listing(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
        Recipient::named_or_default(None, store, call).map(drop)
    }

    fn is_gone(&self) -> bool {
        self.deleted
    }

    fn view<'a>(&'a self, _: Scene<'a>) -> impl Serialize + 'a {
        View {
            object: Self::KIND,
            id: &self.id,
            livemode: self.livemode,
            location: self.location(),
            rest: self,
        }
    }
}

impl Searchable for Recipient {
    const FILTERS: &'static [(&'static str, Filter<Recipient>)] = &[
        ("active", Filter::Flag(|recipient, _| recipient.active)),
        ("activated_at", Filter::Day(|recipient| recipient.activated_at)),
        (
            "bank_last_digits",
            Filter::Text(|recipient, _| Some(recipient.bank_account.last_digits.to_string())),
        ),
        ("type", Filter::Text(|recipient, _| Some(recipient.kind.to_string()))),
    ];

    fn texts(&self) -> impl IntoIterator<Item = Option<&str>> {
        let always = [&self.name, &self.bank_account.name, self.metadata.get()].map(Some);
        always.into_iter().chain([&self.email, &self.description, &self.tax_id].map(Option::as_deref))
    }
}

impl Record for Recipient {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        self.id.len()
            + text_weight(self.texts())
            + text_weight([self.failure_code.as_ref()])
            + self.bank_account.weight()
    }
}
