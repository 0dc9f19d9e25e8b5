//! SpherePay's v2 webhooks: one event for each move of a verification profile, and no retries.

use std::time::Duration;

use serde_json::json;

use super::customers::Customer;
use super::profile::Status;
use crate::contract::{Call, Delivery, Signer, WebhookEvent, Webhooks};
use crate::values::hmac::hmac_hex;
use crate::values::ids::Ids;
use crate::values::time::Time;

/// The status that a customer has left, and when it got there.
#[derive(Clone, Copy)]
pub struct Previous {
    pub status: Status,
    pub at: Time,
}

pub fn rules() -> Webhooks {
    Webhooks { timeout: Duration::from_secs(15), ..Webhooks::signed_by(SphereSignature) }
}

struct SphereSignature;

impl Signer for SphereSignature {
    fn sign(&self, delivery: &Delivery, secret: &str, at: i64) -> Vec<(&str, String)> {
        vec![
            ("Sphere-Signature", signature(secret, at, &delivery.body)),
            ("Sphere-Timestamp", at.to_string()),
            ("Sphere-Delivery-Id", delivery.id.clone()),
            ("Sphere-Delivery-Attempt", delivery.attempts.saturating_add(1).to_string()),
            ("Sphere-Delivery-Type", "original".to_owned()),
        ]
    }
}

fn signature(secret: &str, at: i64, body: &str) -> String {
    hmac_hex(secret.as_bytes(), &format!("{at}.{body}"))
}

/// Tells of a customer's status. A new customer has no previous one.
pub fn announce(customer: &Customer, previous: Option<Previous>, call: &mut Call<'_>) {
    let name = match (customer.status(), previous) {
        (_, None) => "customer.created",
        (Status::Pending, _) => "customer.pending",
        (Status::Approved, _) => "customer.approved",
        (Status::Rejected, _) => "customer.rejected",
        (Status::Incomplete, _) => return,
    };
    let (account, livemode, now) = (call.account, call.mode.is_live(), call.now);
    call.emit(|ids| {
        let id = format!("event_{}", ids.draw().base36(24).to_uppercase());
        let envelope = json!({
            "id": id,
            "type": name,
            "apiVersion": "v2",
            "originalCreateDate": now.millis_text(),
            "livemode": livemode,
            "sequence": customer.progress.sequence,
            "data": {
                "id": customer.id,
                "type": "customer",
                "applicationId": format!("application_{}", Ids::new(0, account, 0).draw().hex(32)),
                "verificationProfile": customer.profile_name(),
                "previousStatus": previous.map(|previous| previous.status),
                "previousStatusAt": previous.map(|previous| previous.at.millis_text()),
                "status": customer.status(),
                "statusAt": now.millis_text(),
            },
        });
        WebhookEvent::new(&id, name, now, &envelope)
    });
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_signature_matches_the_test_vector() {
        assert_eq!(
            super::signature("whsec_example", 1800000000, r#"{"id":"event_1"}"#),
            "bc80a103119e0a3229d9528b244a15555a5975bcc7432dcab767e663fa946f53"
        );
    }
}
