//! A charge, its states and its fees.
//!
//! ```text
//! awaiting the payer ─┬─> authorized ─┬─> paid ─> refunded, voided or disputed
//!                     │               └─> reversed
//!                     └─> failed
//! ```
//!
//! A card needs no payer without 3-D Secure, and a charge is captured at once unless it asks not to be. One that
//! is still pending at `expires_at` has expired, which is worked out when it is read.

use serde::{Deserialize, Serialize, Serializer};

use crate::contract::Call;
use crate::providers::omise::books::{self, Direction};
use crate::providers::omise::common::{Currency, Kept, Resource, Scene, share};
use crate::providers::omise::customers::{Card, Decline};
use crate::providers::omise::sources::PaymentMethod;
use crate::providers::omise::store::OmiseStore;
use crate::records::{INDEX_WEIGHT, Record, Slot, text_weight};
use crate::values::json::{RawJson, is_default};
use crate::values::time::{DAY, Time};

pub const LIFETIME: i64 = 7 * DAY;
/// In ten-thousandths.
const FEE_RATE: i64 = 365;
const VAT_RATE: i64 = 700;

/// `view.rs` has what the API shows of it.
#[derive(Clone, Serialize)]
pub struct Charge {
    pub id: Box<str>,
    pub livemode: bool,
    pub amount: i64,
    pub currency: Currency,
    #[serde(flatten)]
    pub takings: Takings,
    /// [`Charge::status`] also minds the clock.
    #[serde(rename = "status")]
    pub stored_status: Status,
    pub capture: bool,
    #[serde(rename = "authorization_type", serialize_with = "save_type", skip_serializing_if = "is_default")]
    pub is_pre_auth: bool,
    pub captured_amount: i64,
    pub description: Option<Box<str>>,
    pub metadata: RawJson,
    #[serde(serialize_with = "save_card")]
    pub card: Option<Box<Card>>,
    pub source: Option<Box<str>>,
    pub customer: Option<Box<str>>,
    pub schedule: Option<Box<str>>,
    pub link: Option<Box<str>>,
    pub transaction: Option<Box<str>>,
    pub failure_code: Option<Box<str>>,
    pub failure_message: Option<Box<str>>,
    pub return_uri: Option<Box<str>>,
    #[serde(skip_serializing_if = "is_default")]
    pub ref_id: Option<Box<str>>,
    #[serde(skip_serializing_if = "is_default")]
    pub webhook_endpoints: Box<[Box<str>]>,
    /// Only under 3-D Secure.
    #[serde(skip_serializing_if = "is_default")]
    pub missing_3ds_fields: Option<[&'static str; 2]>,
    pub created_at: Time,
    pub authorized_at: Option<Time>,
    pub paid_at: Option<Time>,
    pub reversed_at: Option<Time>,
    pub expires_at: Time,
    #[serde(flatten)]
    pub kept: Kept,
    /// A snapshot has these with the records that they come from.
    #[serde(skip)]
    pub method: Option<&'static PaymentMethod>,
    #[serde(skip)]
    pub refunds: Vec<Slot>,
    #[serde(skip)]
    pub refunded_amount: i64,
    #[serde(skip)]
    pub voided: bool,
    #[serde(skip)]
    pub dispute: Option<Slot>,
    #[serde(skip)]
    pub events: Vec<Slot>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Pending,
    Successful,
    Failed,
    Reversed,
    Expired,
}

/// What a charge comes to in the account's own currency. The fields are in Omise's key order.
#[derive(Clone, Copy, Serialize)]
pub struct Takings {
    pub net: i64,
    pub fee: i64,
    pub fee_vat: i64,
    pub interest: i64,
    pub interest_vat: i64,
    pub funding_amount: i64,
}

impl Status {
    pub fn name(self) -> &'static str {
        ["pending", "successful", "failed", "reversed", "expired"][self as usize]
    }
}

impl Takings {
    pub fn of(amount: i64, currency: Currency) -> Takings {
        let funding_amount = currency.in_satang(amount);
        let fee = share(funding_amount, FEE_RATE, 10_000);
        let fee_vat = share(fee, VAT_RATE, 10_000);
        Takings {
            net: funding_amount - fee - fee_vat,
            fee,
            fee_vat,
            interest: 0,
            interest_vat: 0,
            funding_amount,
        }
    }
}

/// Making one, and moving it on.
impl Charge {
    /// One that awaits its payer, and has no card or source yet.
    pub fn new(id: Box<str>, amount: i64, currency: Currency, at: Time, call: &Call<'_>) -> Charge {
        Charge {
            id,
            livemode: call.mode.is_live(),
            amount,
            currency,
            takings: Takings::of(amount, currency),
            stored_status: Status::Pending,
            capture: true,
            is_pre_auth: false,
            captured_amount: 0,
            description: None,
            metadata: RawJson::empty_object(),
            card: None,
            source: None,
            customer: None,
            schedule: None,
            link: None,
            transaction: None,
            failure_code: None,
            failure_message: None,
            return_uri: None,
            ref_id: None,
            webhook_endpoints: Box::default(),
            missing_3ds_fields: None,
            created_at: at.whole_seconds(),
            authorized_at: None,
            paid_at: None,
            reversed_at: None,
            expires_at: at.whole_seconds().plus(LIFETIME),
            kept: Kept::default(),
            method: None,
            refunds: Vec::new(),
            refunded_amount: 0,
            voided: false,
            dispute: None,
            events: Vec::new(),
        }
    }

