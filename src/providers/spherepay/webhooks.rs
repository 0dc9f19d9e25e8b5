//! SpherePay's v2 webhooks: one event for each move of a verification profile, and no retries.

use std::time::Duration;

use serde_json::json;

use super::customers::Customer;
use super::profile::Status;
use crate::kit::call::Call;
use crate::kit::ids::Ids;
use crate::kit::outbox::Event;
use crate::kit::provider::Webhooks;
use crate::kit::sign::{hmac_hex, whsec};
use crate::kit::time::Time;

pub const WEBHOOKS: Webhooks = Webhooks {
    retry_waits: &[],
    timeout: Duration::from_secs(15),
    ordered_by: None,
    delivery_prefix: "delivery",
    new_secret: whsec,
    check_secret: |_| None,
    sign: |delivery, secret, at| {
        vec![
            ("Sphere-Signature", signature(secret, at, &delivery.body)),
            ("Sphere-Timestamp", at.to_string()),
            ("Sphere-Delivery-Id", delivery.id.clone()),
            ("Sphere-Delivery-Attempt", delivery.attempts.saturating_add(1).to_string()),
            ("Sphere-Delivery-Type", "original".to_owned()),
        ]
    },
};

fn signature(secret: &str, at: i64, body: &str) -> String {
    hmac_hex(secret.as_bytes(), &format!("{at}.{body}"))
}

/// Tells of a customer's status. `previous` is the last one and its time; a new customer has none.
pub fn announce(customer: &Customer, previous: Option<(Status, Time)>, call: &mut Call<'_>) {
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
                "previousStatus": previous.map(|(status, _)| status),
                "previousStatusAt": previous.map(|(_, at)| at.millis_text()),
                "status": customer.status(),
                "statusAt": now.millis_text(),
            },
        });
        Event::new(id, name, now, &envelope)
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
