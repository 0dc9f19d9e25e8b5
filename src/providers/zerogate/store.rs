//! One partner's 0Gate records in one mode.

use std::sync::Arc;

use super::branding::Branding;
use super::customers::Customer;
use super::sessions::Sessions;
use crate::contract::{Call, CustomerPage, CustomerQuery, Mode, Store};
use crate::records::{Collection, text_weight};
use crate::values::ids::stable_hash;
use crate::values::json;
use crate::values::time::Time;

/// 0Gate's [`Store`].
#[derive(Clone, Default)]
pub struct GateStore {
    pub customers: Collection<Customer>,
    pub sessions: Sessions,
    pub branding: Branding,
    pub allowed_origins: Vec<Box<str>>,
    pub mode: Mode,
    partner_id: Option<Arc<str>>,
}

impl GateStore {
    pub fn new(mode: Mode) -> GateStore {
        GateStore { mode, ..GateStore::default() }
    }

    /// The id that a pasted record brings, or else the account's own.
    pub fn partner_id(&mut self, call: &Call<'_>) -> Arc<str> {
        let own = self.own_partner_id(call);
        call.input().text("partner_id").filter(|pasted| *pasted != &*own).map_or(own, Arc::from)
    }

    pub fn own_partner_id(&mut self, call: &Call<'_>) -> Arc<str> {
        let make = || {
            let number = stable_hash(call.account.as_bytes()) % 1_000_000_000_000;
            format!("ptnr_{}_{number:012}", call.mode.name()).into()
        };
        self.partner_id.get_or_insert_with(make).clone()
    }
}

impl Store for GateStore {
    fn weight(&self) -> usize {
        self.customers.weight()
            + self.sessions.records.weight()
            + self.branding.weight()
            + text_weight(self.allowed_origins.iter().map(Some))
    }

    fn browse(&self, query: &CustomerQuery<'_>) -> CustomerPage {
        query.page(&self.customers, json::raw)
    }

    fn next_deadline(&self) -> Option<Time> {
        self.sessions.next_expiry()
    }

    fn catch_up(&mut self, call: &mut Call<'_>) {
        self.sessions.expire(call);
    }
}
