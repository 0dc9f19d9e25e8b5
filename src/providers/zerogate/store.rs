//! One partner's 0Gate records in one mode.

use std::sync::Arc;

use super::customers::Customer;
use super::sessions::Sessions;
use crate::contract::{Call, CustomerPage, CustomerQuery, Store};
use crate::records::Collection;
use crate::values::ids::stable_hash;
use crate::values::json;
use crate::values::time::Time;

/// 0Gate's [`Store`].
#[derive(Clone, Default)]
pub struct GateStore {
    pub customers: Collection<Customer>,
    pub sessions: Sessions,
    partner_id: Option<Arc<str>>,
}

impl GateStore {
    /// The id that a pasted record brings, or else the account's own.
    pub fn partner_id(&mut self, call: &Call<'_>) -> Arc<str> {
        let own = self.partner_id.get_or_insert_with(|| {
            let number = stable_hash(call.account.as_bytes()) % 1_000_000_000_000;
            format!("ptnr_{}_{number:012}", call.mode.name()).into()
        });
        let pasted = call.input().text("partner_id").filter(|pasted| *pasted != &**own);
        pasted.map_or_else(|| own.clone(), Arc::from)
    }
}

impl Store for GateStore {
    fn weight(&self) -> usize {
        self.customers.weight() + self.sessions.records.weight()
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