    /// The payer has done their part, or had none to do. The card's bank now decides, and the charge is captured
    /// unless it asked not to be.
    pub fn go_to_the_bank(&mut self, store: &mut OmiseStore, call: &mut Call<'_>) {
        let applies =
            |decline: &Decline| self.missing_3ds_fields.is_some() || !decline.needs_three_d_secure();
        let expired =
            self.card.as_ref().filter(|card| card.expiry.has_passed(call.now)).map(|_| Decline::ExpiredCard);
        match self.card.as_ref().and_then(|card| card.decline).filter(applies).or(expired) {
            Some(decline) => self.fail(decline),
            None if self.capture || self.source.is_some() => self.pay(self.amount, store, call),
            None => self.authorized_at = Some(call.now.whole_seconds()),
        }
    }

    /// Captures `amount`, and credits what is left of it after the fees.
    pub fn pay(&mut self, amount: i64, store: &mut OmiseStore, call: &mut Call<'_>) {
        let now = call.now.whole_seconds();
        if amount != self.amount {
            self.takings = Takings::of(amount, self.currency);
        }
        (self.stored_status, self.captured_amount) = (Status::Successful, amount);
        (self.authorized_at, self.paid_at) = (self.authorized_at.or(Some(now)), Some(now));
        self.transaction = Some(books::post(store, self.credit(), call));
    }

    pub fn credit(&self) -> books::Posting<'_> {
        let (amount, at) = (self.takings.net, self.paid_at.unwrap_or(self.created_at));
        books::Posting {
            direction: Direction::Credit,
            amount,
            key: "charge.captured.net",
            origin: &self.id,
            at,
        }
    }

    pub fn fail(&mut self, decline: Decline) {
        let (code, message) = decline.code_and_message();
        self.stored_status = Status::Failed;
        (self.failure_code, self.failure_message) = (Some(code.into()), Some(message.into()));
    }

    /// Changes a stored charge, with the rest of the store at hand.
    pub fn change(store: &mut OmiseStore, slot: Slot, change: impl FnOnce(&mut Charge, &mut OmiseStore)) {
        let mut changed = store.charges[slot].clone();
        change(&mut changed, store);
        store.charges.update(slot, |charge| *charge = changed);
    }
}

/// Where it stands.
impl Charge {
    pub fn status(&self, now: Time) -> Status {
        if self.stored_status == Status::Pending && now >= self.expires_at {
            Status::Expired
        } else {
            self.stored_status
        }
    }

    pub fn awaits_payer(&self, now: Time) -> bool {
        self.status(now) == Status::Pending && self.authorized_at.is_none()
    }

    pub fn is_authorized(&self, now: Time) -> bool {
        self.authorized_at.is_some() && !matches!(self.status(now), Status::Failed | Status::Expired)
    }

    pub fn is_capturable(&self, now: Time) -> bool {
        self.status(now) == Status::Pending && self.authorized_at.is_some()
    }

    pub fn is_paid(&self) -> bool {
        self.stored_status == Status::Successful
    }

    pub fn unrefunded(&self) -> i64 {
        self.captured_amount - self.refunded_amount
    }

    /// The part of the funding amount that the next `amount` to be given back stands for. The parts add up to the whole.
    pub fn funding_of(&self, amount: i64) -> i64 {
        let up_to = |given_back| share(self.takings.funding_amount, given_back, self.captured_amount);
        up_to(self.refunded_amount + amount) - up_to(self.refunded_amount)
    }

    pub fn is_disputable(&self) -> bool {
        self.source.is_none() && self.dispute.is_none() && self.unrefunded() > 0
    }

    /// The `charge_status` of a token or a source, if this account has its charge.
    pub fn status_of(id: Option<&str>, scene: Scene<'_>) -> Option<&'static str> {
        Some(Charge::get(scene.store, id?).ok()?.status(scene.now).name())
    }

    /// The `charge_status` that a fixture gives one.
    pub fn status_named(name: Option<&str>) -> &'static str {
        name.and_then(|name| serde_json::from_value(name.into()).ok()).map_or("unknown", Status::name)
    }
}

impl Record for Charge {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        let ids = [&self.source, &self.customer, &self.schedule, &self.link, &self.transaction, &self.ref_id];
        let texts = [&self.description, &self.failure_code, &self.failure_message, &self.return_uri];
        let always = [&self.id, self.metadata.get()]
            .into_iter()
            .chain(self.webhook_endpoints.iter().map(|url| &**url));
        text_weight(ids.into_iter().chain(texts).map(Option::as_deref))
            + text_weight(always.map(Some))
            + self.card.as_ref().map_or(0, |card| card.weight())
            + self.kept.weight()
            + INDEX_WEIGHT
    }

    fn unique_fields(&self) -> impl Iterator<Item = (&str, std::borrow::Cow<'_, str>)> {
        self.ref_id.iter().map(|id| ("ref_id", (**id).into()))
    }
}

fn save_type<S: Serializer>(_: &bool, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str("pre_auth")
}

fn save_card<S: Serializer>(card: &Option<Box<Card>>, serializer: S) -> Result<S::Ok, S::Error> {
    card.as_ref().map(|card| card.saved()).serialize(serializer)
}
