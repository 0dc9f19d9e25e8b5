//! All that a handler sees besides its provider's state.

use std::borrow::Cow;

use hyper::http::request::Parts;
use serde::{Deserialize, Serialize};

use super::headers::host;
use super::ids::Ids;
use super::outbox::{Event, Outbox};
use super::provider::Provider;
use super::store::Store;
use super::time::Time;
use super::tree::Tree;

/// Test and live data never mix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    #[default]
    Test,
    Live,
}

impl Mode {
    pub const BOTH: [Mode; 2] = [Mode::Test, Mode::Live];

    /// Anything but `live` is test mode.
    pub fn named(name: Option<&str>) -> Mode {
        if name == Some("live") { Mode::Live } else { Mode::Test }
    }

    pub fn name(self) -> &'static str {
        match self {
            Mode::Test => "test",
            Mode::Live => "live",
        }
    }

    pub fn is_live(self) -> bool {
        self == Mode::Live
    }
}

pub struct Call<'a> {
    pub provider: &'static Provider,
    pub account: &'a str,
    pub mode: Mode,
    /// By the account's clock.
    pub now: Time,
    pub ids: &'a mut Ids,
    pub outbox: &'a mut Outbox,
    pub request: Request<'a>,
}

pub struct Request<'a> {
    pub params: &'a [Cow<'a, str>],
    /// The query, the body or a fixture's record. It has passed its schema.
    pub input: &'a Tree<'a>,
    /// The head of the HTTP request, and whether it came over TLS.
    pub head: Option<(&'a Parts, bool)>,
    /// Another account's store, when it holds the record that [`Provider::borrows`] named.
    pub lender: Option<&'a mut dyn Store>,
}

impl<'a> Request<'a> {
    /// A call that no provider route made: a fixture, a control action or the clock.
    pub fn internal(params: &'a [Cow<'a, str>], input: &'a Tree<'a>) -> Request<'a> {
        Request { params, input, head: None, lender: None }
    }

    /// The scheme and host by which the client reached the sandbox.
    pub fn origin(&self) -> (&'static str, &'a str) {
        let (host, secure) = self.head.map_or((None, false), |(head, secure)| (host(head), secure));
        (if secure { "https" } else { "http" }, host.unwrap_or("localhost"))
    }
}

impl<'a> Call<'a> {
    pub fn input(&self) -> &'a Tree<'a> {
        self.request.input
    }

    /// The path parameter at `index`.
    pub fn param(&self, index: usize) -> &'a str {
        self.request.params.get(index).map_or("", |param| param)
    }

    /// Queues a webhook for each endpoint that listens. With none, `event` is never built.
    pub fn emit(&mut self, event: impl FnOnce(&mut Ids) -> Event) {
        if self.outbox.has_listener(self.provider, self.mode) {
            let event = event(self.ids);
            self.outbox.queue(self.provider, self.mode, &event, self.ids);
        }
    }
}
