//! A request on its way through the pipeline: its arrival, its admission and its end.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use bytes::Bytes;
use hyper::header::{ALLOW, CONTENT_TYPE, HeaderName, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Response, StatusCode};
use serde_json::{Value, json};

use super::{Answer, BodyError, Peer, Route};
use crate::kit::call::Mode;
use crate::kit::decode::Payload;
use crate::kit::ids::Stream;
use crate::kit::json;
use crate::kit::operation::{Access, Operation};
use crate::kit::provider::{Provider, header};
use crate::kit::refusal::{Failure, Refusal};
use crate::kit::violation::summary;
use crate::sandbox::account::{Account, State};
use crate::sandbox::audit::Seen;
use crate::sandbox::clock::uptime;
use crate::sandbox::faults::{self, Fault, Fired, Target};
use crate::sandbox::journal::{Entry, Outcome};
use crate::sandbox::limiter::Limit;
use crate::sandbox::{Sandbox, Unavailable, keys};

static FAULT: HeaderName = HeaderName::from_static("sandbox-fault");
static AUDIT: HeaderName = HeaderName::from_static("sandbox-audit");

pub struct Exchange<'a> {
    sandbox: &'a Sandbox,
    pub(super) route: &'a Route<'a>,
    pub(super) request: &'a Parts,
    pub(super) peer: Peer,
    pub(super) account: Arc<Account>,
    pub(super) epoch: u64,
    /// The journal has a copy, which is brought up to date at each pause and at the end.
    pub(super) entry: Entry,
    /// The account's steady time on arrival.
    arrived: Duration,
    bad_key: Option<Refusal>,
    /// The journal's id for the request that first used this one's idempotency key, with another payload.
    pub(super) key_first_used_by: Option<u64>,
}

/// An admitted request, decoded.
pub struct Work {
    pub provider: &'static Provider,
    pub operation: &'static Operation,
    /// A decoding error waits here for its turn: some checks come before it.
    pub input: Result<Value, String>,
}

