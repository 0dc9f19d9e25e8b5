//! Omise customers: nothing is unique, metadata is merged, and a token's card becomes the default.

mod branches;
mod card_rules;
mod cards;
mod fingerprints;
mod test_cards;
mod tokens;

use hyper::Method;
use serde::{Serialize, Serializer};

pub use self::branches::{branches, token_step};
pub use self::cards::Card;
pub use self::fingerprints::Fingerprints;
pub use self::test_cards::Decline;
pub use self::tokens::{Token, card_of};
use super::common::{
    Filter, List, NOTHING, Resource, Scene, Searchable, announce, collection, created_at, filled, held,
    member, merged_metadata, new_id, reads, search_route,
};
use super::errors::{USED_TOKEN, not_found};
use super::store::OmiseStore;
use super::vault::{self, Use};
use crate::contract::{Browsable, Call, Exported, FIXTURE, Handled, Operation, Section};
use crate::limits::FIXTURE_DEPTH;
use crate::records::{Collection, Record, Slot, text_weight};
use crate::values::json::{self, Json, RawJson};
use crate::values::time::Time;

#[derive(Clone, Serialize)]
pub struct Customer {
    pub id: Box<str>,
    livemode: bool,
    #[serde(skip)]
    deleted: bool,
    metadata: RawJson,
    /// In the order that they were attached.
    #[serde(serialize_with = "save_cards")]
    cards: Vec<Card>,
    default_card: Option<Box<str>>,
    description: Option<Box<str>>,
    email: Option<Box<str>>,
    created_at: Time,
}

/// The fields are in Omise's key order.
#[derive(Serialize)]
struct View<'a> {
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

pub fn operations() -> Vec<Operation> {
    let mut all = vec![collection::<Customer>(create), search_route::<Customer>()];
    all.extend(reads::<Customer>());
    all.extend([
        member::<Customer>(Method::PATCH, "", update, "UpdateCustomer")
            .named("updateCustomer", "Update a customer"),
        member::<Customer>(Method::DELETE, "", delete, NOTHING).named("deleteCustomer", "Delete a customer"),
        member::<Customer>(Method::GET, "/linked_accounts", linked_accounts, "List")
            .named("listLinkedAccounts", "List a customer's linked accounts")
            .gives(200, "PlainList"),
    ]);
    all.extend(cards::operations());
    all.extend(tokens::operations());
    all
}

/// Tokens come first, because a customer's `card` may name one.
pub fn sections() -> Vec<Section> {
    vec![
        Section::new("tokens", "TokenFixture", tokens::load, tokens::export),
        Section::new("customers", "CustomerFixture", load, export),
    ]
}

fn create(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let mut customer = Customer::draft(call.input(), store, call)?;
    customer.take_cards(store, call, None)?;
    let slot = store.customers.insert(customer);
    Ok(announce::<Customer>(store, slot, "customer.create", call))
}

fn update(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = Customer::find(store, call.param("id"))?;
    let mut changed = store.customers[slot].clone();
    changed.apply(call.input())?;
    changed.take_cards(store, call, call.input().text("default_card"))?;
    store.customers.update(slot, |customer| *customer = changed);
    Ok(announce::<Customer>(store, slot, "customer.update", call))
}

fn delete(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = Customer::find(store, call.param("id"))?;
    destroy(store, slot);
    Ok(announce::<Customer>(store, slot, "customer.destroy", call))
}

/// The sandbox links none.
fn linked_accounts(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let location = Customer::get(store, call.param("id"))?.location() + "/linked_accounts";
    Ok(json::render_indented(&List::<()>::asked(location, call)))
}

fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let record = call.input();
    // An event holds its customer one level down, and a snapshot holds the event five further down.
    if record.depth() + 6 > FIXTURE_DEPTH {
        return Err(
            FIXTURE.field("/metadata", format!("must be nested at most {} levels deep", FIXTURE_DEPTH - 7))
        );
    }
    let id = Customer::claim_id(store, record.text("id"), call)?;
    let mut customer = Customer::blank(id, created_at(record, call), call);
    let listed = held(record, "cards");
    for fields in listed {
        let card = Card::from_fixture(fields, &mut store.fingerprints, call);
        if customer.card(&card.id).is_ok() {
            return Err(FIXTURE.field("/cards", format!("holds the card {} twice", card.id)));
        }
        customer.attach(card, call);
    }
    customer.apply(record)?;
    customer.take_cards(store, call, filled(record, "default_card").or(record["default_card"].text("id")))?;
    let slot = store.customers.insert(customer);
    if record.flag("deleted") || record["sandbox"].flag("deleted") {
        destroy(store, slot);
    }
    Ok(())
}

