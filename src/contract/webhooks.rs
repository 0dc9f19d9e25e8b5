//! How a provider signs and retries its webhooks, and what an event and its delivery are.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::mode::Mode;
use crate::records::text_weight;
use crate::values::OrderedMap;
use crate::values::ids::Random;
use crate::values::json::{self, Json};
use crate::values::time::Time;

/// What a provider shows where it would show an inbox's URL. No name under `.invalid` resolves.
const INBOX_URL: &str = "https://inbox.paydouble.invalid/";

/// A provider's rules for sending webhooks.
pub struct Webhooks {
    pub signer: Box<dyn Signer>,
    /// Milliseconds of the account's clock before each retry.
    pub retry_waits: Vec<i64>,
    pub timeout: Duration,
    /// Where an event's body names the record that it is about, as a JSON pointer, if the events of
    /// one record arrive in order even across retries.
    pub ordered_by: Option<String>,
    /// What the id of a delivery starts with.
    pub delivery_prefix: String,
}

/// A provider's webhook signature.
pub trait Signer: Send + Sync {
    /// The headers of one attempt.
    fn sign(&self, delivery: &Delivery, secret: &str, unix_seconds: i64) -> Vec<(&str, String)>;

    fn new_secret(&self, random: Random) -> String {
        format!("whsec_{}", random.hex(32))
    }

    /// The error completes a sentence that starts with "secret".
    fn check_secret(&self, _secret: &str) -> Result<(), &'static str> {
        Ok(())
    }
}

struct NoSignature;

impl Signer for NoSignature {
    fn sign(&self, _: &Delivery, _: &str, _: i64) -> Vec<(&str, String)> {
        Vec::new()
    }
}

impl Webhooks {
    /// For a provider that raises no events.
    pub fn unsigned() -> Webhooks {
        Webhooks::signed_by(NoSignature)
    }

    /// One attempt of ten seconds, in no promised order.
    pub fn signed_by(signer: impl Signer + 'static) -> Webhooks {
        Webhooks {
            signer: Box::new(signer),
            retry_waits: Vec::new(),
            timeout: Duration::from_secs(10),
            ordered_by: None,
            delivery_prefix: "delivery".to_owned(),
        }
    }

    pub fn new_delivery_id(&self, mode: Mode, random: Random) -> String {
        format!("{}_{}_{}", self.delivery_prefix, mode.name(), random.base36(19))
    }

    /// The record among whose events this one keeps its place.
    pub fn subject(&self, body: &str) -> Option<Arc<str>> {
        let pointer = self.ordered_by.as_ref()?;
        let event = Json::parse(body).ok()?;
        pointer.split('/').skip(1).try_fold(&event, |value, name| value.get(name))?.as_str().map(Arc::from)
    }
}

/// A partner's URL that gets one provider's events of one mode, and the ways in which it is to be tested.
#[derive(Clone, Serialize)]
pub struct Endpoint {
    pub id: String,
    pub provider: String,
    pub mode: Mode,
    /// An inbox has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    pub secret: String,
    pub duplicate: bool,
    pub out_of_order: bool,
    pub bad_signature: bool,
}

/// Something that has happened, in the provider's envelope.
pub struct WebhookEvent {
    pub id: String,
    pub name: String,
    pub at: Time,
    pub body: Arc<str>,
}

/// One event on its way to one endpoint, over as many attempts as it takes.
#[derive(Clone, Serialize, Deserialize)]
pub struct Delivery {
    pub id: String,
    pub endpoint: String,
    pub provider: String,
    pub mode: Mode,
    pub url: Option<String>,
    pub event: String,
    pub event_id: String,
    pub status: DeliveryStatus,
    pub attempts: u32,
    pub last_response_status: Option<u16>,
    pub last_error: Option<String>,
    pub created_at: Time,
    pub next_attempt_at: Option<Time>,
    pub delivered_at: Option<Time>,
    pub body: Arc<str>,
    /// Those of its last attempt.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub headers: Option<SentHeaders>,
    /// See [`Webhooks::subject`].
    #[serde(skip)]
    pub subject: Option<Arc<str>>,
    #[serde(skip)]
    pub in_flight: bool,
    #[serde(skip)]
    pub held_until: Option<Instant>,
}

/// By name, in lower case.
pub type SentHeaders = Arc<OrderedMap<String, String>>;

/// A delivery is pending until an attempt succeeds or none is left.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DeliveryStatus {
    Pending,
    Succeeded,
    DeadLettered,
}

impl WebhookEvent {
    pub fn new(id: &str, name: &str, at: Time, envelope: &impl Serialize) -> WebhookEvent {
        WebhookEvent { id: id.to_owned(), name: name.to_owned(), at, body: json::raw(envelope).get().into() }
    }
}

impl Endpoint {
    /// One that has no URL and behaves well.
    pub fn inbox(id: String, provider: &str, mode: Mode, secret: String) -> Endpoint {
        let provider = provider.to_owned();
        Endpoint {
            id,
            provider,
            mode,
            url: None,
            secret,
            duplicate: false,
            out_of_order: false,
            bad_signature: false,
        }
    }

    pub fn shown_url(&self) -> &str {
        self.url.as_deref().unwrap_or(INBOX_URL)
    }
}

impl Delivery {
    pub fn is_for_an_inbox(&self) -> bool {
        self.url.is_none()
    }

    pub fn shown_url(&self) -> &str {
        self.url.as_deref().unwrap_or(INBOX_URL)
    }

    /// The status, with an attempt that is under way told apart.
    pub fn stage(&self) -> &'static str {
        match self.status {
            DeliveryStatus::Pending if self.in_flight => "in_flight",
            DeliveryStatus::Pending => "pending",
            DeliveryStatus::Succeeded => "succeeded",
            DeliveryStatus::DeadLettered => "dead_lettered",
        }
    }

    pub(super) fn weight(&self) -> usize {
        let texts = [&self.id, &self.endpoint, &self.provider, &self.event, &self.event_id];
        let headers =
            self.headers.iter().flat_map(|headers| headers.iter()).flat_map(|(name, value)| [name, value]);
        let texts = texts.into_iter().chain(&self.url).chain(headers);
        size_of::<Delivery>() + text_weight(texts.map(Some)) + self.body.len()
    }
}