impl<'a> Exchange<'a> {
    /// Authenticates a request and enters it in the journal, before its body has been read.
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
        let (head, started) = (Entry::head_of(request), uptime());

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
            head,
            body: None,
            body_bytes: 0,
            fingerprint: None,
            request: state.world.ids.nth(Stream::Requests, state.requests),
            fault: None,
            committed: false,
            replayed: false,
            outcome: Outcome::Pending,
            answer: None,
        };
        state.journal.open(entry.clone());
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
            arrived,
            bad_key,
            key_first_used_by: None,
        }
    }

    /// Decodes the body, then applies the rate limit and picks the fault.
    pub fn admit(&mut self, body: Result<Bytes, BodyError>) -> Result<(Work, Option<Fired>), Box<Answer>> {
        let input = body.as_ref().ok().map(|body| self.decode(body));
        let (Some(provider), Some(operation)) = (self.route.provider, self.route.operation) else {
            let (failure, why) = self.route.miss(&self.request.method);
            return Err(self.failure(failure, why).into());
        };
        if let Some(refusal) = &self.bad_key {
            return Err(self.refusal(refusal).into());
        }
        body.map_err(|(failure, why)| self.failure(failure, why))?;
        let work = Work { provider, operation, input: input.unwrap_or(Ok(Value::Null)) };
        if operation.access == Access::Link {
            return Ok((work, None));
        }
        let spec = self.request.headers.get(&FAULT).map(|spec| String::from_utf8_lossy(spec.as_bytes()));
        let requested = spec.map(|spec| Fault::from_spec(&spec)).transpose().map_err(|violations| {
            self.failure(Failure::Sandbox(400), format!("Sandbox-Fault header: {}", summary(&violations)))
        })?;

        let mut state = self.account.lock();
        if state.epoch != self.epoch {
            return Ok((work, None));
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
        Ok((work, fired))
    }

    /// Decodes outside the lock, and notes the body in the entry.
    fn decode(&mut self, body: &Bytes) -> Result<Value, String> {
        let content_type = header(&self.request.headers, CONTENT_TYPE).unwrap_or_default();
        let payload = Payload { query: self.request.uri.query().unwrap_or_default(), content_type, body };
        let known = self.route.provider.zip(self.route.operation);
        let input = known.map_or(Ok(Value::Null), |(provider, operation)| {
            payload.decode(operation.input, provider.schemas)
        });
        self.entry.body_bytes = body.len();
        if !body.is_empty() && payload.is("multipart/form-data") {
            // Files are never kept, so the journal gets the decoded fields.
            self.entry.set_body(&json::to_vec(input.as_ref().unwrap_or(&Value::Null)));
        } else if !body.is_empty() {
            self.entry.set_body(body);
        }
        if known.is_some_and(|(_, operation)| !operation.is_read()) {
            let target = [self.request.method.as_str(), self.route.path];
            self.entry.fingerprint = Some(match &input {
                Ok(value) => json::fingerprint(&target, value),
                Err(_) => json::fingerprint(&target, &json!([content_type, String::from_utf8_lossy(body)])),
            });
        }
        input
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
            None => crate::kit::refusal::ErrorKind::new(404, "not_found", "").saying(why),
        })
    }

    pub fn outage(&self) -> Answer {
        self.failure(Failure::Outage(500), "the reply was cut short by a fault".to_owned())
    }

    /// Shows the request's progress before a wait that the client may not sit out.
    pub fn pause(&self) {
        let mut state = self.account.lock();
        state.journal.update(&self.entry);
        if let Some(seen) = self.seen(&state) {
            state.audit.doubt(&seen);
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
        let mut state = self.account.lock();
        state.journal.update(&self.entry);
        if let Some(seen) = self.seen(&state) {
            let State { audit, journal, .. } = &mut *state;
            audit.observe(&seen, self.key_first_used_by.map(|id| journal.get(id)));
        }
        drop(state);
        if let Some(observer) = &self.sandbox.config().observer {
            observer(&self.account.name, &self.entry);
        }
        self.sandbox.trim_journals();
    }

    /// The request as the audit sees it, unless the audit is to leave it alone.
    fn seen(&self, state: &State) -> Option<Seen<'_>> {
        let (provider, operation) = self.route.provider.zip(self.route.operation)?;
        let audited = state.epoch == self.epoch
            && !self.account.name.is_empty()
            && operation.access != Access::Link
            && self.request.headers.get(&AUDIT).is_none_or(|value| value != "off");
        audited.then(|| Seen {
            account: &self.account.name,
            provider,
            operation,
            entry: &self.entry,
            request: self.request,
            key: self
                .request
                .headers
                .get(&provider.replay.header)
                .map(HeaderValue::as_bytes)
                .filter(|key| !key.is_empty()),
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

fn authenticate(
    sandbox: &Sandbox,
    provider: &Provider,
    access: Access,
    route: &Route<'_>,
    request: &Parts,
) -> Result<(Arc<Account>, Mode), Refusal> {
    if access == Access::Open {
        return Ok((sandbox.anonymous.clone(), Mode::Test));
    }
    if access == Access::Link
        && let [mode, name, ..] = route.params().as_slice()
    {
        // A link makes no account: any web page can open one.
        let holder = sandbox.accounts.get(&**name).map(|account| account.clone());
        let unknown = || provider.refuse(Failure::UnknownRoute, "this link does not exist");
        return Ok((holder.ok_or_else(unknown)?, Mode::named(Some(mode))));
    }
    let key = (provider.keys.read)(&request.headers, access).map_err(|why| {
        let (name, value) = (provider.keys.example)("demo", access);
        provider.refuse(Failure::BadKey, format!("{why}; try {name}: {value}"))
    })?;
    let (name, mode) = keys::account_of(&key);
    match sandbox.admit(&name) {
        Ok(account) => Ok((account, mode)),
        Err(Unavailable::Refused(why)) => Err(provider.refuse(Failure::BadKey, why)),
        Err(Unavailable::Full(why)) => Err(provider.refuse(Failure::Sandbox(507), why)),
    }
}
