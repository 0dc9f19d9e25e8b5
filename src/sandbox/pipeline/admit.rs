//! From a request's body to the invocation that it asks for, past the rate limit and the fault rules.

use bytes::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderName};
use hyper::http::request::Parts;

use super::exchange::Exchange;
use super::invocation::{IdempotencyKey, Invocation};
use super::{BodyError, Reply};
use crate::contract::{Access, Reason};
use crate::sandbox::clock::uptime;
use crate::sandbox::limiter::RateLimit;
use crate::sandbox::rules::{Fault, Fired, choose_fault};
use crate::values::headers;
use crate::values::payload::Payload;
use crate::values::violation::summary;

static FAULT: HeaderName = HeaderName::from_static("sandbox-fault");

/// A request that may go on to its operation.
pub struct Admitted<'a> {
    pub invocation: Invocation<'a>,
    pub fired: Option<Fired>,
}

impl<'a> Exchange<'a> {
    /// Notes and decodes the body, then applies the rate limit and picks the fault. The error is the
    /// reply to a request that gets no further.
    pub fn admit<'b>(&mut self, body: &'b Result<Bytes, BodyError>) -> Result<Admitted<'b>, Box<Reply>>
    where
        'a: 'b,
    {
        let Parts { uri, headers, method, .. } = self.request;
        let query = uri.query().unwrap_or_default();
        let content_type = headers::text(headers, &CONTENT_TYPE).unwrap_or_default();
        let payload = body.as_ref().map(|body| Payload { query, content_type, body });
        self.note_request(payload.as_ref().ok());

        let (Some(provider), Some(operation)) = (self.route.provider, self.route.operation) else {
            return Err(self.reply_to(&self.route.unserved(method, self.engine.providers())).into());
        };
        if let Some(refusal) = &self.unauthenticated {
            return Err(self.reply_to(refusal).into());
        }
        let payload = payload.map_err(|error| self.refuse(error.reason, &error.why))?;
        let invocation = Invocation::new(
            provider,
            operation,
            self.route.path,
            payload,
            self.idempotency_key,
            self.entry.mode,
        );
        self.identify(&invocation);
        let fired = if operation.access == Access::Link { None } else { self.limit_and_fault(&invocation)? };
        Ok(Admitted { invocation, fired })
    }

    /// Decodes the request outside the lock and fingerprints a write. An exact repeat of a stored
    /// write needs neither: it has that write's fingerprint, and will get its reply.
    fn identify(&mut self, invocation: &Invocation<'_>) {
        if invocation.operation.is_read() {
            invocation.input();
            return;
        }
        let known = self.fingerprint_if_repeated(invocation);
        self.entry.fingerprint = Some(known.unwrap_or_else(|| invocation.fingerprint()));
    }

    fn fingerprint_if_repeated(&self, invocation: &Invocation<'_>) -> Option<u64> {
        let IdempotencyKey::Scoped(key) = &invocation.idempotency_key else { return None };
        let state = self.account.lock();
        let first = state.world.replays.get(key, self.entry.at)?;
        (first.bytes_hash == invocation.bytes_hash()).then_some(first.fingerprint)
    }

    fn limit_and_fault(&mut self, invocation: &Invocation<'_>) -> Result<Option<Fired>, Box<Reply>> {
        let Invocation { provider, operation, .. } = *invocation;
        let requested = self.requested_fault()?;
        let mut state = self.account.lock();
        if !self.is_current(&state) {
            return Ok(None);
        }
        let limit = state.world.rate_limit.unwrap_or(self.engine.config().rate_limit);
        if limit != RateLimit::Off && operation.access != Access::Open {
            let now = state.steady(uptime());
            state.limiter.count(limit, provider, operation.is_read(), now).map_err(|throttled| Reply {
                retry_after: Some(throttled.retry_after),
                ..self.refuse(Reason::Outage(429), &throttled.why)
            })?;
        }
        let global = self.engine.shared.global_faults.load();
        let fired = choose_fault(requested, self.entry.random, &mut state.world, &global, invocation);
        self.entry.fault = fired.as_ref().map(|fired| fired.fault.clone());
        Ok(fired)
    }

    /// The fault that the request asks for in its `Sandbox-Fault` header.
    fn requested_fault(&self) -> Result<Option<Fault>, Box<Reply>> {
        let Some(spec) = headers::find(&self.request.headers, &FAULT) else { return Ok(None) };
        match Fault::from_spec(&String::from_utf8_lossy(spec.as_bytes()), self.engine.providers()) {
            Ok(fault) => Ok(Some(fault)),
            Err(violations) => {
                let why = format!("Sandbox-Fault header: {}", summary(&violations));
                Err(self.refuse(Reason::Sandbox(400), &why).into())
            }
        }
    }
}
