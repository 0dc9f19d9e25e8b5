//! Refunds and voids. Together they never pass what was captured.

use std::borrow::Cow;

use hyper::Method;
use serde::Serialize;

use super::Charge;
use crate::contract::{Call, FIXTURE, Handled, Operation};
use crate::providers::omise::books::{self, Direction, Posting, Transaction};
use crate::providers::omise::common::{
    Currency, Expandable, Filter, List, Resource, Scene, Searchable, announce, created_at, filled, flag,
    id_of, list_route, member, merged_metadata, respond, search_route, whole,
};
use crate::providers::omise::errors::{FAILED_REFUND, FAILED_VOID, not_found};
use crate::providers::omise::sources::Refunds;
use crate::providers::omise::store::OmiseStore;
use crate::records::{Collection, INDEX_WEIGHT, Record, Slot, text_weight};
use crate::values::json::{Json, RawJson, is_default};
use crate::values::time::{DAY, Time};

const MOST: usize = 15;
/// A card's payment is taken to be settled after this, and can then no longer be voided.
const SETTLEMENT: i64 = DAY;

#[derive(Clone, Serialize)]
pub struct Refund {
    id: Box<str>,
    livemode: bool,
    charge: Box<str>,
    amount: i64,
    funding_amount: i64,
    currency: Currency,
    voided: bool,
    metadata: RawJson,
    #[serde(skip_serializing_if = "is_default")]
    ref_id: Option<Box<str>>,
    transaction: Box<str>,
    created_at: Time,
}

/// The fields are in Omise's key order.
#[derive(Serialize)]
struct View<'a> {
    object: &'static str,
    id: &'a str,
    location: String,
    livemode: bool,
    voided: bool,
    currency: Currency,
    amount: i64,
    metadata: &'a RawJson,
    #[serde(skip_serializing_if = "Option::is_none")]
    ref_id: Option<&'a str>,
    charge: Option<Expandable<'a>>,
    capture: (),
    terminal: (),
    transaction: Option<Expandable<'a>>,
    status: &'static str,
    funding_amount: i64,
    funding_currency: Currency,
    created_at: Time,
    acquirer_reference_number: (),
    approval_code: (),
}

pub fn operations() -> Vec<Operation> {
    vec![
        member::<Charge>(Method::POST, "/refunds", create, "CreateRefund")
            .named("createRefund", "Refund or void a charge")
            .gives(200, "Refund")
            .creates()
            .moves_money(),
        member::<Charge>(Method::GET, "/refunds", list, "List")
            .named("listChargeRefunds", "List a charge's refunds")
            .gives(200, "RefundList"),
        member::<Charge>(Method::GET, "/refunds/{refund_id}", retrieve, "Retrieve")
            .named("retrieveRefund", "Retrieve a refund")
            .gives(200, "Refund"),
        search_route::<Refund>(),
        list_route::<Refund>(),
    ]
}

/// Why nothing more of a charge can be refunded, if that is so.
pub fn obstacle(charge: &Charge, now: Time) -> Option<&'static str> {
    let rules = charge.method.map_or(Refunds::CARD, |method| method.refunds);
    let checks = [
        (!charge.is_paid(), "it has not been paid"),
        (charge.dispute.is_some(), "it has been disputed"),
        (charge.unrefunded() <= 0, "all of it has been refunded"),
        (charge.refunds.len() >= MOST, "it has 15 refunds already"),
        (rules.days() == 0, "its payment method has no refunds"),
        (charge.paid_at.is_some_and(|at| now > at.plus(rules.days() * DAY)), "it was paid too long ago"),
    ];
    checks.into_iter().find_map(|(applies, why)| applies.then_some(why))
}

pub fn can_void(charge: &Charge, now: Time) -> bool {
    let is_unsettled = charge.paid_at.is_some_and(|at| now < at.plus(SETTLEMENT));
    is_unsettled && charge.source.is_none() && charge.refunds.is_empty() && obstacle(charge, now).is_none()
}

/// A full refund before settlement is a void, whether or not that was asked for.
fn create(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let (slot, params) = (Charge::find(store, call.param("id"))?, call.input());
    let charge = &store.charges[slot];
    let amount = whole(params, "amount").ok_or_else(|| FAILED_REFUND.saying("amount is not a number"))?;
    if let Some(why) = obstacle(charge, call.now) {
        return Err(FAILED_REFUND.because(format!("the charge cannot be refunded: {why}")));
    }
    let (left, may_be_partial) =
        (charge.unrefunded(), charge.method.is_none_or(|method| method.refunds.may_be_partial()));
    if !(if may_be_partial { 1 } else { left }..=left).contains(&amount) {
        let span = if may_be_partial { "from 1 to " } else { "the whole of " };
        return Err(
            FAILED_REFUND.because(format!("amount must be {span}{left}, which is what is left to refund"))
        );
    }
    let voided = amount == left && can_void(charge, call.now);
    if flag(params, "void") == Some(true) && !voided {
        return Err(FAILED_VOID
            .because("only the whole of a card's charge can be voided, within a day and before any refund"));
    }
    if filled(params, "ref_id").is_some_and(|id| store.refunds.find_by("ref_id", id).is_some()) {
        return Err(FAILED_REFUND.saying("ref_id has already been taken"));
    }
    let refund = Refund::new(Refund::new_id(store, call), params, amount, charge, call)?;
    let refund =
        insert(Refund { voided, created_at: call.now.whole_seconds(), ..refund }, None, slot, store, call);
    Ok(announce::<Refund>(store, refund, "refund.create", call))
}

fn list(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let charge = Charge::get(store, call.param("id"))?;
    List::reply::<Refund>(charge.location() + "/refunds", &charge.refunds, store, call)
}

