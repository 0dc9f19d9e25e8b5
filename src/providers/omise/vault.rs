//! Tokens across accounts. A partner's public and secret key share no name, so a token is often made
//! in one account and attached in another.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;

use super::store::OmiseStore;
use super::tokens;
use crate::contract::{Lending, Operation, Store};
use crate::values::json::Json;

/// Knows which accounts of one sandbox hold which tokens.
#[derive(Default)]
pub struct Vault {
    /// With a count, because a fixture's token may be loaded again before the old one is gone.
    holdings: Mutex<BTreeMap<Holding, usize>>,
}

/// Fixtures can put one token in several accounts. The first by name lends, whatever order they were loaded in.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Holding {
    token: Box<str>,
    account: Box<str>,
}

/// Kept by a token. When the last copy of that is dropped, as by a reset, the vault forgets it.
pub struct Receipt {
    vault: Arc<Vault>,
    holding: Holding,
}

impl Vault {
    pub fn register(self: &Arc<Self>, token: &str, account: &str) -> Receipt {
        let holding = Holding { token: token.into(), account: account.into() };
        *self.holdings.lock().entry(holding.clone()).or_default() += 1;
        Receipt { vault: self.clone(), holding }
    }
}

impl Drop for Receipt {
    fn drop(&mut self) {
        let mut holdings = self.vault.holdings.lock();
        match holdings.get_mut(&self.holding) {
            Some(count @ 2..) => *count -= 1,
            _ => _ = holdings.remove(&self.holding),
        }
    }
}

impl Lending for Vault {
    fn wanted<'a>(&self, operation: &Operation, params: &'a Json<'_>) -> Option<&'a str> {
        params.text("card").filter(|_| matches!(operation.id.as_str(), "createCustomer" | "updateCustomer"))
    }

    fn holders(&self, id: &str) -> Vec<String> {
        let holdings = self.holdings.lock();
        let from_first =
            holdings.range(Holding { token: id.into(), account: "".into() }..).map(|(holding, _)| holding);
        from_first
            .take_while(|holding| *holding.token == *id)
            .map(|holding| holding.account.to_string())
            .collect()
    }

    fn copy(&self, store: &dyn Store, id: &str) -> Option<Box<dyn Any>> {
        let tokens = &store.downcast::<OmiseStore>().tokens;
        Some(Box::new(tokens[tokens.find(id)?].clone()))
    }

    fn spend(&self, store: &mut dyn Store, id: &str) {
        tokens::spend(store.downcast_mut(), id);
    }
}
