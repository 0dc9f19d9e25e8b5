//! One partner's 0Gate records in one mode, and the list envelope that they share.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;

use super::customers::Customers;
use super::errors::INVALID;
use super::sessions::Sessions;
use crate::kit::call::Call;
use crate::kit::collection::{Collection, Place, Record};
use crate::kit::ids::stable_hash;
use crate::kit::index::Slot;
use crate::kit::json::{self, Fields};
use crate::kit::refusal::Refusal;
use crate::kit::store::{Exported, Page, Store, View};
use crate::kit::time::Time;
use crate::kit::violation::shorten;

#[derive(Clone, Default)]
pub struct State {
    pub customers: Customers,
    pub sessions: Sessions,
    partner_id: Option<Arc<str>>,
}

impl State {
    /// The id that a pasted record brings, or else the account's own.
    pub fn partner_id(&mut self, call: &Call<'_>) -> Arc<str> {
        let own = self.partner_id.get_or_insert_with(|| {
            let number = stable_hash(call.account.as_bytes()) % 1_000_000_000_000;
            format!("ptnr_{}_{number:012}", call.mode.name()).into()
        });
        let pasted = call.input().text("partner_id").filter(|pasted| *pasted != &**own);
        pasted.map_or_else(|| own.clone(), Arc::from)
    }
}

impl Store for State {
    fn duplicate(&self) -> Box<dyn Store> {
        Box::new(self.clone())
    }

    fn weight(&self) -> usize {
        self.customers.records.weight() + self.sessions.records.weight()
    }

    fn export(&self, section: &str) -> Exported<'_> {
        match section {
            "customers" => Box::new(self.customers.export()),
            _ => Box::new(self.sessions.records.all().map(json::raw)),
        }
    }

    fn browse(&self, view: &View<'_>) -> Page {
        view.page(&self.customers.records, |customer| json::raw(&customer.object()))
    }

    fn next_deadline(&self) -> Option<Time> {
        self.sessions.next_expiry()
    }

    fn catch_up(&mut self, call: &mut Call<'_>) {
        self.sessions.expire(call);
    }
}

/// The places that come after `starting_after` in a newest-first list.
pub fn after_cursor<T: Record>(records: &Collection<T>, call: &Call<'_>) -> Result<Range<Place>, Refusal> {
    let Some(id) = call.input().text("starting_after") else {
        return Ok((Time::MIN, 0)..(Time::MAX, Slot::MAX));
    };
    let unknown =
        || INVALID.saying(format!("starting_after must be an id from this list, not \"{}\"", shorten(id)));
    Ok((Time::MIN, 0)..records.place(records.find(id).ok_or_else(unknown)?))
}

/// The list envelope around objects that are already rendered.
pub fn list(url: &str, limit: usize, mut newest_first: impl Iterator<Item = impl AsRef<[u8]>>) -> Bytes {
    let mut page = br#"{"object":"list","data":["#.to_vec();
    for (index, object) in newest_first.by_ref().take(limit).enumerate() {
        page.extend((index > 0).then_some(b','));
        page.extend_from_slice(object.as_ref());
    }
    let has_more = newest_first.next().is_some();
    page.extend(format!(r#"],"has_more":{has_more},"url":"{url}"}}"#).bytes());
    page.into()
}
