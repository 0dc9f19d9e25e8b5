//! Tier 1 passes at once; tier 2 waits for a reviewer. Nothing that is submitted is kept or fetched.

use serde::{Deserialize, Serialize};

use super::customers::DayaStore;
use super::errors::{BAD_REQUEST, CONFLICT, VALIDATION};
use super::webhooks;
use crate::contract::{Call, Handled};
use crate::limits::MIB;
use crate::records::{Slot, text_weight};
use crate::values::json;

/// The verification fields of a customer, in Daya's key order.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Verification {
    is_verified: bool,
    tier_1_kyc_complete: bool,
    tier_2_kyc_complete: bool,
    capabilities: Vec<Capability>,
    rejection_reasons: Vec<String>,
    /// Daya's customer has no field that shows this.
    #[serde(skip)]
    pub under_review: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Capability {
    name: String,
    status: String,
}

pub fn tier_1(store: &mut DayaStore, call: &mut Call<'_>) -> Handled {
    let image = call.input().text("image_url").unwrap_or_default();
    let inline = image.strip_prefix("data:").and_then(|uri| uri.split_once(','));
    if inline.is_some_and(|(_, base64)| base64.trim_end_matches('=').len() * 3 / 4 > MIB) {
        return Err(VALIDATION.field("/image_url", "must be at most 1 MiB once decoded"));
    }
    let slot = store.find(call)?;
    store.customers.update(slot, |customer| {
        if !customer.verification.tier_1_kyc_complete {
            customer.verification.tier_1_kyc_complete = true;
            customer.verification.set_base("approved", None);
            customer.updated_at = call.now.whole_seconds();
        }
        Ok(json::render(customer))
    })
}

pub fn tier_2(store: &mut DayaStore, call: &mut Call<'_>) -> Handled {
    let slot = store.find(call)?;
    match &store.customers[slot].verification {
        Verification { under_review: true, .. } => {
            Err(CONFLICT.saying("Tier 2 verification is already pending"))
        }
        Verification { tier_2_kyc_complete: true, .. } => {
            Err(CONFLICT.saying("Tier 2 verification is already complete"))
        }
        Verification { tier_1_kyc_complete: false, .. } => {
            Err(BAD_REQUEST.saying("Tier 1 verification must be completed first"))
        }
        _ => decide(store, slot, "pending", None, call),
    }
}

pub fn review(store: &mut DayaStore, call: &mut Call<'_>) -> Handled {
    let body = call.input();
    decide(store, store.find(call)?, body.text("status").unwrap_or_default(), body.text("reason"), call)
}

fn decide(
    store: &mut DayaStore,
    slot: Slot,
    status: &str,
    reason: Option<&str>,
    call: &mut Call<'_>,
) -> Handled {
    let moved = store.customers.update(slot, |customer| {
        let moved = customer.verification.summary() != status;
        customer.verification.decide(status, reason);
        customer.updated_at = call.now.whole_seconds();
        moved
    });
    let customer = &store.customers[slot];
    // Daya publishes the family `customer.verification.*`; the three endings are assumed.
    let name = match status {
        "pending" => "customer.verification.submitted",
        "approved" => "customer.verification.approved",
        _ => "customer.verification.rejected",
    };
    if moved {
        webhooks::announce(name, customer, call);
    }
    Ok(json::render(customer))
}

impl Verification {
    /// Sets the outcome of tier 2. To be pending or approved, a customer has passed tier 1.
    pub fn decide(&mut self, status: &str, reason: Option<&str>) {
        self.under_review = status == "pending";
        self.is_verified = status == "approved";
        self.tier_2_kyc_complete = self.is_verified;
        if status == "rejected" {
            self.set_base("rejected", Some(reason.unwrap_or("The documents could not be verified")));
        } else {
            self.tier_1_kyc_complete = true;
            self.set_base("approved", None);
        }
    }

    fn set_base(&mut self, status: &str, reason: Option<&str>) {
        self.capabilities.retain(|capability| capability.name != "base");
        self.capabilities.insert(0, Capability { name: "base".to_owned(), status: status.to_owned() });
        self.rejection_reasons = reason.into_iter().map(str::to_owned).collect();
    }

    pub fn weight(&self) -> usize {
        let capabilities =
            self.capabilities.iter().flat_map(|capability| [&capability.name, &capability.status]);
        capabilities
            .chain(&self.rejection_reasons)
            .map(|text| size_of::<String>() + text_weight([Some(text)]))
            .sum()
    }

    pub fn summary(&self) -> &'static str {
        match self {
            Verification { under_review: true, .. } => "pending",
            Verification { is_verified: true, .. } => "approved",
            _ if !self.rejection_reasons.is_empty() => "rejected",
            Verification { tier_1_kyc_complete: true, .. } => "tier 1",
            _ => "unverified",
        }
    }
}
