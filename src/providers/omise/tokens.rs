//! Vault tokens: a card that can be attached once.

use std::sync::Arc;

use serde::Serialize;

use super::card_rules::{self, EXPIRED};
use super::cards::Card;
use super::errors::{INVALID_CARD, USED_TOKEN, not_found};
use super::store::{self, OmiseStore};
use super::vault::Receipt;
use crate::contract::{Call, Exported, Handled};
use crate::records::Record;
use crate::values::json;
use crate::values::time::Time;

/// The fields are in Omise's key order.
#[derive(Clone, Serialize)]
pub struct Token {
    object: &'static str,
    id: Box<str>,
    livemode: bool,
    location: String,
    used: bool,
    charge_status: &'static str,
    card: Card,
    created_at: Time,
    #[serde(skip)]
    _receipt: Arc<Receipt>,
}

pub fn create(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let fields = &call.input()["card"];
    let (number, expiry) = card_rules::check_new(fields, call.now, &mut store.fingerprints)?;
    let id = store.tokens.unused_id(|| store::new_id("tokn", call));
    let token = Token::new(id, Card::new(fields, number, expiry, call), store, call);
    let slot = store.tokens.insert(token);
    Ok(json::render_indented(&store.tokens[slot]))
}

pub fn retrieve(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = store.tokens.find(call.param("id")).ok_or_else(|| not_found("token", call.param("id")))?;
    Ok(json::render_indented(&store.tokens[slot]))
}

pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let record = call.input();
    let id = store.tokens.claim_id(record.text("id"), || store::new_id("tokn", call))?;
    let card = Card::from_fixture(&record["card"], &mut store.fingerprints, call);
    let token = Token::new(id, card, store, call);
    store.tokens.insert(Token {
        used: record.flag("used"),
        created_at: store::created_at(record, call),
        ..token
    });
    Ok(())
}

pub fn export(store: &OmiseStore) -> Exported<'_> {
    Box::new(store.tokens.all().map(json::raw))
}

/// The card of the token `id`, if that may be attached. It is this account's own, or on loan from
/// that of the public key which made it.
pub fn card_of(store: &OmiseStore, id: &str, call: &Call<'_>) -> Handled<Card> {
    if !id.starts_with("tokn_") {
        // The value is not repeated: it may be a card number.
        return Err(INVALID_CARD.saying("card must be the id of a token (tokn_...)"));
    }
    let own = store.tokens.find(id).map(|slot| &store.tokens[slot]);
    let on_loan = call.arguments.loan.and_then(|record| record.downcast_ref::<Token>());
    let token = own.or(on_loan).ok_or_else(|| not_found("token", id))?;
    if token.used {
        return Err(
            USED_TOKEN.because(format!("token {id} has been attached before, and a token works once"))
        );
    }
    if token.card.expiry.has_passed(call.now) {
        return Err(INVALID_CARD.saying(EXPIRED));
    }
    Ok(token.card.clone())
}

/// Marks a token as used, if this store has it.
pub fn spend(store: &mut OmiseStore, id: &str) {
    if let Some(slot) = store.tokens.find(id) {
        store.tokens.update(slot, |token| token.used = true);
    }
}

impl Token {
    fn new(id: Box<str>, card: Card, store: &OmiseStore, call: &Call<'_>) -> Token {
        Token {
            _receipt: Arc::new(store.vault.register(&id, call.account)),
            object: "token",
            location: format!("https://vault.omise.co/tokens/{id}"),
            id,
            livemode: call.mode.is_live(),
            used: false,
            charge_status: "unknown",
            card,
            created_at: call.now.whole_seconds(),
        }
    }
}

impl Record for Token {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        2 * self.id.len() + self.card.weight()
    }
}
