//! The one step under the account's lock: idempotency lookup, validation, handler, record.
//!
//! Nothing here awaits, so a client that hangs up cannot split it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::answer::{Answer, Form};
use super::exchange::Exchange;
use super::work::Work;
use crate::kit::call::Request;
use crate::kit::operation::{Access, Output};
use crate::kit::refusal::{Failure, Refusal};
use crate::kit::store::Store;
use crate::kit::tree::Tree;
use crate::sandbox::account::{Account, State};
use crate::sandbox::replay::Replay;

impl Exchange<'_> {
    pub fn commit(&mut self, work: &Work<'_>) -> Answer {
        // The locks do not poison, so a bug in one handler costs one request and no more.
        let result = catch_unwind(AssertUnwindSafe(|| self.lock_and_commit(work))).unwrap_or_else(|_| {
            let why = "paydouble hit a bug of its own: its stderr has the details";
            Err(work.provider.refuse(Failure::Sandbox(500), why))
        });
        result.unwrap_or_else(|refusal| self.refusal(&refusal))
    }

    fn lock_and_commit(&mut self, work: &Work<'_>) -> Result<Answer, Refusal> {
        let (account, mode) = (self.account.clone(), self.entry.mode);
        let Some((id, lender)) = self.lender(work) else {
            return self.commit_locked(work, &mut account.lock(), None);
        };
        let [mut state, mut other] = account.lock_with(&lender);
        let has_own = state.world.store(work.provider, mode).is_some_and(|store| store.holds(id));
        let lends = !has_own && !other.world.secret_key_used;
        let store = other.world.store_mut(work.provider, mode).filter(|store| lends && store.holds(id));
        self.commit_locked(work, &mut state, store)
    }

    /// The other account that lends a record which this request uses.
    fn lender<'w>(&self, work: &'w Work<'_>) -> Option<(&'w str, Arc<Account>)> {
        let id = work.provider.borrows?(work.decoded()?.as_ref().ok()?)?;
        let lends = |holder: &Arc<Account>| {
            let world = &holder.lock().world;
            !world.secret_key_used
                && world.store(work.provider, self.entry.mode).is_some_and(|store| store.holds(id))
        };
        let others =
            self.account.common.loans.holders(id).into_iter().filter(|name| *name != self.account.name);
        Some((id, others.filter_map(|name| self.sandbox.known_account(&name)).find(lends)?))
    }

    fn commit_locked(
        &mut self,
        work: &Work<'_>,
        state: &mut State,
        lender: Option<&mut dyn Store>,
    ) -> Result<Answer, Refusal> {
        let Work { provider, operation, .. } = *work;
        if state.epoch != self.epoch {
            let why = "the account was reset while this request was in flight, so nothing was written";
            return Err(provider.refuse(Failure::Sandbox(503), why));
        }
        let (now, mode, fingerprint) =
            (state.world.catch_up(), self.entry.mode, self.entry.fingerprint.unwrap_or_default());
        let safe_fingerprint = || work.safe_fingerprint().unwrap_or(fingerprint);
        let label = work.label.as_ref().map_err(|why| provider.refuse(Failure::Sandbox(400), why))?;
        if let (Some(label), None | Some(Ok(_))) = (label, work.decoded())
            && let Some(first) = state.world.replays.get(label, now)
        {
            if !first.is_repeated_by(fingerprint, safe_fingerprint) {
                self.key_first_used_by = Some(first.entry);
                let why = format!("this {} was already used for a different request", provider.replay.label);
                return Err(provider.refuse(Failure::KeyReused, why));
            }
            self.entry.replayed = true;
            return Ok(Answer { replayed: true, ..Answer::new(first.status, first.body.clone()) });
        }

        let (params, headers) = (self.route.params(), &self.request.headers);
        let request = Request {
            params: &params,
            input: work.input().as_ref().unwrap_or(&Tree::Null),
            head: Some((self.request, self.caller.peer.secure)),
            lender: lender.map(|store| store as &mut dyn Store),
        };
        let body = state.world.call(provider, mode, now, request, |store, call| {
            store.precheck(operation, &params, headers)?;
            let input = work.input().as_ref().map_err(|why| provider.refuse(Failure::Malformed, why))?;
            if let Some(schema) = operation.input.schema() {
                let checked = provider.schemas.validate(schema, input);
                checked.map_err(|faults| (provider.errors.invalid)(operation, faults))?;
            }
            if !matches!(operation.method, "GET" | "DELETE") {
                let room = self.account.common.check_memory(1);
                room.map_err(|why| provider.refuse(Failure::Sandbox(507), why))?;
            }
            (operation.run)(store, call)
        })?;

        if let Some(label) = label {
            let replay = Replay {
                label: label.as_str().into(),
                fingerprint,
                safe_fingerprint: safe_fingerprint(),
                spelling: work.spelling(),
                status: operation.status,
                body: body.clone(),
                stored_at: now,
                entry: self.entry.id,
            };
            state.world.replays.insert(replay);
        }
        self.entry.committed = !operation.is_read() || operation.access == Access::Link;
        if self.entry.committed {
            if operation.access == Access::Public && !state.world.secret_key_used {
                let newest = state.world.store(provider, mode).and_then(|store| store.lendable().next());
                newest.into_iter().for_each(|id| self.account.common.loans.offer(id, &self.account.name));
            }
            self.account.settle(state);
        }
        let form = if operation.output == Output::Page { Form::Page } else { Form::Json };
        Ok(Answer { form, ..Answer::new(operation.status, body) })
    }
}
