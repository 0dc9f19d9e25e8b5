//! Cryptography: the one signature that all four providers use for webhooks, and that of TLS.

use std::sync::Arc;

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use tokio_rustls::rustls::crypto::{CryptoProvider, ring};

use super::ids::Draw;

/// HMAC-SHA256 of `message`, in lower-case hex.
pub fn hmac_hex(key: &[u8], message: &str) -> String {
    // HMAC takes a key of any length, so the error never happens.
    let mac = Hmac::<Sha256>::new_from_slice(key).map(|mac| mac.chain_update(message));
    mac.map(|mac| hex::encode(mac.finalize().into_bytes())).unwrap_or_default()
}

/// A secret in the `whsec_` form.
pub fn whsec(draw: Draw) -> String {
    format!("whsec_{}", draw.hex(32))
}

/// rustls marks this as deprecated for lacking post-quantum key exchange. Local test traffic does
/// not need that, and ring builds in seconds where the alternative takes minutes.
#[allow(deprecated)]
pub fn tls_provider() -> Arc<CryptoProvider> {
    Arc::new(ring::default_provider())
}
