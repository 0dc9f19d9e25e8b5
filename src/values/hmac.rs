//! The usual way to sign a webhook.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

/// HMAC-SHA256 of `message`, in lower-case hex.
pub fn hmac_hex(key: &[u8], message: &str) -> String {
    hex::encode(hmac(key, message))
}

pub fn hmac(key: &[u8], message: &str) -> Vec<u8> {
    // HMAC takes a key of any length, so the error never happens.
    let mac = Hmac::<Sha256>::new_from_slice(key).map(|mac| mac.chain_update(message));
    mac.map(|mac| mac.finalize().into_bytes().to_vec()).unwrap_or_default()
}
