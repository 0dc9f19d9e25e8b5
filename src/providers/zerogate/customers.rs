//! 0Gate customers: unique by email and external id, and deleted softly.

use std::borrow::Cow;

use bytes::Bytes;
use serde_json::{Value, json};

use super::errors::{ALREADY_EXISTS, NOT_FOUND};
use super::state::{self, State};
use crate::kit::call::Call;
use crate::kit::collection::{Collection, Record};
use crate::kit::index::{INDEX_WEIGHT, Index, Slot};
use crate::kit::json::{self, Fields, Raw};
use crate::kit::operation::Outcome;
use crate::kit::refusal::Refusal;
use crate::kit::rendered::{self, Packer, object};
use crate::kit::store::{Listed, Saved, lowercase};
use crate::kit::time::Time;
use crate::kit::tree::Tree;
use crate::kit::violation::shorten;

#[derive(Clone, Default)]
pub struct Customers {
    pub records: Collection<Customer>,
    /// In lower case. Deleted customers stay in both indexes: their values remain reserved.
    emails: Index,
    external_ids: Index,
    packer: Packer,
}

/// A customer is kept as the bytes of its object. Reads, replays and the journal all share them.
#[derive(Clone)]
pub struct Customer {
    json: Bytes,
    created_at: Time,
    deleted_at: Option<Time>,
}

pub fn create(state: &mut State, call: &mut Call<'_>) -> Outcome {
    let slot = insert(state, call)?;
    Ok(state.customers.records[slot].json.clone())
}

pub fn retrieve(state: &mut State, call: &mut Call<'_>) -> Outcome {
    Ok(state.customers.records[state.customers.living(call.param(0))?].json.clone())
}

pub fn list(state: &mut State, call: &mut Call<'_>) -> Outcome {
    let (customers, query) = (&state.customers, call.input());
    let records = &customers.records;
    let limit = query.count("limit").unwrap_or(10);
    let places = state::after_cursor(records, call)?;
    let by_email = query.text("email").map(|email| customers.with_email(&lowercase(email)));
    let by_external_id = query.text("external_id").map(|id| customers.with_external_id(id));
    let only = match (by_email, by_external_id) {
        (None, None) => {
            let newest_first = records.at(records.listed().range(places).rev(), 0);
            return Ok(state::list("/v1/customers", limit, newest_first.map(|one| &one.json)));
        }
        (Some(found), Some(other)) => found.filter(|_| found == other),
        (Some(found), None) | (None, Some(found)) => found,
    };
    let only = only.filter(|slot| places.contains(&records.place(*slot))).map(|slot| &records[slot]);
    Ok(state::list(
        "/v1/customers",
        limit,
        only.into_iter().filter(|one| one.deleted_at.is_none()).map(|one| &one.json),
    ))
}

/// A field that is left out keeps its value, null clears it, and `metadata` is replaced whole.
pub fn update(state: &mut State, call: &mut Call<'_>) -> Outcome {
    state.customers.amend(call, call.input())
}

/// A second delete returns the first one's marker.
pub fn delete(state: &mut State, call: &mut Call<'_>) -> Outcome {
    let id = call.param(0);
    let slot = state.customers.records.find(id).ok_or_else(|| no_such_customer(id))?;
    let deleted_at = state.customers.delete(slot, call.now);
    Ok(json::render(&json!({"id": id, "object": "customer", "deleted": true, "deleted_at": deleted_at})))
}

pub fn review(state: &mut State, call: &mut Call<'_>) -> Outcome {
    let change = json!({"kyc_status": kyc_status(call.input().text("status"))});
    state.customers.amend(call, &Tree::from(&change))
}

pub fn load(state: &mut State, call: &mut Call<'_>) -> Result<(), Refusal> {
    let slot = insert(state, call)?;
    let sandbox = &call.input()["sandbox"];
    if let Some(at) = sandbox.time("deleted_at").or(sandbox.flag("deleted").then_some(call.now)) {
        state.customers.delete(slot, at);
    }
    Ok(())
}

