//! A fixture's charge: a few of its fields, a pasted response, or a snapshot's record. The books are kept true to it.

use super::charge::Takings;
use super::view::{ECHOED, PASTED};
use super::{Charge, Link, Status, authorize, disputes, refunds};
use crate::contract::{Call, FIXTURE, Handled};
use crate::providers::omise::books;
use crate::providers::omise::common::{Currency, Kept, Resource, created_at, held, id_of, time, whole};
use crate::providers::omise::customers::{Card, Customer, Decline, card_of};
use crate::providers::omise::errors::USED_TOKEN;
use crate::providers::omise::sources;
use crate::providers::omise::store::OmiseStore;
use crate::providers::omise::vault::{self, Use};
use crate::records::Slot;
use crate::values::json::Json;

pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let record = call.input();
    let id = Charge::claim_id(store, record.text("id"), call)?;
    let (amount, currency) =
        (whole(record, "amount").unwrap_or_default(), Currency::of(record).unwrap_or(Currency::THB));
    let mut charge = Charge::new(id, amount, currency, created_at(record, call), call);
    charge.read_terms(record)?;
    if charge.ref_id.as_ref().is_some_and(|id| store.charges.find_by("ref_id", id).is_some()) {
        return Err(FIXTURE.field("/ref_id", "must be unique"));
    }
    charge.kept = Kept::of(record, &[&PASTED[..], &ECHOED, &["zero_interest_installments"]].concat());
    charge.missing_3ds_fields =
        record.get("missing_3ds_fields").or(record.get("authentication")).map(|_| authorize::MISSING_FIELDS);
    (charge.customer, charge.schedule, charge.link) =
        (id_of(&record["customer"]), id_of(&record["schedule"]), id_of(&record["link"]));
    read_payer(&mut charge, store, call)?;
    read_state(&mut charge, record)?;
    if charge.is_paid() {
        charge.transaction = Some(books::adopt(store, id_of(&record["transaction"]), charge.credit(), call));
    }

    let used_for = Use { charge: Some(charge.id.clone()), charge_status: charge.stored_status.name() };
    record
        .text("card")
        .into_iter()
        .chain(charge.source.as_deref())
        .for_each(|id| vault::spend(store, id, used_for.clone(), call));
    let slot = store.charges.insert(charge);
    Link::note_charge(store, slot);
    load_refunds_and_dispute(slot, store, call)
}

fn read_payer(charge: &mut Charge, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let record = call.input();
    if !record["source"].is_null() {
        let source =
            sources::named_or_pasted(&record["source"], (charge.amount, charge.currency), store, call)?;
        (charge.source, charge.method) = (Some(source.id.clone()), Some(source.method));
    }
    let holder = charge.customer.as_deref().and_then(|id| Customer::get(store, id).ok());
    let card = match (&record["card"], holder) {
        (pasted @ Json::Object(_), _) => {
            let mut card = Card::from_fixture(pasted, &mut store.fingerprints, call);
            card.location = pasted.owned("location");
            Some(card)
        }
        (Json::Null, _) if charge.source.is_some() => None,
        (named, Some(holder)) => holder.card_to_charge(named.as_str())?.cloned(),
        (named, None) => named.as_str().map(|token| card_of(store, token, USED_TOKEN, call)).transpose()?,
    };
    charge.card = card.or_else(|| charge.source.is_none().then(|| Card::sample(call))).map(Box::new);
    Ok(())
}

/// Without a `status`, it is what such a charge would have come to.
fn read_state(charge: &mut Charge, record: &Json) -> Handled<()> {
    let decline =
        charge.card.as_ref().and_then(|card| card.decline).filter(|one| !one.needs_three_d_secure());
    let awaits_payer = charge.source.is_some() || charge.missing_3ds_fields.is_some();
    let usual = match decline {
        _ if record.text("failure_code").is_some() => Status::Failed,
        Some(_) => Status::Failed,
        None if awaits_payer || !charge.capture || record["paid"].as_bool() == Some(false) => Status::Pending,
        None => Status::Successful,
    };
    let status = record["status"].read().unwrap_or(usual);
    let is_authorized = match status {
        Status::Successful | Status::Reversed => true,
        _ if record.get("authorized_at").is_some() => false,
        Status::Pending => record["authorized"].as_bool().unwrap_or(!awaits_payer && !charge.capture),
        Status::Failed | Status::Expired => false,
    };
    let at = |name, applies: bool| time(record, name).or(applies.then_some(charge.created_at));
    (charge.authorized_at, charge.paid_at, charge.reversed_at) = (
        at("authorized_at", is_authorized),
        at("paid_at", status == Status::Successful),
        at("reversed_at", status == Status::Reversed),
    );
    match record.owned("failure_code") {
        None if status == Status::Failed => charge.fail(decline.unwrap_or(Decline::FailedProcessing)),
        code => (charge.failure_code, charge.failure_message) = (code, record.owned("failure_message")),
    }
    charge.stored_status = status;

    if status == Status::Successful {
        charge.captured_amount = whole(record, "captured_amount").unwrap_or(charge.amount);
        if !(charge.amount.min(1)..=charge.amount).contains(&charge.captured_amount) {
            return Err(FIXTURE.field("/captured_amount", "must be from 1 to amount"));
        }
        charge.takings = Takings::of(charge.captured_amount, charge.currency);
    }
    let Takings { net, fee, fee_vat, interest, interest_vat, funding_amount } = &mut charge.takings;
    let parts = [("fee", fee), ("fee_vat", fee_vat), ("interest", interest), ("interest_vat", interest_vat)];
    *funding_amount = whole(record, "funding_amount").unwrap_or(*funding_amount);
    *net = *funding_amount;
    for (name, part) in parts {
        *part = whole(record, name).unwrap_or(*part);
        *net -= *part;
    }
    match whole(record, "net") {
        pasted if *net >= 0 && pasted.is_none_or(|pasted| pasted == *net) => Ok(()),
        _ => Err(FIXTURE.field("/net", "must be funding_amount less the fees, and not below zero")),
    }
}

fn load_refunds_and_dispute(slot: Slot, store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    let record = call.input();
    let listed = held(record, "refunds");
    listed.iter().try_for_each(|refund| refunds::adopt(refund, slot, store, call))?;
    // What it says was refunded and does not list becomes one refund.
    let unlisted = whole(record, "refunded_amount").unwrap_or(0) - store.charges[slot].refunded_amount;
    if unlisted > 0 {
        refunds::adopt(
            &serde_json::json!({"amount": unlisted, "voided": record.flag("voided")}).into(),
            slot,
            store,
            call,
        )?;
    }
    match &record["dispute"] {
        Json::Null => Ok(()),
        dispute => disputes::adopt(dispute, slot, store, call),
    }
}
