//! Daya customers: the email is normalised, unique and can be changed.

use std::borrow::Cow;

use serde::Serialize;

use super::errors::{BAD_REQUEST, CONFLICT, NOT_FOUND};
use super::verification::Verification;
use crate::contract::{
    Browsable, Call, CustomerPage, CustomerQuery, Exported, FIXTURE, Handled, Mode, Saved, Store,
};
use crate::records::{Collection, INDEX_WEIGHT, Page, Record, Slot, skipped, text_weight};
use crate::values::ids::is_uuid;
use crate::values::json::{self, Json, is_default};
use crate::values::text::lowercase;
use crate::values::time::Time;

/// One merchant's Daya records in one mode.
#[derive(Clone)]
pub struct DayaStore {
    mode: Mode,
    pub customers: Collection<Customer>,
}

/// The fields are in Daya's key order.
#[derive(Clone, Serialize)]
pub struct Customer {
    id: Box<str>,
    email: Box<str>,
    first_name: Option<Box<str>>,
    last_name: Option<Box<str>>,
    #[serde(flatten)]
    pub verification: Verification,
    created_at: Time,
    pub updated_at: Time,
}

pub fn create(store: &mut DayaStore, call: &mut Call<'_>) -> Handled {
    let id = store.customers.unused_id(|| call.ids.draw().uuid());
    let slot = store.insert(Customer::new(id, call))?;
    Ok(json::render(&store.customers[slot]))
}

pub fn retrieve(store: &mut DayaStore, call: &mut Call<'_>) -> Handled {
    Ok(json::render(&store.customers[store.find(call)?]))
}

/// Daya never refuses paging: what it cannot use becomes the default.
pub fn list(store: &mut DayaStore, call: &mut Call<'_>) -> Handled {
    #[derive(Serialize)]
    struct List<'a> {
        data: Vec<&'a Customer>,
        page: usize,
        limit: usize,
        total: usize,
        total_pages: usize,
    }
    let query = call.input();
    let positive = |name| query.count(name).filter(|number| *number > 0);
    let (page, limit) = (positive("page").unwrap_or(1), positive("limit").unwrap_or(50).min(200));
    let (customers, skip) = (&store.customers, skipped(page, limit));
    let Page { items: data, total } = match email(query).filter(|email| !email.is_empty()) {
        Some(email) => {
            let found = customers.find_by("email", &email).map(|slot| &customers[slot]);
            Page::of_matches(found.into_iter(), skip, limit)
        }
        None => customers.listed().newest_page(skip, limit),
    };
    Ok(json::render(&List { data, page, limit, total, total_pages: total.div_ceil(limit) }))
}

pub fn update(store: &mut DayaStore, call: &mut Call<'_>) -> Handled {
    let slot = store.find(call)?;
    let body = call.input();
    let (email, first_name, last_name) = (email(body), body.owned("first_name"), body.owned("last_name"));
    if let Some(email) = &email {
        store.check_free(email, Some(slot))?;
    }
    store.customers.update(slot, |customer| {
        if email.is_some() || first_name.is_some() || last_name.is_some() {
            customer.updated_at = call.now.whole_seconds();
        }
        customer.email = email.unwrap_or_else(|| customer.email.clone());
        customer.first_name = first_name.or(customer.first_name.take());
        customer.last_name = last_name.or(customer.last_name.take());
        Ok(json::render(customer))
    })
}

pub fn load(store: &mut DayaStore, call: &mut Call<'_>) -> Handled<()> {
    let (record, sandbox) = (call.input(), &call.input()["sandbox"]);
    let id = record.text("id").map(str::to_lowercase);
    let id = store.customers.claim_id(id.as_deref(), || call.ids.draw().uuid())?;
    let mut customer = Customer::new(id, call);
    customer.created_at = record.time("created_at").unwrap_or(customer.created_at);
    customer.updated_at = record.time("updated_at").unwrap_or(customer.created_at);
    customer.verification =
        record.read::<Verification>().map_err(|error| FIXTURE.because(error.to_string()))?;
    customer.verification.under_review = sandbox.flag("under_review");
    if let Some(status) = sandbox.text("verification") {
        customer.verification.decide(status, sandbox.text("reason"));
    }
    store.insert(customer).map(drop)
}

pub fn export(store: &DayaStore) -> Exported<'_> {
    #[derive(Default, PartialEq, Serialize)]
    struct Hidden {
        #[serde(skip_serializing_if = "is_default")]
        mode: Mode,
        #[serde(skip_serializing_if = "is_default")]
        under_review: bool,
    }
    Box::new(store.customers.all().map(|record| {
        let sandbox = Hidden { mode: store.mode, under_review: record.verification.under_review };
        json::raw(&Saved { record, sandbox })
    }))
}

/// An id of the wrong form is 400, before the body is read.
pub fn check_id(_: &DayaStore, call: &Call<'_>) -> Handled<()> {
    if is_uuid(call.param("id")) {
        return Ok(());
    }
    Err(BAD_REQUEST.because("the id in the path is not a UUID").worded("Invalid UUID format"))
}

fn email(fields: &Json) -> Option<Box<str>> {
    fields.text("email").map(|email| lowercase(email.trim()).into())
}

impl Customer {
    fn new(id: Box<str>, call: &Call<'_>) -> Customer {
        let body = call.input();
        Customer {
            id,
            email: email(body).unwrap_or_default(),
            first_name: body.owned("first_name"),
            last_name: body.owned("last_name"),
            verification: Verification::default(),
            created_at: call.now.whole_seconds(),
            updated_at: call.now.whole_seconds(),
        }
    }
}

impl DayaStore {
    pub fn new(mode: Mode) -> DayaStore {
        DayaStore { mode, customers: Collection::default() }
    }

    /// The customer that the call's path names.
    pub fn find(&self, call: &Call<'_>) -> Handled<Slot> {
        let why = "this account has no customer with that id in this mode (sandbox and live are apart)";
        self.customers.find(&lowercase(call.param("id"))).ok_or_else(|| NOT_FOUND.because(why))
    }

    fn check_free(&self, email: &str, own: Option<Slot>) -> Handled<()> {
        match self.customers.find_by("email", email) {
            Some(holder) if Some(holder) != own => {
                let holder = &self.customers[holder].id;
                Err(CONFLICT
                    .because(format!("email must be unique, and {email} belongs to customer {holder}")))
            }
            _ => Ok(()),
        }
    }

    fn insert(&mut self, customer: Customer) -> Handled<Slot> {
        self.check_free(&customer.email, None)?;
        Ok(self.customers.insert(customer))
    }
}

impl Store for DayaStore {
    fn weight(&self) -> usize {
        self.customers.weight()
    }

    fn browse(&self, query: &CustomerQuery<'_>) -> CustomerPage {
        query.page(&self.customers, json::raw)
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
        INDEX_WEIGHT
            + 40
            + text_weight([self.email()])
            + text_weight(self.names())
            + self.verification.weight()
    }

    fn unique_fields(&self) -> impl Iterator<Item = (&str, Cow<'_, str>)> {
        std::iter::once(("email", Cow::from(&*self.email)))
    }
}

impl Browsable for Customer {
    fn email(&self) -> Option<&str> {
        Some(&self.email)
    }

    fn names(&self) -> [Option<&str>; 2] {
        [self.first_name.as_deref(), self.last_name.as_deref()]
    }

    fn verification(&self) -> Option<&str> {
        Some(self.verification.summary())
    }
}
