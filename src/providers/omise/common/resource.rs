//! A kind of object that has an id, a list and a place in the store.

use bytes::Bytes;
use serde::Serialize;

use super::params::flag;
use crate::contract::{Call, Exported, Handled, Mode};
use crate::providers::omise::errors::not_found;
use crate::providers::omise::events;
use crate::providers::omise::store::OmiseStore;
use crate::records::{Collection, IdTaken, Record, Slot};
use crate::values::ids::Ids;
use crate::values::json::{self, RawJson};
use crate::values::time::Time;

/// The struct serialises as a snapshot's record, and the API shows its [`view`](Resource::view).
pub trait Resource: Record + Serialize + 'static {
    /// As in its `object` key and in messages.
    const KIND: &'static str;
    /// The name of its schema, and the end of its operations' ids.
    const NAME: &'static str;
    /// Of its list.
    const PATH: &'static str;
    /// Of its id.
    const PREFIX: &'static str;
    /// The `object` key of its list.
    const LIST: &'static str = "list";

    fn all(store: &OmiseStore) -> &Collection<Self>;

    /// Stores what every account has, before all of them are listed or searched.
    fn before_listing(_: &mut OmiseStore, _: &mut Call<'_>) -> Handled<()> {
        Ok(())
    }

    fn view<'a>(&'a self, scene: Scene<'a>) -> impl Serialize + 'a;

    /// Whether it has been deleted, and so is not found.
    fn is_gone(&self) -> bool {
        false
    }

    /// The charge that its events belong to: they go to that charge's webhook endpoints, and are listed under it.
    fn charge_of_events(&self, _: &OmiseStore, _own: Slot) -> Option<Slot> {
        None
    }

    fn location(&self) -> String {
        [Self::PATH, "/", self.id()].concat()
    }

    /// Its view, for another's to hold.
    fn embedded(&self, scene: Scene<'_>) -> RawJson {
        json::raw(&self.view(Scene { expands: false, ..scene }))
    }

    fn find(store: &OmiseStore, id: &str) -> Handled<Slot> {
        let records = Self::all(store);
        records.find(id).filter(|slot| !records[*slot].is_gone()).ok_or_else(|| not_found(Self::KIND, id))
    }

    fn get<'s>(store: &'s OmiseStore, id: &str) -> Handled<&'s Self> {
        Ok(&Self::all(store)[Self::find(store, id)?])
    }

    fn new_id(store: &OmiseStore, call: &mut Call<'_>) -> Box<str> {
        Self::all(store).unused_id(|| new_id(Self::PREFIX, call))
    }

    /// The id that a fixture's record brings, or else a new one.
    fn claim_id(store: &OmiseStore, pasted: Option<&str>, call: &mut Call<'_>) -> Result<Box<str>, IdTaken> {
        Self::all(store).claim_id(pasted, || new_id(Self::PREFIX, call))
    }
}

/// All that a view depends on besides its record.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub store: &'a OmiseStore,
    pub now: Time,
    /// Links to the payer's pages are made for each request, so they hold in any sandbox and account.
    pub call: Option<&'a Call<'a>>,
    /// Whether `expand=true` was sent.
    pub expands: bool,
    /// Whether it stands in a list or a search result.
    pub is_listed: bool,
}

/// An id, or with `expand=true` its object.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Expandable<'a> {
    Id(&'a str),
    Whole(RawJson),
}

impl<'a> Scene<'a> {
    pub fn of(store: &'a OmiseStore, call: &'a Call<'a>) -> Scene<'a> {
        Scene {
            store,
            now: call.now,
            call: Some(call),
            expands: flag(call.input(), "expand") == Some(true),
            is_listed: false,
        }
    }

    pub fn expandable<R: Resource>(self, id: Option<&'a str>) -> Option<Expandable<'a>> {
        let whole = id.filter(|_| self.expands).and_then(|id| R::get(self.store, id).ok());
        whole.map(|record| Expandable::Whole(record.embedded(self))).or(id.map(Expandable::Id))
    }
}

pub fn new_id(prefix: &str, call: &mut Call<'_>) -> String {
    id_from(prefix, call.mode, call.ids)
}

/// `cust_test_…` in test mode, `cust_…` in live mode.
pub fn id_from(prefix: &str, mode: Mode, ids: &mut Ids) -> String {
    [prefix, if mode.is_live() { "_" } else { "_test_" }, &ids.draw().base36(19)].concat()
}

/// A record as the reply.
pub fn respond<R: Resource>(store: &OmiseStore, slot: Slot, call: &Call<'_>) -> Bytes {
    json::render_indented(&R::all(store)[slot].view(Scene::of(store, call)))
}

/// Records the event `key` about a record, and returns the record as the reply.
pub fn announce<R: Resource>(
    store: &mut OmiseStore,
    slot: Slot,
    key: &'static str,
    call: &mut Call<'_>,
) -> Bytes {
    let (record, scene) = (&R::all(store)[slot], Scene::of(store, call));
    let data = json::render_indented(&record.view(Scene { expands: false, ..scene }));
    let reply = if scene.expands { respond::<R>(store, slot, call) } else { data.clone() };
    let charge = record.charge_of_events(store, slot);
    events::record(store, key, data, charge, call);
    reply
}

pub fn export<R: Resource>(store: &OmiseStore) -> Exported<'_> {
    Box::new(R::all(store).all().map(json::raw))
}

/// For a resource whose view holds all of it, and nothing of any other.
pub fn export_views<R: Resource>(store: &OmiseStore) -> Exported<'_> {
    let scene = Scene { store, now: Time::EPOCH, call: None, expands: false, is_listed: false };
    Box::new(R::all(store).all().map(move |record| record.embedded(scene)))
}
