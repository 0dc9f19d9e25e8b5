//! Cards. Of the number, only the last four digits and a fingerprint are kept.

use hyper::Method;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::Customer;
use super::card_rules::{self, CardNumber, Expiry};
use super::fingerprints::{Fingerprints, digest};
use super::test_cards::Decline;
use crate::contract::{Call, Handled, Operation, Saved};
use crate::providers::omise::common::{
    Handler, List, NOTHING, Resource, announce, check_version, created_at, loose_text, member, new_id,
};
use crate::providers::omise::events;
use crate::providers::omise::store::OmiseStore;
use crate::records::text_weight;
use crate::values::json::{self, Json};
use crate::values::time::Time;

/// The fields are in Omise's key order.
#[derive(Clone, Serialize)]
pub struct Card {
    object: &'static str,
    pub id: Box<str>,
    livemode: bool,
    /// Empty until the card is attached to a customer.
    pub location: Option<Box<str>>,
    deleted: bool,
    street1: Option<Box<str>>,
    street2: Option<Box<str>>,
    city: Option<Box<str>>,
    state: Option<Box<str>>,
    phone_number: Option<Box<str>>,
    postal_code: Option<Box<str>>,
    country: Box<str>,
    financing: Box<str>,
    pub bank: Box<str>,
    brand: Box<str>,
    fingerprint: Box<str>,
    pub first_digits: Option<Box<str>>,
    pub last_digits: Box<str>,
    pub name: Box<str>,
    #[serde(flatten)]
    pub expiry: Expiry,
    security_code_check: bool,
    tokenization_method: Option<Box<str>>,
    pub created_at: Time,
    /// How its charges fail, if it is one of the test cards that do.
    #[serde(skip)]
    pub decline: Option<Decline>,
}

pub fn operations() -> [Operation; 4] {
    let on_card = |method, handler: Handler, takes| {
        member::<Customer>(method, "/cards/{card_id}", handler, takes).gives(200, "Card").precheck(
            |store: &OmiseStore, call| {
                check_version(call)?;
                Customer::get(store, call.param("id"))?.card(call.param("card_id")).map(drop)
            },
        )
    };
    [
        member::<Customer>(Method::GET, "/cards", list, "List")
            .named("listCards", "List a customer's cards")
            .gives(200, "CardList"),
        on_card(Method::GET, retrieve, NOTHING).named("retrieveCard", "Retrieve a card"),
        on_card(Method::PATCH, update, "UpdateCard").named("updateCard", "Update a card"),
        on_card(Method::DELETE, delete, NOTHING).named("deleteCard", "Delete a card"),
    ]
}

fn list(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let customer = Customer::get(store, call.param("id"))?;
    Ok(json::render_indented(&customer.card_list(List::asked(customer.location() + "/cards", call))))
}

fn retrieve(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let customer = Customer::get(store, call.param("id"))?;
    Ok(json::render_indented(&customer.cards[customer.card(call.param("card_id"))?]))
}

fn update(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = Customer::find(store, call.param("id"))?;
    let index = store.customers[slot].card(call.param("card_id"))?;
    let params = call.input();
    let expiry = card_rules::check_update(params, store.customers[slot].cards[index].expiry, call.now)?;
    let card = store.customers.update(slot, |customer| {
        let card = &mut customer.cards[index];
        card.expiry = expiry;
        card.name = params.owned("name").unwrap_or_else(|| card.name.clone());
        card.city = params.owned("city").or(card.city.take());
        card.postal_code = loose_text(params, "postal_code").map(Box::from).or(card.postal_code.take());
        json::render_indented(card)
    });
    events::record(store, "card.update", card.clone(), None, call);
    Ok(card)
}

