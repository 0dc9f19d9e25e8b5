//! What a merchant does to a charge once it exists.

use super::{Charge, Status};
use crate::contract::{Call, Handled};
use crate::providers::omise::common::{Resource, announce, merged_metadata, whole};
use crate::providers::omise::customers::Decline;
use crate::providers::omise::errors::{
    BAD_REQUEST, EXPIRED_CHARGE, FAILED_CAPTURE, FAILED_EXPIRE, FAILED_REVERSE,
};
use crate::providers::omise::store::OmiseStore;
use crate::records::Slot;

/// `PATCH /charges/{id}`. As for a customer, metadata is merged and an empty description clears it.
pub fn update(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let (slot, params) = (Charge::find(store, call.param("id"))?, call.input());
    let metadata = merged_metadata(Some(&store.charges[slot].metadata), params)?;
    store.charges.update(slot, |charge| {
        charge.metadata = metadata;
        if let Some(text) = params.owned("description") {
            charge.description = Some(text).filter(|text| !text.is_empty());
        }
    });
    Ok(announce::<Charge>(store, slot, "charge.update", call))
}

/// `POST /charges/{id}/capture`. There is one capture only, and what it leaves is released.
pub fn capture(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = find_unexpired(store, call)?;
    let charge = &store.charges[slot];
    if charge.is_paid() {
        return Err(FAILED_CAPTURE.because("the charge has been captured already"));
    }
    if !charge.is_capturable(call.now) {
        return Err(FAILED_CAPTURE.saying("Charge is not authorized"));
    }
    let amount = match whole(call.input(), "capture_amount") {
        _ if call.input()["capture_amount"].is_null() => charge.amount,
        // Java sends 0 when none has been set.
        Some(0) => charge.amount,
        Some(amount)
            if amount == charge.amount || charge.is_pre_auth && (1..charge.amount).contains(&amount) =>
        {
            amount
        }
        Some(1..) if !charge.is_pre_auth => {
            return Err(FAILED_CAPTURE.because("only a pre_auth charge can be captured for another amount"));
        }
        _ => {
            return Err(FAILED_CAPTURE
                .because(format!("capture_amount must be a whole number up to {}", charge.amount)));
        }
    };
    Charge::change(store, slot, |charge, store| charge.pay(amount, store, call));
    Ok(announce::<Charge>(store, slot, "charge.capture", call))
}

/// `POST /charges/{id}/reverse`
pub fn reverse(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = find_unexpired(store, call)?;
    if !store.charges[slot].is_capturable(call.now) {
        return Err(FAILED_REVERSE.because(why_not(&store.charges[slot], call)));
    }
    let now = call.now.whole_seconds();
    store
        .charges
        .update(slot, |charge| (charge.stored_status, charge.reversed_at) = (Status::Reversed, Some(now)));
    Ok(announce::<Charge>(store, slot, "charge.reverse", call))
}

/// `POST /charges/{id}/expire`
pub fn expire(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let slot = Charge::find(store, call.param("id"))?;
    let charge = &store.charges[slot];
    if !charge.method.is_some_and(|method| method.can_expire) {
        return Err(FAILED_EXPIRE.saying(format!("expiring is not supported for {}", charge.id)));
    }
    if !charge.awaits_payer(call.now) {
        return Err(FAILED_EXPIRE.because(why_not(charge, call)));
    }
    let now = call.now.whole_seconds();
    store.charges.update(slot, |charge| (charge.stored_status, charge.expires_at) = (Status::Expired, now));
    Ok(announce::<Charge>(store, slot, "charge.expire", call))
}

/// `POST /charges/{id}/mark_as_paid`
pub fn mark_as_paid(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    mark(store, call, |charge, store, call| charge.pay(charge.amount, store, call))
}

/// `POST /charges/{id}/mark_as_failed`
pub fn mark_as_failed(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    mark(store, call, |charge, _, _| charge.fail(Decline::FailedProcessing))
}

fn mark(
    store: &mut OmiseStore,
    call: &mut Call<'_>,
    end: fn(&mut Charge, &mut OmiseStore, &mut Call<'_>),
) -> Handled {
    if call.mode.is_live() {
        return Err(BAD_REQUEST.saying("charges can be marked only in test mode"));
    }
    complete(store, Charge::find(store, call.param("id"))?, call, end)
}

/// Ends a charge's wait for its payer.
pub fn complete(
    store: &mut OmiseStore,
    slot: Slot,
    call: &mut Call<'_>,
    end: fn(&mut Charge, &mut OmiseStore, &mut Call<'_>),
) -> Handled {
    let charge = &store.charges[slot];
    check_unexpired(charge, call)?;
    if !charge.awaits_payer(call.now) {
        return Err(
            BAD_REQUEST.saying(format!("charge is not awaiting its payer: {}", why_not(charge, call)))
        );
    }
    Charge::change(store, slot, |charge, store| end(charge, store, call));
    Ok(announce::<Charge>(store, slot, "charge.complete", call))
}

fn find_unexpired(store: &OmiseStore, call: &Call<'_>) -> Handled<Slot> {
    let slot = Charge::find(store, call.param("id"))?;
    check_unexpired(&store.charges[slot], call).map(|()| slot)
}

fn check_unexpired(charge: &Charge, call: &Call<'_>) -> Handled<()> {
    match charge.status(call.now) {
        Status::Expired => {
            Err(EXPIRED_CHARGE.because(format!("the charge expired at {}", charge.expires_at)))
        }
        _ => Ok(()),
    }
}

fn why_not(charge: &Charge, call: &Call<'_>) -> String {
    let authorized = if charge.is_authorized(call.now) { "authorized" } else { "not authorized" };
    format!("its status is {}, and it is {authorized}", charge.status(call.now).name())
}
