//! Omise customers: nothing is unique, metadata is merged, and a token's card becomes the default.

use bytes::Bytes;
use serde::Serialize;

use super::cards::Card;
use super::errors::{BAD_REQUEST, not_found};
use super::lists::List;
use super::store::{self, OmiseStore};
use super::{events, tokens};
use crate::contract::{Browsable, Call, Exported, FIXTURE, Handled};
use crate::limits::FIXTURE_DEPTH;
use crate::records::{Record, Slot, text_weight};
use crate::values::json::{self, Json, RawJson};
use crate::values::time::Time;

const METADATA_CHARS: usize = 15_000;

/// Serialises as a snapshot's record. The API shows [`Customer::view`].
#[derive(Clone, Serialize)]
pub struct Customer {
    pub id: Box<str>,
    livemode: bool,
    #[serde(skip)]
    pub deleted: bool,
    pub metadata: RawJson,
    /// In the order that they were attached.
    pub cards: Vec<Card>,
    pub default_card: Option<Box<str>>,
    description: Option<Box<str>>,
    email: Option<Box<str>>,
    created_at: Time,
}

/// The fields are in Omise's key order.
#[derive(Serialize)]
pub struct CustomerView<'a> {
    object: &'static str,
    id: &'a str,
    livemode: bool,
    location: String,
    deleted: bool,
    metadata: &'a RawJson,
    cards: List<&'a Card>,
    default_card: Option<DefaultCard<'a>>,
    linked_accounts: List<()>,
    description: Option<&'a str>,
    email: Option<&'a str>,
    created_at: Time,
}

#[derive(Serialize)]
#[serde(untagged)]
enum DefaultCard<'a> {
    Id(&'a str),
    Expanded(&'a Card),
}

pub fn create(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let id = store.customers.unused_id(|| store::new_id("cust", call));
    let mut customer = Customer::blank(id, call.now.whole_seconds(), call);
    customer.apply(store, call, None)?;
    let slot = store.customers.insert(customer);
    Ok(announce(store, slot, "customer.create", call))
}

pub fn retrieve(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let customer = &store.customers[store.customer(call.param("id"))?];
    Ok(json::render_indented(&customer.view(call.now, expands(call))))
}

pub fn list(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let page = List::new("/customers".to_owned(), call.input(), call.now);
    Ok(json::render_indented(&page.of_records(&store.customers, |one| one.view(call.now, expands(call)))?))
}

pub fn update(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = store.customer(call.param("id"))?;
    let mut changed = store.customers[slot].clone();
    changed.apply(store, call, call.input().text("default_card"))?;
    store.customers.update(slot, |customer| *customer = changed);
    Ok(announce(store, slot, "customer.update", call))
}

pub fn delete(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = store.customer(call.param("id"))?;
    destroy(store, slot);
    Ok(announce(store, slot, "customer.destroy", call))
}

pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let record = call.input();
    // An event holds its customer one level down, and a snapshot holds the event five further down.
    if record.depth() + 6 > FIXTURE_DEPTH {
        return Err(
            FIXTURE.field("/metadata", format!("must be nested at most {} levels deep", FIXTURE_DEPTH - 7))
        );
    }
    let id = store.customers.claim_id(record.text("id"), || store::new_id("cust", call))?;
    let mut customer = Customer::blank(id, store::created_at(record, call), call);
    let listed =
        if record["cards"].is_object() { record["cards"].items("data") } else { record.items("cards") };
    for fields in listed {
        let card = Card::from_fixture(fields, &mut store.fingerprints, call);
        if customer.card(&card.id).is_ok() {
            return Err(FIXTURE.field("/cards", format!("holds the card {} twice", card.id)));
        }
        customer.attach(card);
    }
    let default_card = record.text("default_card").or(record["default_card"].text("id"));
    customer.apply(store, call, default_card.filter(|id| !id.is_empty()))?;
    let slot = store.customers.insert(customer);
    if record.flag("deleted") || record["sandbox"].flag("deleted") {
        destroy(store, slot);
    }
    Ok(())
}

pub fn export(store: &OmiseStore) -> Exported<'_> {
    Box::new(store.customers.all().filter(|customer| !customer.deleted).map(json::raw))
}

fn destroy(store: &mut OmiseStore, slot: Slot) {
    store.customers.unlist(slot);
    store.customers.update(slot, |customer| {
        customer.deleted = true;
        customer.cards = Vec::new();
        customer.default_card = None;
    });
}

