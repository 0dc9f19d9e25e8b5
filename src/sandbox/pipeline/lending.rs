//! Carries out [`Lending`]: the only way in which a request reaches an account that is not its own.
//!
//! One account is locked at a time: the lender to copy the record, the borrower to commit, and the
//! lender again to spend it. The lender's `lending` mutex, held throughout, keeps a record from being spent twice.

use std::any::Any;
use std::sync::Arc;

use super::exchange::Exchange;
use super::invocation::Invocation;
use crate::contract::{Access, Arguments, Lending, Provider};
use crate::sandbox::threads;
use crate::values::json::Json;

impl Exchange<'_> {
    /// From its first request with a secret key, an account spends its records itself and lends no more.
    pub fn stop_lending(&self) {
        let provider_lends = self.route.provider.is_some_and(|provider| provider.lending.is_some());
        let has_secret_key = || self.route.access(&self.request.headers) == Access::Secret;
        if provider_lends && has_secret_key() && !self.account.lock().world.secret_key_used {
            let _no_loan_under_way = threads::lock(&self.account.lending);
            let mut state = self.account.lock();
            state.world.secret_key_used |= self.is_current(&state);
        }
    }

    /// Commits a request, with a copy of the record that it would spend if only another account has that.
    pub fn with_loan<T>(
        &mut self,
        invocation: &Invocation<'_>,
        commit: impl FnOnce(&mut Self, Option<&dyn Any>) -> T,
    ) -> T {
        let Some((provider, lending, id)) = self.wanted(invocation) else { return commit(self, None) };
        let (engine, mode) = (self.engine, self.entry.mode);
        let _no_export_under_way = threads::read(&engine.loans);
        for lender in lending.holders(id).iter().filter_map(|name| engine.known_account(name)) {
            let _one_loan_at_a_time = threads::lock(&lender.lending);
            let state = lender.lock();
            let store = state.world.store(provider, mode).filter(|_| !state.world.secret_key_used);
            let Some(record) = store.and_then(|store| lending.copy(store, id)) else { continue };
            let epoch = state.epoch;
            drop(state);

            let result = commit(self, Some(&*record));
            let mut state = lender.lock();
            if self.entry.committed && self.entry.stub.is_none() && state.epoch == epoch {
                _ = state.world.call(
                    provider,
                    mode,
                    self.entry.at,
                    Arguments::of(&Json::Null),
                    |store, _| {
                        lending.spend(store, id);
                        Ok(())
                    },
                );
            }
            return result;
        }
        commit(self, None)
    }

    /// The id of a record that the request would spend, and that its own account does not have.
    fn wanted<'i>(
        &self,
        invocation: &'i Invocation<'_>,
    ) -> Option<(&'i Arc<Provider>, &'i dyn Lending, &'i str)> {
        let provider = invocation.served_by()?;
        let lending = provider.lending.as_deref()?;
        let id = lending.wanted(invocation.operation, invocation.decoded()?.as_ref().ok()?)?;
        let state = self.account.lock();
        let own = state.world.store(provider, self.entry.mode).and_then(|store| lending.copy(store, id));
        own.is_none().then_some((provider, lending, id))
    }
}
