//! Vault tokens: a card that can be attached once.

use serde::Serialize;

use super::card_rules::{self, EXPIRED};
use super::cards::Card;
use super::errors::{INVALID_CARD, USED_TOKEN, not_found};
use super::state::{self, State};
use crate::kit::call::Call;
use crate::kit::collection::{Collection, Record};
use crate::kit::index::Slot;
use crate::kit::json::{self, Fields};
use crate::kit::operation::Outcome;
use crate::kit::refusal::Refusal;
use crate::kit::time::Time;

#[derive(Clone, Serialize)]
pub struct Token {
    object: &'static str,
    pub id: Box<str>,
    livemode: bool,
    location: String,
    used: bool,
    charge_status: &'static str,
    card: Card,
    created_at: Time,
}

/// A token that has passed every check and is not spent yet.
pub struct Usable<'a> {
    vault: &'a mut Collection<Token>,
    slot: Slot,
}

pub fn create(state: &mut State, call: &mut Call<'_>) -> Outcome {
    let fields = &call.input()["card"];
    let (number, expiry) = card_rules::check_new(fields, call.now, &mut state.fingerprints)?;
    let id = state.tokens.unused_id(|| state::new_id("tokn", call));
    let token = Token::new(id, Card::new(fields, number, expiry, call), call);
    let slot = state.tokens.insert(token);
    Ok(json::render_indented(&state.tokens[slot]))
}

pub fn retrieve(state: &mut State, call: &mut Call<'_>) -> Outcome {
    let slot = state.tokens.find(call.param(0)).ok_or_else(|| not_found("token", call.param(0)))?;
    Ok(json::render_indented(&state.tokens[slot]))
}

pub fn load(state: &mut State, call: &mut Call<'_>) -> Result<(), Refusal> {
    let record = call.input();
    let id = state.tokens.claim_id(record.text("id"), || state::new_id("tokn", call))?;
    let token = Token::new(id, Card::from_fixture(&record["card"], &mut state.fingerprints, call), call);
    state.tokens.insert(Token {
        used: record.flag("used"),
        created_at: state::created_at(record, call),
        ..token
    });
    Ok(())
}

/// Finds the token `id` in this account's vault, or in that of the public key that made it.
pub fn usable<'a>(state: &'a mut State, id: &str, call: &'a mut Call<'_>) -> Result<Usable<'a>, Refusal> {
    if !id.starts_with("tokn_") {
        // The value is not repeated: it may be a card number.
        return Err(INVALID_CARD.saying("card must be the id of a token (tokn_...)"));
    }
    let vault = match call.request.lender.as_deref_mut() {
        Some(lender) => &mut lender.downcast::<State>().tokens,
        None => &mut state.tokens,
    };
    let slot = vault.find(id).ok_or_else(|| not_found("token", id))?;
    if vault[slot].used {
        return Err(
            USED_TOKEN.because(format!("token {id} has been attached before, and a token works once"))
        );
    }
    if vault[slot].card.expiry.has_passed(call.now) {
        return Err(INVALID_CARD.saying(EXPIRED));
    }
    Ok(Usable { vault, slot })
}

impl Usable<'_> {
    pub fn card(&self) -> &Card {
        &self.vault[self.slot].card
    }

    pub fn spend(self) {
        self.vault.update(self.slot, |token| token.used = true);
    }
}

impl Token {
    fn new(id: Box<str>, card: Card, call: &Call<'_>) -> Token {
        Token {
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