/// Records the event `key` about a customer, and returns the customer as the reply.
pub fn announce(store: &mut OmiseStore, slot: Slot, key: &'static str, call: &mut Call<'_>) -> Bytes {
    let customer = &store.customers[slot];
    let data = json::raw(&customer.view(call.now, false));
    let reply = match expands(call) {
        true => json::render_indented(&customer.view(call.now, true)),
        false => json::render_indented(&data),
    };
    events::record(store, key, data, call);
    reply
}

fn expands(call: &Call<'_>) -> bool {
    call.input().flag("expand")
}

impl Customer {
    fn blank(id: Box<str>, created_at: Time, call: &Call<'_>) -> Customer {
        Customer {
            id,
            livemode: call.mode.is_live(),
            deleted: false,
            metadata: RawJson::empty_object(),
            cards: Vec::new(),
            default_card: None,
            description: None,
            email: None,
            created_at,
        }
    }

    /// Applies a call's parameters to this unsaved copy. The token is spent last, so that a
    /// refusal leaves it unused.
    fn apply(
        &mut self,
        store: &mut OmiseStore,
        call: &mut Call<'_>,
        default_card: Option<&str>,
    ) -> Handled<()> {
        let params = call.input();
        for (name, field) in [("email", &mut self.email), ("description", &mut self.description)] {
            if let Some(text) = params.owned(name) {
                *field = Some(text).filter(|text| !text.is_empty());
            }
        }
        if params["metadata"].is_object() {
            self.metadata = json::raw(&self.metadata.parse().merged(params["metadata"].clone()));
            if self.metadata.get().chars().count() > METADATA_CHARS {
                let message = format!("metadata is too long (maximum is {METADATA_CHARS} characters)");
                return Err(BAD_REQUEST.saying(message));
            }
        }
        let token = params.text("card").filter(|id| !id.is_empty());
        if let Some(token) = token {
            let mut card = tokens::card_of(store, token, call)?;
            // Fixtures can give two tokens the same card, and a customer's cards have an id each.
            while self.card(&card.id).is_ok() {
                card.id = store::new_id("card", call).into();
            }
            self.attach(card);
        }
        if let Some(id) = default_card {
            self.card(id)?;
            self.default_card = Some(id.into());
        }
        if let Some(token) = token {
            tokens::spend(store, token);
        }
        Ok(())
    }

    fn attach(&mut self, mut card: Card) {
        card.location = Some(format!("/customers/{}/cards/{}", self.id, card.id).into());
        self.default_card = Some(card.id.clone());
        self.cards.push(card);
    }

    /// The index of one of this customer's cards.
    pub fn card(&self, id: &str) -> Handled<usize> {
        self.cards.iter().position(|card| &*card.id == id).ok_or_else(|| not_found("card", id))
    }

    /// A page of the cards. The list that is embedded in a customer has no parameters and shows all.
    pub fn card_list(&self, params: &Json, now: Time) -> List<&Card> {
        let page = List::new(format!("/customers/{}/cards", self.id), params, now);
        let shown = |card: &&Card| params.is_null() || page.spans(card.created_at);
        let mut cards: Vec<&Card> = self.cards.iter().filter(shown).collect();
        cards.sort_by_key(|card| card.created_at);
        page.of(cards)
    }

    pub fn view(&self, now: Time, expand: bool) -> CustomerView<'_> {
        let location = format!("/customers/{}", self.id);
        let default_card = self.default_card.as_deref().map(|id| match self.card(id) {
            Ok(index) if expand => DefaultCard::Expanded(&self.cards[index]),
            _ => DefaultCard::Id(id),
        });
        CustomerView {
            object: "customer",
            id: &self.id,
            livemode: self.livemode,
            deleted: self.deleted,
            metadata: &self.metadata,
            cards: self.card_list(&Json::Null, now),
            default_card,
            linked_accounts: List::new(format!("{location}/linked_accounts"), &Json::Null, now),
            location,
            description: self.description.as_deref(),
            email: self.email.as_deref(),
            created_at: self.created_at,
        }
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
        let texts =
            [Some(&*self.id), Some(self.metadata.get()), self.email.as_deref(), self.description.as_deref()];
        text_weight(texts) + self.cards.iter().map(Card::weight).sum::<usize>()
    }
}

impl Browsable for Customer {
    fn email(&self) -> Option<&str> {
        self.email.as_deref()
    }

    fn names(&self) -> [Option<&str>; 2] {
        [self.description.as_deref(), None]
    }

    fn verification(&self) -> Option<&str> {
        None
    }
}