fn retrieve(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let id = call.param("refund_id");
    let own = store.refunds.find(id).filter(|slot| *store.refunds[*slot].charge == *call.param("id"));
    Ok(respond::<Refund>(store, own.ok_or_else(|| not_found("refund", id))?, call))
}

pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    adopt(call.input(), super::named_in(call.input(), store)?, store, call)
}

/// Stores a fixture's refund of a charge. One that its charge has brought already is passed over.
pub fn adopt(record: &Json, slot: Slot, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let (charge, amount) = (&store.charges[slot], whole(record, "amount").unwrap_or_default());
    if record
        .text("id")
        .and_then(|id| store.refunds.find(id))
        .is_some_and(|known| charge.refunds.contains(&known))
    {
        return Ok(());
    }
    if amount > charge.unrefunded() || charge.refunds.len() >= MOST {
        return Err(FIXTURE.field(
            "",
            format!("refunds more than was captured of {}, or more than {MOST} times", charge.id),
        ));
    }
    if record.flag("voided") && amount != charge.captured_amount {
        return Err(FIXTURE.field("", format!("voids only a part of {}", charge.id)));
    }
    if filled(record, "ref_id").is_some_and(|id| store.refunds.find_by("ref_id", id).is_some()) {
        return Err(FIXTURE.field("/ref_id", "must be unique"));
    }
    let mut refund =
        Refund::new(Refund::claim_id(store, record.text("id"), call)?, record, amount, charge, call)?;
    refund.funding_amount = whole(record, "funding_amount").unwrap_or(refund.funding_amount);
    insert(refund, id_of(&record["transaction"]), slot, store, call);
    Ok(())
}

/// A void gives back the fees too, and a refund does not.
fn insert(
    mut refund: Refund,
    transaction: Option<Box<str>>,
    charge: Slot,
    store: &mut OmiseStore,
    call: &mut Call<'_>,
) -> Slot {
    let amount = if refund.voided { store.charges[charge].takings.net } else { refund.funding_amount };
    let debit = Posting {
        direction: Direction::Debit,
        amount,
        key: "refund.created.debit",
        origin: &refund.id,
        at: refund.created_at,
    };
    refund.transaction = books::adopt(store, transaction, debit, call);
    let (amount, voided) = (refund.amount, refund.voided);
    let slot = store.refunds.insert(refund);
    store.charges.update(charge, |charge| {
        charge.refunds.push(slot);
        charge.refunded_amount += amount;
        charge.voided |= voided;
    });
    slot
}

impl Refund {
    fn new(id: Box<str>, fields: &Json, amount: i64, charge: &Charge, call: &Call<'_>) -> Handled<Refund> {
        Ok(Refund {
            id,
            livemode: charge.livemode,
            charge: charge.id.clone(),
            amount,
            funding_amount: charge.funding_of(amount),
            currency: charge.currency,
            voided: fields.flag("voided"),
            metadata: merged_metadata(None, fields)?,
            ref_id: filled(fields, "ref_id").map(Box::from),
            transaction: Box::default(),
            created_at: created_at(fields, call),
        })
    }
}

impl Resource for Refund {
    const KIND: &'static str = "refund";
    const NAME: &'static str = "Refund";
    const PATH: &'static str = "/refunds";
    const PREFIX: &'static str = "rfnd";

    fn all(store: &OmiseStore) -> &Collection<Refund> {
        &store.refunds
    }

    fn charge_of_events(&self, store: &OmiseStore, _: Slot) -> Option<Slot> {
        store.charges.find(&self.charge)
    }

    fn view<'a>(&'a self, scene: Scene<'a>) -> impl Serialize + 'a {
        View {
            object: Self::KIND,
            id: &self.id,
            location: format!("/charges/{}{}", self.charge, self.location()),
            livemode: self.livemode,
            voided: self.voided,
            currency: self.currency,
            amount: self.amount,
            metadata: &self.metadata,
            ref_id: self.ref_id.as_deref(),
            charge: scene.expandable::<Charge>(Some(&self.charge)),
            capture: (),
            terminal: (),
            transaction: scene.expandable::<Transaction>(Some(&self.transaction)),
            status: "closed",
            funding_amount: self.funding_amount,
            funding_currency: Currency::THB,
            created_at: self.created_at,
            acquirer_reference_number: (),
            approval_code: (),
        }
    }
}

impl Searchable for Refund {
    #[rustfmt::skip]
    const FILTERS: &'static [(&'static str, Filter<Refund>)] = &[
        ("amount", Filter::Money(|refund, _| (refund.amount, refund.currency))),
        ("card_first_digits", Filter::Text(|refund, scene| super::card_of_charge(&refund.charge, scene)?.first_digits.as_deref().map(String::from))),
        ("card_last_digits", Filter::Text(|refund, scene| Some(super::card_of_charge(&refund.charge, scene)?.last_digits.to_string()))),
        ("charge_id", Filter::Text(|refund, _| Some(refund.charge.to_string()))),
        ("status", Filter::Text(|_, _| Some("closed".into()))),
        ("voided", Filter::Flag(|refund, _| refund.voided)),
        ("acquirer_reference_number", Filter::Text(|_, _| None)),
    ];

    fn texts(&self) -> impl IntoIterator<Item = Option<&str>> {
        [Some(&*self.charge), Some(self.metadata.get())]
    }
}

impl Record for Refund {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        INDEX_WEIGHT
            + text_weight([
                Some(&*self.id),
                Some(&self.charge),
                Some(&self.transaction),
                Some(self.metadata.get()),
                self.ref_id.as_deref(),
            ])
    }

    fn unique_fields(&self) -> impl Iterator<Item = (&str, Cow<'_, str>)> {
        self.ref_id.iter().map(|id| ("ref_id", (**id).into()))
    }
}
