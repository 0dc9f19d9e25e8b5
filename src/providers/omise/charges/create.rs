//! `POST /charges`. Everything is checked before anything is spent or stored. A decline is no refusal: it is a failed charge.

use super::view::ECHOED;
use super::{Charge, authorize};
use crate::contract::{Call, ErrorKind, Handled};
use crate::providers::omise::common::{
    Amount, Currency, Kept, Resource, announce, filled, flag, merged_metadata, sentence, time,
};
use crate::providers::omise::customers::{Card, Customer, Decline, card_of};
use crate::providers::omise::errors::{INVALID_AMOUNT, INVALID_CHARGE, USED_TOKEN, not_found};
use crate::providers::omise::sources::{self, CHARGE_LIMITS, Flow, Source};
use crate::providers::omise::store::OmiseStore;
use crate::providers::omise::vault::{self, Use};
use crate::values::json::Json;

const NO_RETURN_URI: &str = "3d secure is requested but return_uri is not set";

/// Who pays, as far as it has been checked.
#[derive(Default)]
struct Payer<'a> {
    token: Option<&'a str>,
    card: Option<Card>,
    /// One that the request describes, and that is to be created.
    new_customer: Option<Customer>,
    customer: Option<Box<str>>,
    source: Option<Source>,
}

pub fn create(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let mut charge = draft(store, call)?;
    let Payer { token, card, new_customer, customer, source } = payer(&charge, store, call)?;

    (charge.card, charge.customer) = (card.map(Box::new), customer);
    if let Some(customer) = new_customer {
        let slot = store.customers.insert(customer);
        announce::<Customer>(store, slot, "customer.create", call);
    }
    match source {
        Some(source) => await_source(&mut charge, source, store, call),
        None => charge_card(&mut charge, store, call),
    }
    let used_for = Use { charge: Some(charge.id.clone()), charge_status: charge.status(call.now).name() };
    for id in token.into_iter().chain(charge.source.as_deref()) {
        vault::spend(store, id, used_for.clone(), call);
    }
    let slot = store.charges.insert(charge);
    Ok(announce::<Charge>(store, slot, "charge.create", call))
}

fn draft(store: &OmiseStore, call: &mut Call<'_>) -> Handled<Charge> {
    let params = call.input();
    let (amount, currency) = read_price(params, INVALID_CHARGE)?;
    // A source has limits of its own, and a passkey can be tried without taking any money.
    if !has_source(params) && (amount, filled(params, "authentication")) != (0, Some("PASSKEY")) {
        check_limits(amount, currency, INVALID_CHARGE)?;
    }
    let ref_id = filled(params, "ref_id");
    if ref_id.is_some_and(|id| store.charges.find_by("ref_id", id).is_some()) {
        return Err(INVALID_CHARGE.saying("ref_id has already been taken"));
    }
    if time(params, "expires_at").is_some_and(|at| at <= call.now) {
        return Err(INVALID_CHARGE.saying("expires_at must be in the future"));
    }
    let mut charge = Charge::new(Charge::new_id(store, call), amount, currency, call.now, call);
    charge.read_terms(params)?;
    charge.kept = Kept::of(params, &ECHOED);
    Ok(charge)
}

impl Charge {
    /// The fields that a request and a fixture's record have in common.
    pub fn read_terms(&mut self, fields: &Json) -> Handled<()> {
        let text = |name| filled(fields, name).map(Box::from);
        self.metadata = merged_metadata(None, fields)?;
        (self.description, self.return_uri, self.ref_id) =
            (text("description"), text("return_uri"), text("ref_id"));
        self.capture = flag(fields, "capture").unwrap_or(true);
        self.is_pre_auth = fields.text("authorization_type") == Some("pre_auth");
        self.expires_at = time(fields, "expires_at").unwrap_or(self.expires_at);
        self.webhook_endpoints =
            fields.items("webhook_endpoints").iter().filter_map(Json::as_str).map(Box::from).collect();
        Ok(())
    }
}

/// The `amount` and the `currency` of what is to be paid by card.
pub fn check_price(params: &Json, refusal: ErrorKind) -> Handled<(i64, Currency)> {
    let (amount, currency) = read_price(params, refusal.clone())?;
    check_limits(amount, currency, refusal).map(|()| (amount, currency))
}

fn read_price(params: &Json, refusal: ErrorKind) -> Handled<(i64, Currency)> {
    match (Amount::of(params, "amount"), Currency::of(params)) {
        (Amount::Whole(amount), Some(currency)) => Ok((amount, currency)),
        (Amount::Fractional, _) => {
            Err(INVALID_AMOUNT.because("amount is in the currency's smallest unit, so it is a whole number"))
        }
        (amount, currency) => {
            let faults = [
                currency.is_none().then_some("currency is currently not supported"),
                amount.whole().is_none().then_some("amount is not a number"),
            ];
            Err(refusal.saying(sentence(&Vec::from_iter(faults.into_iter().flatten())).unwrap_or_default()))
        }
    }
}