fn export(store: &OmiseStore) -> Exported<'_> {
    Box::new(store.customers.all().filter(|customer| !customer.deleted).map(json::raw))
}

fn save_cards<S: Serializer>(cards: &[Card], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(cards.iter().map(Card::saved))
}

fn destroy(store: &mut OmiseStore, slot: Slot) {
    store.customers.unlist(slot);
    store.customers.update(slot, |customer| {
        customer.deleted = true;
        customer.cards = Vec::new();
        customer.default_card = None;
    });
}

impl Customer {
    /// A new customer without cards, which has not been stored.
    pub fn draft(fields: &Json, store: &OmiseStore, call: &mut Call<'_>) -> Handled<Customer> {
        let mut customer = Customer::blank(Customer::new_id(store, call), call.now.whole_seconds(), call);
        customer.apply(fields).map(|()| customer)
    }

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

    fn apply(&mut self, fields: &Json) -> Handled<()> {
        for (name, field) in [("email", &mut self.email), ("description", &mut self.description)] {
            if let Some(text) = fields.owned(name) {
                *field = Some(text).filter(|text| !text.is_empty());
            }
        }
        self.metadata = merged_metadata(Some(&self.metadata), fields)?;
        Ok(())
    }

    /// Applies `card` and `default_card` to this unsaved copy. The token is spent last, so that a refusal leaves it unused.
    fn take_cards(
        &mut self,
        store: &mut OmiseStore,
        call: &mut Call<'_>,
        default_card: Option<&str>,
    ) -> Handled<()> {
        let token = filled(call.input(), "card");
        if let Some(token) = token {
            self.attach(card_of(store, token, USED_TOKEN, call)?, call);
        }
        if let Some(id) = default_card {
            self.card(id)?;
            self.default_card = Some(id.into());
        }
        token.into_iter().for_each(|token| vault::spend(store, token, Use::ATTACHED, call));
        Ok(())
    }

    /// Makes a card the default one.
    pub fn attach(&mut self, mut card: Card, call: &mut Call<'_>) {
        // Fixtures can give two tokens the same card, and a customer's cards have an id each.
        while self.card(&card.id).is_ok() {
            card.id = new_id("card", call).into();
        }
        card.location = Some(format!("{}/cards/{}", self.location(), card.id).into());
        self.default_card = Some(card.id.clone());
        self.cards.push(card);
    }

    /// The index of one of this customer's cards.
    fn card(&self, id: &str) -> Handled<usize> {
        self.cards.iter().position(|card| &*card.id == id).ok_or_else(|| not_found("card", id))
    }

    /// The card with this id, or else the default one, if there is any.
    pub fn card_to_charge(&self, id: Option<&str>) -> Handled<Option<&Card>> {
        id.or(self.default_card.as_deref()).map(|id| Ok(&self.cards[self.card(id)?])).transpose()
    }

    fn card_list<'a>(&'a self, page: List<&'a Card>) -> List<&'a Card> {
        page.of_items(self.cards.iter().map(|card| (card.created_at, card)), |card| card)
    }
}

impl Resource for Customer {
    const KIND: &'static str = "customer";
    const NAME: &'static str = "Customer";
    const PATH: &'static str = "/customers";
    const PREFIX: &'static str = "cust";

    fn all(store: &OmiseStore) -> &Collection<Customer> {
        &store.customers
    }

    fn is_gone(&self) -> bool {
        self.deleted
    }

    fn view<'a>(&'a self, scene: Scene<'a>) -> impl Serialize + 'a {
        let location = self.location();
        let default_card = self.default_card.as_deref().map(|id| match self.card(id) {
            Ok(index) if scene.expands => DefaultCard::Expanded(&self.cards[index]),
            _ => DefaultCard::Id(id),
        });
        View {
            object: Self::KIND,
            id: &self.id,
            livemode: self.livemode,
            deleted: self.deleted,
            metadata: &self.metadata,
            cards: self.card_list(List::embedded([&location, "/cards"].concat(), scene.now)),
            default_card,
            linked_accounts: List::embedded([&location, "/linked_accounts"].concat(), scene.now),
            location,
            description: self.description.as_deref(),
            email: self.email.as_deref(),
            created_at: self.created_at,
        }
    }
}

impl Searchable for Customer {
    const FILTERS: &'static [(&'static str, Filter<Customer>)] = &[];

    fn texts(&self) -> impl IntoIterator<Item = Option<&str>> {
        [self.email.as_deref(), self.description.as_deref(), Some(self.metadata.get())]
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
