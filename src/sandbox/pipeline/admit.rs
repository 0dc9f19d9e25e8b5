//! From a request's body to the work that it asks for, past the rate limit and the fault rules.

use bytes::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderName};
use hyper::http::request::Parts;

use super::exchange::Exchange;
use super::work::Work;
use super::{Answer, BodyError};
use crate::kit::decode::Payload;
use crate::kit::headers;
use crate::kit::operation::Access;
use crate::kit::refusal::Failure;
use crate::kit::violation::summary;
use crate::sandbox::clock::uptime;
use crate::sandbox::faults::{self, Fault, Fired, Target};
use crate::sandbox::journal::Sent;
use crate::sandbox::limiter::Limit;

static FAULT: HeaderName = HeaderName::from_static("sandbox-fault");

impl<'a> Exchange<'a> {
    /// Notes the body, then applies the rate limit and picks the fault.
    pub fn admit<'b>(
        &mut self,
        body: &'b Result<Bytes, BodyError>,
    ) -> Result<(Work<'b>, Option<Fired>), Box<Answer>>
    where
        'a: 'b,
    {
        let Parts { uri, headers, method, .. } = self.request;
        let (query, content_type) =
            (uri.query().unwrap_or_default(), headers::text(headers, &CONTENT_TYPE).unwrap_or_default());
        let payload = body.as_ref().map(|body| Payload { query, content_type, body });
        self.entry.sent = Sent::new(self.request, payload.as_ref().ok());
        let Some(known) = self.route.provider.zip(self.route.operation) else {
            let (failure, why) = self.route.miss(method);
            return Err(self.failure(failure, why).into());
        };
        if let Some(refusal) = &self.bad_key {
            return Err(self.refusal(refusal).into());
        }
        let payload = payload.map_err(|(failure, why)| self.failure(*failure, why.clone()))?;
        let work = Work::new(known, self.route.path, payload, self.key, self.entry.mode);
        self.identify(&work);
        let fired = if work.operation.access == Access::Link { None } else { self.limit_and_fault(&work)? };
        Ok((work, fired))
    }

    /// Decodes the request outside the lock and fingerprints a write. An exact repeat of a stored
    /// write needs neither: it has that write's fingerprint, and will get its reply.
    fn identify(&mut self, work: &Work<'_>) {
        if work.operation.is_read() {
            work.input();
            return;
        }
        let repeated = work.label.as_ref().ok().and_then(Option::as_ref).and_then(|label| {
            let state = self.account.lock();
            let first = state.world.replays.get(label, self.entry.at)?;
            (first.spelling == work.spelling()).then_some(first.fingerprint)
        });
        self.entry.fingerprint = Some(repeated.unwrap_or_else(|| work.fingerprint()));
    }

    fn limit_and_fault(&mut self, work: &Work<'_>) -> Result<Option<Fired>, Box<Answer>> {
        let Work { provider, operation, .. } = *work;
        let spec =
            headers::find(&self.request.headers, &FAULT).map(|spec| String::from_utf8_lossy(spec.as_bytes()));
        let requested = spec.map(|spec| Fault::from_spec(&spec)).transpose().map_err(|violations| {
            self.failure(Failure::Sandbox(400), format!("Sandbox-Fault header: {}", summary(&violations)))
        })?;

        let mut state = self.account.lock();
        if state.epoch != self.epoch {
            return Ok(None);
        }
        let limit = state.world.rate_limit.unwrap_or(self.sandbox.config().rate_limit);
        if limit != Limit::Off && operation.access != Access::Open {
            let now = state.steady(uptime());
            state.limiter.admit(limit, provider, operation.is_read(), now).map_err(|throttled| Answer {
                retry_after: Some(throttled.retry_after),
                ..self.failure(Failure::Outage(429), throttled.why)
            })?;
        }
        let target = Target { provider, method: operation.method, path: self.route.path };
        let global = self.sandbox.common.global_faults.load();
        let fired = faults::choose(requested, self.entry.request, &mut state.world, &global, &target);
        self.entry.fault = fired.as_ref().map(|(fault, _)| fault.clone());
        Ok(fired)
    }
}
