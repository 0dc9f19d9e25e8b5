//! A request on its way through the pipeline: its arrival, its admission and its end.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use bytes::Bytes;
use hyper::header::{ALLOW, CONTENT_TYPE, HeaderName, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Response, StatusCode};
use serde_json::json;

use super::authenticate::authenticate;
use super::work::Work;
use super::{Answer, BodyError, Peer, Route};
use crate::kit::call::Mode;
use crate::kit::decode::Payload;
use crate::kit::headers;
use crate::kit::ids::Stream;
use crate::kit::json;
use crate::kit::operation::Access;
use crate::kit::refusal::{ErrorKind, Failure, Refusal};
use crate::kit::violation::summary;
use crate::sandbox::Sandbox;
use crate::sandbox::account::{Account, State};
use crate::sandbox::audit::Seen;
use crate::sandbox::clock::uptime;
use crate::sandbox::faults::{self, Fault, Fired, Target};
use crate::sandbox::journal::{Entry, Outcome, Sent};
use crate::sandbox::limiter::Limit;

static FAULT: HeaderName = HeaderName::from_static("sandbox-fault");
static AUDIT: HeaderName = HeaderName::from_static("sandbox-audit");

pub struct Exchange<'a> {
    sandbox: &'a Sandbox,
    pub(super) route: &'a Route<'a>,
    pub(super) request: &'a Parts,
    pub(super) peer: Peer,
    pub(super) account: Arc<Account>,
    pub(super) epoch: u64,
    /// It goes to the journal at the end, and a copy goes ahead of it before any wait.
    pub(super) entry: Entry,
    in_journal: bool,
    /// The idempotency key as it was sent.
    key: Option<&'a [u8]>,
    /// The account's steady time on arrival.
    arrived: Duration,
    bad_key: Option<Refusal>,
    /// The journal's id for the request that first used this one's idempotency key, with another payload.
    pub(super) key_first_used_by: Option<u64>,
}

impl<'a> Exchange<'a> {
    /// Authenticates a request and gives it its place in the journal, before its body has been read.
    pub fn arrive(
        sandbox: &'a Sandbox,
        route: &'a Route<'a>,
        request: &'a Parts,
        peer: Peer,
    ) -> Exchange<'a> {
        let access = route.operation.map_or(Access::Secret, |operation| operation.access);
        let (account, mode, bad_key) =
            match route.provider.map(|one| authenticate(sandbox, one, access, route, request)) {
                Some(Ok((account, mode))) => (account, mode, None),
                refused => (sandbox.anonymous.clone(), Mode::Test, refused.and_then(Result::err)),
            };
        let key = route.provider.and_then(|one| headers::find(&request.headers, &one.replay.header));
        let started = uptime();

