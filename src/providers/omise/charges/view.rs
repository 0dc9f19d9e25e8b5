//! A charge as the API shows it and as a search finds it.

use serde::Serialize;

use super::charge::Takings;
use super::refunds::{self, Refund};
use super::{Charge, Link, Status, authorize};
use crate::providers::omise::books::Transaction;
use crate::providers::omise::common::{Currency, Expandable, Filter, List, Resource, Scene, Searchable};
use crate::providers::omise::customers::{Card, Customer};
use crate::providers::omise::schedules::Schedule;
use crate::providers::omise::sources::{Flow, Source};
use crate::providers::omise::store::OmiseStore;
use crate::records::{Collection, Slot};
use crate::values::json::{Json, RawJson};
use crate::values::time::Time;

/// What a pasted charge keeps, and the sandbox never sets.
pub const PASTED: [&str; 10] = [
    "acquirer_reference_number",
    "transaction_fees",
    "platform_fee",
    "linked_account",
    "merchant_advice",
    "merchant_advice_code",
    "branch",
    "terminal",
    "device",
    "approval_code",
];
/// What a request sets, to no effect.
pub const ECHOED: [&str; 1] = ["ip"];

/// The fields are in Omise's key order.
#[derive(Serialize)]
struct View<'a> {
    object: &'static str,
    id: &'a str,
    location: String,
    amount: i64,
    #[serde(flatten)]
    authorization: Option<Authorization>,
    acquirer_reference_number: Json<'a>,
    #[serde(flatten)]
    takings: Takings,
    refunded_amount: i64,
    transaction_fees: Json<'a>,
    platform_fee: Json<'a>,
    currency: Currency,
    funding_currency: Currency,
    ip: Json<'a>,
    refunds: List<RawJson>,
    link: Option<Expandable<'a>>,
    description: Option<&'a str>,
    metadata: &'a RawJson,
    #[serde(skip_serializing_if = "Option::is_none")]
    missing_3ds_fields: Option<[&'static str; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ref_id: Option<&'a str>,
    card: Option<&'a Card>,
    source: Option<RawJson>,
    schedule: Option<Expandable<'a>>,
    linked_account: Json<'a>,
    customer: Option<Expandable<'a>>,
    dispute: Option<RawJson>,
    transaction: Option<Expandable<'a>>,
    failure_code: Option<&'a str>,
    failure_message: Option<&'a str>,
    merchant_advice: Json<'a>,
    merchant_advice_code: Json<'a>,
    status: Status,
    authorize_uri: Option<Box<str>>,
    return_uri: Option<&'a str>,
    created_at: Time,
    paid_at: Option<Time>,
    authorized_at: Option<Time>,
    expires_at: Time,
    expired_at: Option<Time>,
    reversed_at: Option<Time>,
    multi_capture: bool,
    zero_interest_installments: bool,
    branch: Json<'a>,
    terminal: Json<'a>,
    device: Json<'a>,
    authorized: bool,
    capturable: bool,
    capture: bool,
    disputable: bool,
    livemode: bool,
    refundable: bool,
    partially_refundable: bool,
    reversed: bool,
    reversible: bool,
    voided: bool,
    paid: bool,
    expired: bool,
    can_perform_void: bool,
    approval_code: Json<'a>,
}

/// Every charge in a list has these, but by itself only a pre-authorization.
#[derive(Serialize)]
struct Authorization {
    authorization_type: Option<&'static str>,
    authorized_amount: i64,
    captured_amount: i64,
}

impl Resource for Charge {
    const KIND: &'static str = "charge";
    const NAME: &'static str = "Charge";
    const PATH: &'static str = "/charges";
    const PREFIX: &'static str = "chrg";

    fn all(store: &OmiseStore) -> &Collection<Charge> {
        &store.charges
    }

    fn charge_of_events(&self, _: &OmiseStore, own: Slot) -> Option<Slot> {
        Some(own)
    }