/// When the default card goes, the one that was attached last takes over.
fn delete(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = Customer::find(store, call.param("id"))?;
    let index = store.customers[slot].card(call.param("card_id"))?;
    let (card, was_default) = store.customers.update(slot, |customer| {
        let card = Card { deleted: true, ..customer.cards.remove(index) };
        let was_default = customer.default_card.as_ref() == Some(&card.id);
        if was_default {
            customer.default_card = customer.cards.last().map(|latest| latest.id.clone());
        }
        (json::render_indented(&card), was_default)
    });
    events::record(store, "card.destroy", card.clone(), None, call);
    if was_default {
        announce::<Customer>(store, slot, "customer.update.card", call);
    }
    Ok(card)
}

impl Card {
    /// A card from a token's parameters, which have passed the card rules.
    pub fn new(fields: &Json, number: CardNumber, expiry: Expiry, call: &mut Call<'_>) -> Card {
        Card::with_id(new_id("card", call).into(), fields, number, expiry, call)
    }

    fn with_id(id: Box<str>, fields: &Json, number: CardNumber, expiry: Expiry, call: &Call<'_>) -> Card {
        let text = |name| loose_text(fields, name).map(Box::from);
        Card {
            object: "card",
            id,
            livemode: call.mode.is_live(),
            location: None,
            deleted: false,
            street1: text("street1"),
            street2: text("street2"),
            city: text("city"),
            state: text("state"),
            phone_number: text("phone_number"),
            postal_code: text("postal_code"),
            country: text("country").unwrap_or("th".into()),
            financing: "credit".into(),
            bank: "Bank of the Unbanked".into(),
            brand: number.brand,
            fingerprint: number.fingerprint,
            first_digits: None,
            last_digits: number.last_digits,
            name: text("name").unwrap_or_default(),
            expiry,
            security_code_check: true,
            tokenization_method: None,
            created_at: call.now.whole_seconds(),
            decline: number.decline,
        }
    }

    /// For a charge whose payer is not the partner's to name: one through a link, or a fixture's that has no card.
    pub fn sample(call: &mut Call<'_>) -> Card {
        let fields = json!({"name": "Test Card", "last_digits": "4242", "expiration_month": 12, "expiration_year": 2099});
        Card::from_fixture(&fields.into(), &mut Fingerprints::default(), call)
    }

    pub fn from_fixture(fields: &Json, fingerprints: &mut Fingerprints, call: &mut Call<'_>) -> Card {
        let last_digits = fields.owned("last_digits").unwrap_or_default();
        let number = CardNumber {
            brand: fields.owned("brand").unwrap_or("Visa".into()),
            fingerprint: fields.owned("fingerprint").unwrap_or_else(|| digest(&last_digits)),
            last_digits,
            decline: fields["sandbox"]["decline"].read().ok(),
        };
        fingerprints.load(&number.fingerprint);
        let whole = |name| fields.count(name).unwrap_or_default() as i16;
        let expiry = Expiry { month: whole("expiration_month"), year: whole("expiration_year") };
        let id = fields.owned("id").unwrap_or_else(|| new_id("card", call).into());
        let fresh = Card::with_id(id, fields, number, expiry, call);
        Card {
            financing: fields.owned("financing").unwrap_or(fresh.financing),
            bank: fields.owned("bank").unwrap_or(fresh.bank),
            first_digits: fields.owned("first_digits"),
            security_code_check: fields["security_code_check"].as_bool() != Some(false),
            tokenization_method: fields.owned("tokenization_method"),
            created_at: created_at(fields, call),
            ..fresh
        }
    }

    /// For `serialize_with`: as a snapshot has it.
    pub fn save<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.saved().serialize(serializer)
    }

    pub fn saved(&self) -> impl Serialize {
        Saved { record: self, sandbox: self.decline.map(|decline| json!({"decline": decline})) }
    }

    pub fn weight(&self) -> usize {
        let address =
            [&self.street1, &self.street2, &self.city, &self.state, &self.phone_number, &self.postal_code];
        let optional = address.into_iter().chain([&self.location, &self.tokenization_method]);
        let always = [
            &self.id,
            &self.name,
            &self.country,
            &self.financing,
            &self.bank,
            &self.brand,
            &self.fingerprint,
        ];
        size_of::<Card>() + 16 + text_weight(optional.map(Option::as_deref)) + text_weight(always.map(Some))
    }
}