/// The limits are the account's, and apply after conversion.
pub fn check_limits(amount: i64, currency: Currency, refusal: ErrorKind) -> Handled<()> {
    let (satang, (least, most)) = (currency.in_satang(amount), CHARGE_LIMITS);
    let (relation, limit) = match satang {
        _ if satang < least => ("greater", least),
        _ if satang > most => ("less", most),
        _ => return Ok(()),
    };
    Err(refusal.saying(format!("amount must be {relation} than or equal to {limit} (thb subunits)")))
}

fn has_source(params: &Json) -> bool {
    filled(params, "source").is_some() || !params["source"].members().is_empty()
}

fn payer<'a>(charge: &Charge, store: &OmiseStore, call: &mut Call<'a>) -> Handled<Payer<'a>> {
    let params = call.input();
    let (named, described) =
        (filled(params, "card").or(filled(&params["customer"], "card")), &params["customer"]);
    let mut payer = Payer {
        source: has_source(params).then(|| source(charge, store, call)).transpose()?,
        ..Payer::default()
    };
    if let Some(id) = filled(params, "customer") {
        // With a customer, `card` is one of theirs and never a token.
        let card = Customer::get(store, id)?.card_to_charge(named)?;
        (payer.card, payer.customer) =
            (card.filter(|_| payer.source.is_none() || named.is_some()).cloned(), Some(id.into()));
    } else if let Some(token) = named {
        if !token.starts_with("tokn_") {
            return Err(not_found("token", token));
        }
        (payer.card, payer.token) = (Some(card_of(store, token, USED_TOKEN.at(400), call)?), Some(token));
    }
    if payer.card.is_none() && payer.source.is_none() {
        let lack = if payer.customer.is_some() {
            "customer has no card"
        } else {
            "card, customer or source must be given"
        };
        return Err(INVALID_CHARGE.saying(lack));
    }
    if !described.members().is_empty() {
        let mut customer = Customer::draft(described, store, call)?;
        payer.card.take().into_iter().for_each(|card| customer.attach(card, call));
        (payer.card, payer.customer) = (customer.card_to_charge(None)?.cloned(), Some(customer.id.clone()));
        payer.new_customer = Some(customer);
    }
    Ok(payer)
}

/// The source that the request names or describes, if it may pay this charge.
fn source(charge: &Charge, store: &OmiseStore, call: &mut Call<'_>) -> Handled<Source> {
    let params = call.input();
    let source = match filled(params, "source") {
        Some(id) => {
            vault::own_or_lent::<Source>(store, id, call).cloned().ok_or_else(|| not_found("source", id))?
        }
        None => sources::draft(&params["source"], params, store, call)?,
    };
    let latest = call.now.plus(source.method.lifetime);
    let fault = match () {
        () if source.is_used() => "source has already been used",
        () if (source.amount, source.currency) != (charge.amount, charge.currency) => {
            "amount and currency must be the source's"
        }
        () if source.method.flow != Flow::Offline && charge.return_uri.is_none() => "return uri is invalid",
        () if source.method.caps_lifetime && time(params, "expires_at").is_some_and(|at| at > latest) => {
            "expires_at is too far ahead for this source"
        }
        () => return Ok(source),
    };
    Err(INVALID_CHARGE.saying(fault))
}

fn await_source(charge: &mut Charge, source: Source, store: &mut OmiseStore, call: &mut Call<'_>) {
    charge.expires_at =
        time(call.input(), "expires_at").unwrap_or(charge.created_at.plus(source.method.lifetime));
    (charge.source, charge.method) = (Some(source.id.clone()), Some(source.method));
    sources::take_for(source, charge, store, call);
}

fn charge_card(charge: &mut Charge, store: &mut OmiseStore, call: &mut Call<'_>) {
    if !store.settings.three_d_secure && filled(call.input(), "authentication").is_none() {
        return charge.go_to_the_bank(store, call);
    }
    charge.missing_3ds_fields = Some(authorize::MISSING_FIELDS);
    if charge.return_uri.is_none() {
        charge.fail(Decline::PaymentRejected);
        charge.failure_message = Some(NO_RETURN_URI.into());
    } else if charge.card.as_ref().is_some_and(|card| card.decline == Some(Decline::FailedEnrolment)) {
        charge.fail(Decline::FailedEnrolment);
    }
}
