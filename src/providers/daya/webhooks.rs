//! Daya's webhook envelope, signature and retries.

use serde::Serialize;
use serde_json::json;

use crate::contract::{Call, Delivery, Signer, WebhookEvent, Webhooks};
use crate::values::hmac::hmac_hex;
use crate::values::time::{HOUR, MINUTE};

pub fn rules() -> Webhooks {
    Webhooks {
        retry_waits: vec![MINUTE, 5 * MINUTE, 30 * MINUTE, HOUR, HOUR, HOUR, HOUR, HOUR, HOUR, HOUR],
        ..Webhooks::signed_by(DayaSignature)
    }
}

struct DayaSignature;

impl Signer for DayaSignature {
    fn sign(&self, delivery: &Delivery, secret: &str, _: i64) -> Vec<(&str, String)> {
        vec![("X-Daya-Signature", hmac_hex(secret.as_bytes(), &delivery.body))]
    }
}

pub fn announce(name: &str, data: &impl Serialize, call: &mut Call<'_>) {
    let now = call.now.whole_seconds();
    call.emit(|ids| {
        let id = ids.draw().uuid();
        WebhookEvent::new(&id, name, now, &json!({"event": name, "id": id, "data": data, "timestamp": now}))
    });
}