    fn view<'a>(&'a self, scene: Scene<'a>) -> impl Serialize + 'a {
        let (Scene { store, now, .. }, location, fields) = (scene, self.location(), self.kept.read());
        let (status, kept) = (self.status(now), |name| fields[name].clone());
        let kept_or = |name, usual: [(&'static str, Json<'static>); 3]| {
            fields
                .get(name)
                .cloned()
                .unwrap_or_else(|| Json::Object(usual.map(|(name, value)| (name.into(), value)).into()))
        };
        let has_run_out = now >= self.expires_at || status == Status::Expired;
        let refundable = refunds::obstacle(self, now).is_none();
        View {
            object: Self::KIND,
            id: &self.id,
            amount: self.amount,
            authorization: (scene.is_listed || self.is_pre_auth).then(|| Authorization {
                authorization_type: self.is_pre_auth.then_some("pre_auth"),
                authorized_amount: self.amount,
                captured_amount: if self.is_pre_auth { self.captured_amount } else { self.amount },
            }),
            acquirer_reference_number: kept("acquirer_reference_number"),
            takings: self.takings,
            refunded_amount: self.refunded_amount,
            transaction_fees: kept_or(
                "transaction_fees",
                [("fee_flat", "0.0".into()), ("fee_rate", "3.65".into()), ("vat_rate", "7.0".into())],
            ),
            platform_fee: kept_or(
                "platform_fee",
                ["fixed", "amount", "percentage"].map(|name| (name, Json::Null)),
            ),
            currency: self.currency,
            funding_currency: Currency::THB,
            ip: kept("ip"),
            refunds: List::embedded([&location, "/refunds"].concat(), now)
                .of_slots::<Refund>(&self.refunds, scene),
            location,
            link: scene.expandable::<Link>(self.link.as_deref()),
            description: self.description.as_deref(),
            metadata: &self.metadata,
            missing_3ds_fields: self.missing_3ds_fields,
            ref_id: self.ref_id.as_deref(),
            card: self.card.as_deref(),
            source: self.source.as_deref().and_then(|id| Some(Source::get(store, id).ok()?.embedded(scene))),
            schedule: scene.expandable::<Schedule>(self.schedule.as_deref()),
            linked_account: kept("linked_account"),
            customer: scene.expandable::<Customer>(self.customer.as_deref()),
            dispute: self.dispute.map(|slot| store.disputes.records[slot].embedded(scene)),
            transaction: scene.expandable::<Transaction>(self.transaction.as_deref()),
            failure_code: self.failure_code.as_deref(),
            failure_message: self.failure_message.as_deref(),
            merchant_advice: kept("merchant_advice"),
            merchant_advice_code: kept("merchant_advice_code"),
            status,
            authorize_uri: scene.call.and_then(|call| authorize::url(self, call)),
            return_uri: self.return_uri.as_deref(),
            created_at: self.created_at,
            paid_at: self.paid_at,
            authorized_at: self.authorized_at,
            expires_at: self.expires_at,
            expired_at: has_run_out.then_some(self.expires_at),
            reversed_at: self.reversed_at,
            multi_capture: false,
            zero_interest_installments: fields.flag("zero_interest_installments"),
            branch: kept("branch"),
            terminal: kept("terminal"),
            device: kept("device"),
            authorized: self.is_authorized(now),
            capturable: self.is_capturable(now),
            capture: self.capture,
            disputable: self.is_disputable(),
            livemode: self.livemode,
            refundable,
            partially_refundable: refundable
                && self.method.is_none_or(|method| method.refunds.may_be_partial()),
            reversed: status == Status::Reversed,
            reversible: self.is_capturable(now),
            voided: self.voided,
            paid: self.is_paid(),
            expired: has_run_out && matches!(status, Status::Expired | Status::Failed),
            can_perform_void: refunds::can_void(self, now),
            approval_code: kept("approval_code"),
        }
    }
}

impl Searchable for Charge {
    #[rustfmt::skip]
    const FILTERS: &'static [(&'static str, Filter<Charge>)] = &[
        ("authorized", Filter::Flag(|charge, scene| charge.is_authorized(scene.now))),
        ("capture", Filter::Flag(|charge, _| charge.capture)),
        ("captured", Filter::Flag(|charge, _| charge.is_paid())),
        ("paid", Filter::Flag(|charge, _| charge.is_paid())),
        ("customer_present", Filter::Flag(|charge, _| charge.customer.is_some())),
        ("disputed", Filter::Flag(|charge, _| charge.dispute.is_some())),
        ("is_installment", Filter::Flag(|charge, _| charge.method.is_some_and(|method| !method.terms.is_empty()))),
        ("reversed", Filter::Flag(|charge, _| charge.reversed_at.is_some())),
        ("safe", Filter::Flag(|charge, _| charge.failure_code.as_deref() != Some("failed_fraud_check"))),
        ("scheduled", Filter::Flag(|charge, _| charge.schedule.is_some())),
        ("voided", Filter::Flag(|charge, _| charge.voided)),
        ("amount", Filter::Money(|charge, _| (charge.amount, charge.currency))),
        ("refunded", Filter::Money(|charge, _| (charge.refunded_amount, charge.currency))),
        ("refund_amount", Filter::Money(|charge, _| (charge.refunded_amount, charge.currency))),
        ("card_last_digits", Filter::Text(|charge, _| Some(charge.card.as_ref()?.last_digits.to_string()))),
        ("currency", Filter::Text(|charge, _| Some(charge.currency.code.into()))),
        ("failure_code", Filter::Text(|charge, _| charge.failure_code.as_deref().map(String::from))),
        ("status", Filter::Text(|charge, scene| Some(charge.status(scene.now).name().into()))),
        ("source_of_fund", Filter::Text(|charge, _| Some(source_of_fund(charge).into()))),
        ("source_type", Filter::Text(|charge, _| Some(charge.method?.name.into()))),
        ("installment_terms", Filter::Text(|charge, scene| Some(Source::get(scene.store, charge.source.as_ref()?).ok()?.term()?.to_string()))),
        // A charge has one capture at most, which has no id.
        ("capture_id", Filter::Text(|_, _| None)),
        ("acquirer_reference_number", Filter::Text(|charge, _| charge.kept.read().text("acquirer_reference_number").map(String::from))),
    ];

    fn texts(&self) -> impl IntoIterator<Item = Option<&str>> {
        let card = self.card.as_deref();
        let (bank, name) = (card.map(|card| &*card.bank), card.map(|card| &*card.name));
        [bank, name, self.description.as_deref(), self.failure_message.as_deref(), Some(self.metadata.get())]
    }
}

fn source_of_fund(charge: &Charge) -> &'static str {
    match charge.method.map(|method| method.flow) {
        None => "card",
        Some(Flow::Offline) => "offline",
        Some(Flow::Redirect | Flow::AppRedirect) => "offsite",
    }
}
