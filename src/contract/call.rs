//! All that a handler sees besides its provider's store.

use std::any::Any;
use std::cell::{OnceCell, RefCell};

use bytes::Bytes;
use hyper::header::{HeaderName, HeaderValue};
use hyper::http::request::Parts;

use super::mode::Mode;
use super::outbox::Channel;
use super::webhooks::WebhookEvent;
use crate::values::headers;
use crate::values::ids::Ids;
use crate::values::json::Json;
use crate::values::path::Params;
use crate::values::time::Time;

/// One run of a handler, under its account's lock: who is asking, what for, and the only sources of
/// time and ids that a handler may use.
pub struct Call<'a> {
    pub account: &'a str,
    pub mode: Mode,
    /// By the account's clock.
    pub now: Time,
    pub ids: &'a mut Ids,
    pub webhooks: Channel<'a>,
    pub arguments: Arguments<'a>,
}

/// What a call asks for. It comes from a request, a fixture's record, a control route or the clock.
#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    /// The query, the body or a fixture's record. It has passed its schema.
    pub input: &'a Json<'a>,
    pub params: Option<&'a Params<'a>>,
    pub http: Option<Http<'a>>,
    /// Copies of another account's records: see [`Lending`](super::Lending).
    pub loans: &'a [Box<dyn Any>],
}

/// The request behind a call.
#[derive(Clone, Copy)]
pub struct Http<'a> {
    pub head: &'a Parts,
    pub is_tls: bool,
    /// What links start with, if not with the request's own host.
    pub link_base: Option<&'a str>,
    /// Where the handler has sent the client on to.
    pub redirect: &'a OnceCell<String>,
    /// What the handler adds to a success. A replay has these too.
    pub added_headers: &'a RefCell<Headers>,
}

pub type Headers = Vec<(HeaderName, HeaderValue)>;

impl Http<'_> {
    /// See [`Call::origin`].
    pub fn origin(&self) -> String {
        let scheme = if self.is_tls { "https" } else { "http" };
        let own = || format!("{scheme}://{}", headers::host(self.head).unwrap_or("localhost"));
        self.link_base.map_or_else(own, str::to_owned)
    }
}

impl<'a> Arguments<'a> {
    pub fn of(input: &'a Json<'a>) -> Arguments<'a> {
        Arguments { input, params: None, http: None, loans: &[] }
    }
}

impl<'a> Call<'a> {
    pub fn input(&self) -> &'a Json<'a> {
        self.arguments.input
    }

    /// What stands in the path for `{name}`. It is empty if the path has no such parameter.
    pub fn param(&self, name: &str) -> &'a str {
        self.arguments.params.and_then(|params| params.get(name)).unwrap_or_default()
    }

    pub fn header(&self, name: &HeaderName) -> Option<&'a str> {
        headers::text(&self.arguments.http?.head.headers, name)
    }

    /// What a link to the sandbox starts with: as a rule, the scheme and host by which the client reached it.
    pub fn origin(&self) -> String {
        self.arguments.http.map_or_else(|| "http://localhost".to_owned(), |http| http.origin())
    }

    /// For the handler of a page to return: the answer is then a 302 to `url`.
    pub fn redirect(&self, url: &str) -> Bytes {
        self.arguments.http.into_iter().for_each(|http| _ = http.redirect.set(url.to_owned()));
        Bytes::new()
    }

    /// Queues a webhook for each endpoint that listens. With none, `event` is never built.
    pub fn emit(&mut self, event: impl FnOnce(&mut Ids) -> WebhookEvent) {
        if self.webhooks.endpoints().next().is_some() {
            let event = event(self.ids);
            self.webhooks.queue(&event, self.ids);
        }
    }
}
