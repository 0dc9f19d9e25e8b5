//! Gate sessions: open until they are completed, cancelled or expired by the clock.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::errors::{CONFLICT, NOT_FOUND};
use super::state::{self, State};
use super::webhooks;
use crate::kit::call::{Call, Mode};
use crate::kit::collection::{Collection, Place, Record, text_weight};
use crate::kit::index::Slot;
use crate::kit::json::{self, Fields, Raw};
use crate::kit::operation::Outcome;
use crate::kit::ranked::Ranked;
use crate::kit::refusal::Refusal;
use crate::kit::time::{DAY, Time};
use crate::kit::violation::shorten;

const LIFETIME: i64 = DAY;

#[derive(Clone, Default)]
pub struct Sessions {
    pub records: Collection<Session>,
    by_status: [Ranked<Place>; 4],
    /// The open sessions, by when they expire.
    expiries: Ranked<(Time, Slot)>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Status {
    Open,
    Completed,
    Expired,
    Cancelled,
}

#[derive(Clone, Serialize)]
pub struct Session {
    id: Box<str>,
    object: &'static str,
    partner_id: Arc<str>,
    mode: Mode,
    amount: Box<str>,
    currency: Box<str>,
    target_token: Option<Box<str>>,
    target_network: Option<Box<str>>,
    return_url: Box<str>,
    cancel_url: Option<Box<str>>,
    status: Status,
    expires_at: Time,
    created_at: Time,
    metadata: Raw,
    flow: Option<Box<str>>,
    wallet_address: Option<Box<str>>,
    user_reference: Option<Box<str>>,
}

/// A session with the extra key that one reply or one event has.
#[derive(Serialize)]
struct Extended<'a> {
    #[serde(flatten)]
    session: &'a Session,
    #[serde(skip_serializing_if = "Option::is_none")]
    client_secret: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tx_refid: Option<String>,
}

pub fn create(state: &mut State, call: &mut Call<'_>) -> Outcome {
    let slot = insert(state, call)?;
    let session = &state.sessions.records[slot];
    let client_secret = Some(format!("gsec_{}_{}", session.id, call.ids.draw().hex(32)));
    let now = call.now;
    call.emit(|ids| webhooks::event(ids, "gate_session.created", now, session));
    Ok(json::render(&Extended { session, client_secret, tx_refid: None }))
}

pub fn retrieve(state: &mut State, call: &mut Call<'_>) -> Outcome {
    Ok(json::render(&state.sessions.records[state.sessions.find(call.param(0))?]))
}

pub fn list(state: &mut State, call: &mut Call<'_>) -> Outcome {
    let Sessions { records, by_status, .. } = &state.sessions;
    let status = call.input()["status"].read::<Status>();
    let listed = status.map_or(records.listed(), |status| &by_status[status as usize]);
    let newest_first = records.at(listed.range(state::after_cursor(records, call)?).rev(), 0);
    Ok(state::list(
        "/v1/gate_sessions",
        call.input().count("limit").unwrap_or(10),
        newest_first.map(json::to_vec),
    ))
}

pub fn cancel(state: &mut State, call: &mut Call<'_>) -> Outcome {
    state.sessions.end_on_request(Status::Cancelled, call)
}

pub fn complete(state: &mut State, call: &mut Call<'_>) -> Outcome {
    state.sessions.end_on_request(Status::Completed, call)
}

/// Raises an event of the hosted flow. None of them is a status, so the session stays open.
pub fn raise_event(state: &mut State, call: &mut Call<'_>) -> Outcome {
    let session = &state.sessions.records[state.sessions.find_open(call.param(0))?];
    let (name, now) = (call.input().text("type").unwrap_or_default(), call.now);
    call.emit(|ids| webhooks::event(ids, name, now, session));
    Ok(json::render(session))
}

pub fn load(state: &mut State, call: &mut Call<'_>) -> Result<(), Refusal> {
    insert(state, call).map(drop)
}

fn insert(state: &mut State, call: &mut Call<'_>) -> Result<Slot, Refusal> {
    let body = call.input();
    let partner_id = state.partner_id(call);
    let Sessions { records, by_status, expiries } = &mut state.sessions;
    let created_at = body.time("created_at").unwrap_or(call.now.whole_seconds());
    let expires_at = body.time("expires_at").unwrap_or(created_at.plus(LIFETIME));
    let status = body["status"].read::<Status>().unwrap_or(Status::Open);
    let slot = records.insert(Session {
        id: records.claim_id(body.text("id"), || call.ids.draw().hex(24))?,
        object: "gate_session",
        partner_id,
        mode: call.mode,
        amount: body.owned("amount").unwrap_or_default(),
        currency: body.owned("currency").unwrap_or_default(),
        target_token: body.owned("target_token"),
        target_network: body.owned("target_network"),
        return_url: body.owned("return_url").unwrap_or_default(),
        cancel_url: body.owned("cancel_url"),
        status,
        expires_at,
        created_at,
        metadata: json::raw(body["metadata"].or_empty()),
        flow: body.owned("flow"),
        wallet_address: body.owned("wallet_address"),
        user_reference: body.owned("user_reference"),
    });
    by_status[status as usize].insert((created_at, slot));
    if status == Status::Open {
        expiries.insert((expires_at, slot));
    }
    Ok(slot)
}

impl Sessions {
    pub fn next_expiry(&self) -> Option<Time> {
        self.expiries.iter().next().map(|(at, _)| *at)
    }

    pub fn expire(&mut self, call: &mut Call<'_>) {
        loop {
            let next = self.expiries.iter().next().copied();
            let Some((at, slot)) = next.filter(|(at, _)| *at <= call.now) else { break };
            self.end(slot, Status::Expired, at, call);
        }
    }

    fn find(&self, id: &str) -> Result<Slot, Refusal> {
        self.records.find(id).ok_or_else(|| NOT_FOUND.saying(format!("No such session: {}", shorten(id))))
    }

    fn find_open(&self, id: &str) -> Result<Slot, Refusal> {
        let slot = self.find(id)?;
        if self.records[slot].status != Status::Open {
            let ended = json::raw(&self.records[slot].status);
            return Err(CONFLICT.saying(format!("The session is already {}", ended.get().trim_matches('"'))));
        }
        Ok(slot)
    }

    fn end_on_request(&mut self, status: Status, call: &mut Call<'_>) -> Outcome {
        let slot = self.find_open(call.param(0))?;
        self.end(slot, status, call.now, call);
        Ok(json::render(&self.records[slot]))
    }

    fn end(&mut self, slot: Slot, status: Status, at: Time, call: &mut Call<'_>) {
        self.records.update(slot, |session| session.status = status);
        let (session, place) = (&self.records[slot], self.records.place(slot));
        self.expiries.remove((session.expires_at, slot));
        self.by_status[Status::Open as usize].remove(place);
        self.by_status[status as usize].insert(place);
        call.emit(|ids| {
            let (name, tx_refid) = match status {
                Status::Completed => ("gate_session.completed", Some(format!("tx_{}", ids.draw().hex(24)))),
                Status::Cancelled => ("gate_session.cancelled", None),
                _ => ("gate_session.expired", None),
            };
            webhooks::event(ids, name, at, &Extended { session, client_secret: None, tx_refid })
        });
    }
}

impl Record for Session {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        let Session { target_token, target_network, cancel_url, wallet_address, user_reference, .. } = self;
        let optional = [target_token, target_network, cancel_url, wallet_address, user_reference];
        let always = [&*self.partner_id, &self.return_url, self.metadata.get()];
        80 + text_weight(optional.map(Option::as_deref)) + text_weight(always.map(Some))
    }
}