        let mut state = account.lock();
        state.requests = state.requests.wrapping_add(1);
        state.world.secret_key_used |= access == Access::Secret;
        let entry = Entry {
            id: sandbox.common.last_entry_id.fetch_add(1, Ordering::Relaxed) + 1,
            provider: route.provider,
            operation: route.operation,
            mode,
            at: state.world.clock.now(),
            started,
            duration: Duration::ZERO,
            method: request.method.clone(),
            sent: Sent::default(),
            fingerprint: None,
            request: state.world.ids.nth(Stream::Requests, state.requests),
            fault: None,
            committed: false,
            replayed: false,
            outcome: Outcome::Pending,
            answer: None,
        };
        // An account that was retired a moment ago is in no epoch that can write.
        let (epoch, arrived) =
            (state.epoch.wrapping_sub(u64::from(state.is_retired())), state.steady(started));
        drop(state);
        Exchange {
            sandbox,
            route,
            request,
            peer,
            account,
            epoch,
            entry,
            in_journal: false,
            key: key.map(HeaderValue::as_bytes).filter(|key| !key.is_empty()),
            arrived,
            bad_key,
            key_first_used_by: None,
        }
    }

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
        let global = self.sandbox.global_faults.load();
        let fired = faults::choose(requested, self.entry.request, &mut state.world, &global, &target);
        self.entry.fault = fired.as_ref().map(|(fault, _)| fault.clone());
        Ok(fired)
    }

    pub fn refusal(&self, refusal: &Refusal) -> Answer {
        let body = match self.route.provider {
            Some(provider) => {
                (provider.errors.envelope)(refusal, &self.entry.request_id().unwrap_or_default())
            }
            None => json::render(&json!({"error": {"code": refusal.kind.code, "message": refusal.message}})),
        };
        Answer::new(refusal.kind.status, body).because(&refusal.why)
    }

    pub(super) fn failure(&self, failure: Failure, why: String) -> Answer {
        self.refusal(&match self.route.provider {
            Some(provider) => provider.refuse(failure, why),
            None => ErrorKind::new(404, "not_found", "").saying(why),
        })
    }

    pub fn outage(&self) -> Answer {
        self.failure(Failure::Outage(500), "the reply was cut short by a fault".to_owned())
    }

    /// Shows the request in the journal while its body is on its way.
    pub fn await_body(&mut self) {
        self.entry.sent = Sent::new(self.request, None);
        self.journal(&mut self.account.lock(), self.entry.clone());
        self.in_journal = true;
    }

    /// Shows the request's progress before a wait that the client may not sit out.
    pub fn pause(&mut self) {
        let mut state = self.account.lock();
        self.journal(&mut state, self.entry.clone());
        self.in_journal = true;
        if let Some(seen) = self.seen(&state) {
            state.audit.doubt(&seen);
        }
    }

    fn journal(&self, state: &mut State, entry: Entry) {
        if self.in_journal {
            state.journal.update(entry);
        } else if state.epoch == self.epoch {
            state.journal.add(entry);
        }
    }

    pub fn reply(&mut self, answer: Answer, outcome: Outcome) -> Response<Bytes> {
        let mut response = Response::new(answer.body.clone());
        *response.status_mut() =
            StatusCode::from_u16(answer.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        *response.headers_mut() = answer.headers(&self.entry);
        if answer.status == 405 {
            let allowed = HeaderValue::try_from(self.route.allowed().join(", "));
            response.headers_mut().extend(allowed.map(|methods| (ALLOW, methods)));
        }
        self.entry.answer = Some(answer);
        self.finish(outcome);
        response
    }

    pub fn finish(&mut self, outcome: Outcome) {
        self.entry.outcome = outcome;
        self.entry.duration = uptime().saturating_sub(self.entry.started);
        if let Some(observer) = &self.sandbox.config().observer {
            observer(&self.account.name, &self.entry);
        }
        let mut state = self.account.lock();
        if let Some(seen) = self.seen(&state) {
            let State { audit, journal, .. } = &mut *state;
            audit.observe(&seen, self.key_first_used_by.map(|id| journal.get(id)));
        }
        let entry = self.entry.take();
        self.journal(&mut state, entry);
        drop(state);
        self.sandbox.trim_journals();
    }

    /// The request as the audit sees it, unless the audit is to leave it alone.
    fn seen(&self, state: &State) -> Option<Seen<'_>> {
        let (provider, operation) = self.route.provider.zip(self.route.operation)?;
        let audited = state.epoch == self.epoch
            && !self.account.name.is_empty()
            && operation.access != Access::Link
            && headers::find(&self.request.headers, &AUDIT).is_none_or(|value| value != "off");
        audited.then(|| Seen {
            account: &self.account.name,
            provider,
            operation,
            entry: &self.entry,
            request: self.request,
            key: self.key,
            peer: self.peer,
            arrived: self.arrived,
            ended: state.steady(self.entry.started + self.entry.duration),
        })
    }
}

impl Drop for Exchange<'_> {
    fn drop(&mut self) {
        if self.entry.outcome == Outcome::Pending {
            self.finish(Outcome::ClientLeft);
        }
    }
}
