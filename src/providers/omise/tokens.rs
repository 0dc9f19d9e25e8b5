//! Vault tokens: a card that can be attached once.

use std::sync::Arc;

use serde::Serialize;

use super::card_rules::{self, EXPIRED};
use super::cards::Card;
use super::errors::{INVALID_CARD, USED_TOKEN, not_found};
use super::state::{self, State};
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

pub fn create(state: &mut State, call: &mut Call<'_>) -> Handled {
    let fields = &call.input()["card"];
    let (number, expiry) = card_rules::check_new(fields, call.now, &mut state.fingerprints)?;
    let id = state.tokens.unused_id(|| state::new_id("tokn", call));
    let token = Token::new(id, Card::new(fields, number, expiry, call), state, call);
    let slot = state.tokens.insert(token);
    Ok(json::render_indented(&state.tokens[slot]))
}

pub fn retrieve(state: &mut State, call: &mut Call<'_>) -> Handled {
    let slot = state.tokens.find(call.param("id")).ok_or_else(|| not_found("token", call.param("id")))?;
    Ok(json::render_indented(&state.tokens[slot]))
}

pub fn load(state: &mut State, call: &mut Call<'_>) -> Handled<()> {
    let record = call.input();
    let id = state.tokens.claim_id(record.text("id"), || state::new_id("tokn", call))?;
    let card = Card::from_fixture(&record["card"], &mut state.fingerprints, call);
    let token = Token::new(id, card, state, call);
    state.tokens.insert(Token {
        used: record.flag("used"),
        created_at: state::created_at(record, call),
        ..token
    });
    Ok(())
}

pub fn export(state: &State) -> Exported<'_> {
    Box::new(state.tokens.all().map(json::raw))
}

/// The card of the token `id`, if that may be attached. It is this account's own, or on loan from
/// that of the public key which made it.
pub fn card_of(state: &State, id: &str, call: &Call<'_>) -> Handled<Card> {
    if !id.starts_with("tokn_") {
        // The value is not repeated: it may be a card number.
        return Err(INVALID_CARD.saying("card must be the id of a token (tokn_...)"));
    }
    let own = state.tokens.find(id).map(|slot| &state.tokens[slot]);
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
pub fn spend(state: &mut State, id: &str) {
    if let Some(slot) = state.tokens.find(id) {
        state.tokens.update(slot, |token| token.used = true);
    }
}

impl Token {
    fn new(id: Box<str>, card: Card, state: &State, call: &Call<'_>) -> Token {
        Token {
            _receipt: Arc::new(state.vault.register(&id, call.account)),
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
