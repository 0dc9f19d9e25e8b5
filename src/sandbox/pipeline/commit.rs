//! The one step under the account's lock: idempotency lookup, validation, the handler, and keeping
//! the reply for replays.
//!
//! Nothing here awaits, so a client that hangs up cannot split it.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use hyper::Method;

use super::exchange::Exchange;
use super::invocation::{IdempotencyKey, Invocation};
use super::reply::{Media, Reply};
use crate::contract::{Access, Arguments, Call, Handled, Http, Output, Reason, Store};
use crate::sandbox::replay::Replay;
use crate::values::json::Json;

impl Exchange<'_> {
    pub fn commit(&mut self, invocation: &Invocation<'_>) -> Reply {
        let commit =
            || self.with_loan(invocation, |exchange, loan| exchange.lock_and_commit(invocation, loan));
        // The locks do not poison, so a bug in one handler costs one request and no more.
        match catch_unwind(AssertUnwindSafe(commit)) {
            Ok(Ok(reply)) => reply,
            Ok(Err(refusal)) => self.reply_to(&refusal),
            Err(_) => self
                .refuse(Reason::Sandbox(500), "paydouble hit a bug of its own: its stderr has the details"),
        }
    }

    fn lock_and_commit(&mut self, invocation: &Invocation<'_>, loan: Option<&dyn Any>) -> Handled<Reply> {
        let Invocation { provider, operation, .. } = *invocation;
        let account = self.account.clone();
        let mut state = account.lock();
        if !self.is_current(&state) {
            let why = "the account was reset while this request was in flight, so nothing was written";
            return Err(provider.refuse(Reason::Sandbox(503), why));
        }
        let now = state.world.catch_up();

        if let IdempotencyKey::Invalid(why) = &invocation.idempotency_key {
            return Err(provider.refuse(Reason::Sandbox(400), why));
        }
        if let IdempotencyKey::Scoped(key) = &invocation.idempotency_key
            && !invocation.decoded().is_some_and(Result::is_err)
            && let Some(first) = state.world.replays.get(key, now)
        {
            return self.replay(first, invocation);
        }

        let arguments = Arguments {
            input: invocation.input().as_ref().unwrap_or(&Json::Null),
            params: Some(&self.route.params()),
            http: Some(Http { head: self.request, is_tls: self.caller.peer.secure }),
            loan,
        };
        let handle =
            |store: &mut dyn Store, call: &mut Call<'_>| self.check_and_handle(invocation, store, call);
        let body = state.world.call(provider, self.entry.mode, now, arguments, handle)?;

        if let IdempotencyKey::Scoped(key) = &invocation.idempotency_key {
            state.world.replays.insert(Replay {
                scoped_key: key.as_str().into(),
                fingerprint: self.fingerprint(),
                safe_fingerprint: self.safe_fingerprint(invocation),
                bytes_hash: invocation.bytes_hash(),
                status: operation.status,
                body: body.clone(),
                stored_at: now,
                entry: self.entry.id,
            });
        }
        self.entry.committed = !operation.is_read() || operation.access == Access::Link;
        if self.entry.committed {
            account.settle(&mut state);
        }
        let media = if operation.output == Output::Html { Media::Html } else { Media::Json };
        Ok(Reply { media, ..Reply::new(operation.status, body) })
    }

    /// Answers a request whose idempotency key has been used before.
    fn replay(&mut self, first: &Replay, invocation: &Invocation<'_>) -> Handled<Reply> {
        if !first.is_repeated_by(self.fingerprint(), || self.safe_fingerprint(invocation)) {
            self.key_first_used_by = Some(first.entry);
            let why = format!(
                "this {} was already used for a different request",
                invocation.provider.idempotency.printed
            );
            return Err(invocation.provider.refuse(Reason::KeyReused, why));
        }
        self.entry.replayed = true;
        Ok(Reply { replayed: true, ..Reply::new(first.status, first.body.clone()) })
    }

    fn check_and_handle(
        &self,
        invocation: &Invocation<'_>,
        store: &mut dyn Store,
        call: &mut Call<'_>,
    ) -> Handled {
        let Invocation { provider, operation, .. } = *invocation;
        if let Some(precheck) = &operation.precheck {
            precheck(store, call)?;
        }
        let input = invocation.input().as_ref().map_err(|why| provider.refuse(Reason::Malformed, why))?;
        if let Some(expected) = &operation.input {
            let validated = provider.schemas.validate(&expected.schema, input);
            validated.map_err(|violations| provider.errors.wording.invalid(operation, violations))?;
        }
        if !matches!(operation.method, Method::GET | Method::DELETE) {
            self.engine.shared.check_memory(1).map_err(|why| provider.refuse(Reason::Sandbox(507), why))?;
        }
        (operation.handler)(store, call)
    }

    fn fingerprint(&self) -> u64 {
        self.entry.fingerprint.unwrap_or_default()
    }

    fn safe_fingerprint(&self, invocation: &Invocation<'_>) -> u64 {
        invocation.safe_fingerprint(&self.engine.mask().names).unwrap_or(self.fingerprint())
    }
}
