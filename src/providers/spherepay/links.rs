//! Hosted links. They point at the sandbox, and opening one does what its page would have a person do.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::customers::Kind;
use super::errors::{BAD_REQUEST, NOT_FOUND};
use super::profile::LIVENESS;
use super::store::SphereStore;
use crate::contract::{Call, Exported, FIXTURE, Handled, Saved};
use crate::records::Record;
use crate::values::json;
use crate::values::path::encoded_segment;
use crate::values::time::{HOUR, Time};

const LIFETIME: i64 = HOUR;

/// A hosted link that has been issued.
#[derive(Clone, Serialize, Deserialize)]
pub struct Link {
    id: Box<str>,
    customer: Box<str>,
    kind: Purpose,
    expires_at: Time,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Purpose {
    Terms,
    Kyc,
    Face,
}

pub fn terms(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    issue(store, call, Purpose::Terms, "link")
}

pub fn kyc(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    issue(store, call, Purpose::Kyc, "url")
}

pub fn face(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    if store.customers[store.find(call.param("id"))?].kind == Kind::Business {
        return Err(BAD_REQUEST.saying("Face verification is for individuals"));
    }
    issue(store, call, Purpose::Face, "url")
}

fn issue(store: &mut SphereStore, call: &mut Call<'_>, kind: Purpose, url_field: &str) -> Handled {
    store.find(call.param("id"))?;
    let id = store.links.unused_id(|| call.ids.draw().hex(32));
    let account = encoded_segment(call.account);
    let url = format!("{}/spherepay/hosted/{}/{account}/{id}", call.origin(), call.mode.name());
    let expires_at = call.now.plus(LIFETIME);
    store.links.insert(Link { id, customer: call.param("id").into(), kind, expires_at });
    Ok(json::render(&json!({url_field: url, "expiresAt": expires_at.millis_text()})))
}

pub fn open(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    let link =
        store.links.find(call.param("link")).ok_or_else(|| NOT_FOUND.saying("This link does not exist"))?;
    let Link { customer, kind, expires_at, .. } = store.links[link].clone();
    if expires_at <= call.now {
        return Err(BAD_REQUEST.saying("This link has expired: ask for a new one"));
    }
    let slot = store.find(&customer)?;
    store.change(slot, call, |customer| match kind {
        Purpose::Terms => customer.progress.terms_accepted = true,
        Purpose::Kyc => customer.profile().supply_all(),
        Purpose::Face => customer.profile().supply(LIVENESS),
    });
    let done = ["Terms accepted", "Verification submitted", "Face check passed"][kind as usize];
    Ok(format!(
        "<!doctype html>\n<html lang=\"en\">\n<title>{done}</title>\n<h1>{done}</h1>\n\
         <p>This page stands in for SpherePay's in paydouble, an unofficial sandbox. You can close it.</p>\n</html>\n"
    )
    .into())
}

pub fn load(store: &mut SphereStore, call: &mut Call<'_>) -> Handled<()> {
    let link = call.input().read::<Link>().map_err(|error| FIXTURE.because(error.to_string()))?;
    store.links.claim_id(call.input().text("id"), String::new)?;
    store
        .find(&link.customer)
        .map_err(|_| FIXTURE.field("/customer", "must be one of this account's customers"))?;
    store.links.insert(link);
    Ok(())
}

pub fn export(store: &SphereStore) -> Exported<'_> {
    let sandbox = store.mode.note();
    Box::new(store.links.all().map(move |record| json::raw(&Saved { record, sandbox: sandbox.as_ref() })))
}

impl Record for Link {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.expires_at.plus(-LIFETIME)
    }

    fn weight(&self) -> usize {
        self.id.len() + self.customer.len()
    }
}
