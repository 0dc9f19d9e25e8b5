//! Gate sessions: open until they are completed, cancelled or expired by the clock.

use std::num::NonZeroU32;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::errors::{CONFLICT, NOT_FOUND, UNAUTHORIZED};
use super::store::GateStore;
use super::{lists, webhooks};
use crate::contract::{Call, Exported, Handled, Mode, Saved};
use crate::records::{Collection, Record, Slot, SortedSet, Subset, text_weight};
use crate::values::ids::stable_hash;
use crate::values::json::{self, RawJson};
use crate::values::text::shorten;
use crate::values::time::{DAY, Time};

const LIFETIME: i64 = DAY;

/// The sessions of one store, with what keeps their list and their expiry from scanning.
#[derive(Clone, Default)]
pub struct Sessions {
    pub records: Collection<Session>,
    by_status: [Subset; 4],
    /// The open sessions, by when they expire.
    expiries: SortedSet<(Time, Slot)>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Status {
    Open,
    Completed,
    Expired,
    Cancelled,
}

/// The fields are in 0Gate's key order.
#[derive(Clone, Serialize)]
pub struct Session {
    pub id: Box<str>,
    object: &'static str,
    partner_id: Arc<str>,
    mode: Mode,
    pub amount: Box<str>,
    pub currency: Box<str>,
    pub target_token: Option<Box<str>>,
    pub target_network: Option<Box<str>>,
    pub return_url: Box<str>,
    cancel_url: Option<Box<str>>,
    status: Status,
    expires_at: Time,
    created_at: Time,
    metadata: RawJson,
    pub flow: Option<Box<str>>,
    wallet_address: Option<Box<str>>,
    user_reference: Option<Box<str>>,
    /// Of the client secret. A fixture's session may have none, and then takes any with its id.
    #[serde(skip)]
    secret_digest: Option<NonZeroU32>,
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

pub fn create(store: &mut GateStore, call: &mut Call<'_>) -> Handled {
    let slot = insert(store, call)?;
    let secret = format!("gsec_{}_{}", store.sessions.records[slot].id, call.ids.draw().hex(32));
    store.sessions.records.update(slot, |session| session.secret_digest = digest(&secret));
    let (session, client_secret, now) = (&store.sessions.records[slot], Some(secret), call.now);
    call.emit(|ids| webhooks::event(ids, "gate_session.created", now, session));
    Ok(json::render(&Extended { session, client_secret, tx_refid: None }))
}

pub fn retrieve(store: &mut GateStore, call: &mut Call<'_>) -> Handled {
    Ok(json::render(&store.sessions.records[store.sessions.find(call.param("id"))?]))
}

pub fn list(store: &mut GateStore, call: &mut Call<'_>) -> Handled {
    let (Sessions { records, by_status, .. }, query) = (&store.sessions, call.input());
    let sessions = match query["status"].read::<Status>() {
        Ok(status) => records.among(&by_status[status as usize]),
        Err(_) => records.listed(),
    };
    let newest_first = sessions.older_than(lists::cursor(records, query)?).newest_first(0);
    Ok(lists::page("/v1/gate_sessions", query.count("limit").unwrap_or(10), newest_first))
}

pub fn cancel(store: &mut GateStore, call: &mut Call<'_>) -> Handled {
    store.sessions.end_on_request(Status::Cancelled, call)
}

/// The user finishes the hosted flow.
pub fn complete(store: &mut GateStore, call: &mut Call<'_>) -> Handled {
    store.sessions.end_on_request(Status::Completed, call)
}

/// Raises an event of the hosted flow. None of them is a status, so the session stays open.
pub fn raise_event(store: &mut GateStore, call: &mut Call<'_>) -> Handled {
    let session = &store.sessions.records[store.sessions.find_open(call.param("id"))?];
    let (name, now) = (call.input().text("type").unwrap_or_default(), call.now);
    call.emit(|ids| webhooks::event(ids, name, now, session));
    Ok(json::render(session))
}

pub fn load(store: &mut GateStore, call: &mut Call<'_>) -> Handled<()> {
    insert(store, call).map(drop)
}

pub fn export(store: &GateStore) -> Exported<'_> {
    Box::new(store.sessions.records.all().map(|record| {
        let sandbox = record.secret_digest.map(|digest| json!({"secret_digest": digest}));
        json::raw(&Saved { record, sandbox })
    }))
}

fn digest(client_secret: &str) -> Option<NonZeroU32> {
    NonZeroU32::new(stable_hash(client_secret.as_bytes()) as u32)
}

/// Stores a create body or a fixture. Only a fixture's schema lets the server's own fields in.
fn insert(store: &mut GateStore, call: &mut Call<'_>) -> Handled<Slot> {
    let body = call.input();
    let partner_id = store.partner_id(call);
    let Sessions { records, by_status, expiries } = &mut store.sessions;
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
        secret_digest: match body["sandbox"].count("secret_digest") {
            Some(saved) => NonZeroU32::new(saved as u32),
            None => body.text("client_secret").and_then(digest),
        },
    });
    by_status[status as usize].insert(records.place(slot));
    if status == Status::Open {
        expiries.insert((expires_at, slot));
    }
    Ok(slot)
}

impl Sessions {
    pub fn next_expiry(&self) -> Option<Time> {
        self.expiries.first().map(|(at, _)| at)
    }

    pub fn expire(&mut self, call: &mut Call<'_>) {
        while let Some((at, slot)) = self.expiries.first().filter(|(at, _)| *at <= call.now) {
            self.end(slot, Status::Expired, at, call);
        }
    }

    /// The open session that a client secret belongs to.
    pub fn unlock(&self, secret: &str) -> Handled<&Session> {
        let id =
            secret.strip_prefix("gsec_").and_then(|rest| Some(rest.rsplit_once('_')?.0)).unwrap_or_default();
        let fits =
            |slot: &Slot| self.records[*slot].secret_digest.is_none_or(|kept| Some(kept) == digest(secret));
        self.records
            .find(id)
            .filter(fits)
            .ok_or_else(|| UNAUTHORIZED.saying("The client secret is not valid"))?;
        Ok(&self.records[self.find_open(id)?])
    }

    fn find(&self, id: &str) -> Handled<Slot> {
        self.records.find(id).ok_or_else(|| NOT_FOUND.saying(format!("No such session: {}", shorten(id))))
    }

    fn find_open(&self, id: &str) -> Handled<Slot> {
        let slot = self.find(id)?;
        if self.records[slot].status != Status::Open {
            let ended = json::raw(&self.records[slot].status);
            return Err(CONFLICT.saying(format!("The session is already {}", ended.get().trim_matches('"'))));
        }
        Ok(slot)
    }

    fn end_on_request(&mut self, status: Status, call: &mut Call<'_>) -> Handled {
        let slot = self.find_open(call.param("id"))?;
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