/// Stores a create body or a fixture. Only a fixture's schema lets the server's own fields in.
fn insert(state: &mut State, call: &mut Call<'_>) -> Result<Slot, Refusal> {
    let body = call.input();
    let partner_id = state.partner_id(call);
    let customers = &mut state.customers;
    let (email, external_id) = (body.text("email").unwrap_or_default(), body.text("external_id"));
    let folded = lowercase(email);
    // The three lookups stand together so that their cache misses overlap. A taken id is reported last.
    let id = customers.records.claim_id(body.text("id"), || call.ids.draw().hex(24));
    if customers.with_email(&folded).is_some() {
        return Err(taken("email", email));
    }
    if let Some(id) = external_id.filter(|id| customers.with_external_id(id).is_some()) {
        return Err(taken("external_id", id));
    }
    let id = id?;
    let created_at = body.time("created_at").unwrap_or(call.now.whole_seconds());
    let (created, updated) = (created_at.text(), body.time("updated_at").map(Time::text));
    let json = object! {
        "id": &*id,
        "object": "customer",
        "partner_id": &*partner_id,
        "mode": call.mode.name(),
        "livemode": call.mode.is_live(),
        "external_id": external_id,
        "email": email,
        "phone": body.text("phone"),
        "first_name": body.text("first_name"),
        "last_name": body.text("last_name"),
        "country_code": body.text("country_code"),
        "kyc_status": kyc_status(body["sandbox"].text("verification").or(body.text("kyc_status"))),
        "metadata": body["metadata"].or_empty(),
        "created_at": &*created,
        "updated_at": updated.as_deref().unwrap_or(&created),
    };
    let json = customers.packer.keep(&json);
    let slot = customers.records.insert(Customer { json, created_at, deleted_at: None });
    customers.emails.insert(&folded, slot);
    external_id.into_iter().for_each(|id| customers.external_ids.insert(id, slot));
    Ok(slot)
}

/// 0Gate's word for a review's outcome.
fn kyc_status(word: Option<&str>) -> &'static str {
    match word {
        Some("pending" | "processing") => "processing",
        Some("approved" | "verified") => "verified",
        Some("rejected") => "rejected",
        Some("expired") => "expired",
        _ => "unverified",
    }
}

fn taken(field: &str, value: &str) -> Refusal {
    let message = format!("A customer with {field} \"{value}\" already exists");
    let rule = format!("must be unique, also among deleted customers, and \"{value}\" is taken");
    ALREADY_EXISTS.field(&format!("/{field}"), rule).worded(message)
}

fn no_such_customer(id: &str) -> Refusal {
    let why = "this account has no customer with that id in this mode (test and live are apart)";
    NOT_FOUND.because(why).worded(format!("No such customer: {}", shorten(id)))
}

impl Customers {
    fn with_email(&self, folded: &str) -> Option<Slot> {
        let has_it = |slot| self.records[slot].email().is_some_and(|email| lowercase(&email) == folded);
        self.emails.find(folded, has_it)
    }

    fn with_external_id(&self, id: &str) -> Option<Slot> {
        self.external_ids.find(id, |slot| self.records[slot].text("external_id").as_deref() == Some(id))
    }

    fn living(&self, id: &str) -> Result<Slot, Refusal> {
        let slot = self.records.find(id).ok_or_else(|| no_such_customer(id))?;
        match self.records[slot].deleted_at {
            None => Ok(slot),
            Some(at) => {
                Err(Refusal { why: format!("the customer was deleted at {at}"), ..no_such_customer(id) })
            }
        }
    }

    /// Lays `changes` over the customer that the call names.
    fn amend(&mut self, call: &Call<'_>, changes: &Tree) -> Outcome {
        let slot = self.living(call.param(0))?;
        let mut object = self.records[slot].object();
        for (name, value) in changes.members() {
            object[&**name] = if name == "metadata" { value.or_empty() } else { value }.into();
            object["updated_at"] = json!(call.now.whole_seconds());
        }
        self.records.update(slot, |customer| {
            customer.json = json::render(&object);
            Ok(customer.json.clone())
        })
    }

    fn delete(&mut self, slot: Slot, at: Time) -> Time {
        self.records.unlist(slot);
        self.records.update(slot, |customer| *customer.deleted_at.get_or_insert(at.whole_seconds()))
    }

    pub fn export(&self) -> impl Iterator<Item = Raw> {
        let save = |record: &Customer| {
            let sandbox = record.deleted_at.map(|at| json!({"deleted": true, "deleted_at": at}));
            json::raw(&Saved { record: record.object(), sandbox })
        };
        self.records.all().map(save)
    }
}

impl Customer {
    pub fn object(&self) -> Value {
        serde_json::from_slice(&self.json).unwrap_or_default()
    }

    fn text(&self, name: &str) -> Option<Cow<'_, str>> {
        rendered::text(&self.json, name)
    }
}

impl Record for Customer {
    fn id(&self) -> &str {
        // The id is the first field, and its schema allows nothing that needs an escape.
        let rest = &self.json[r#"{"id":""#.len()..];
        std::str::from_utf8(&rest[..memchr::memchr(b'"', rest).unwrap_or(0)]).unwrap_or_default()
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        2 * INDEX_WEIGHT + self.json.len()
    }
}

impl Listed for Customer {
    fn email(&self) -> Option<Cow<'_, str>> {
        self.text("email")
    }

    fn names(&self) -> [Option<Cow<'_, str>>; 2] {
        ["first_name", "last_name"].map(|name| self.text(name))
    }

    fn verification(&self) -> Option<&'static str> {
        Some(kyc_status(self.text("kyc_status").as_deref()))
    }
}
