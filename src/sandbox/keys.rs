//! From a key to the name of its account.

use std::borrow::Cow;

use crate::kit::call::Mode;
use crate::kit::ids::stable_hash;
use crate::providers;

/// The account that is always refused, so that the bad-key branch needs no set-up.
pub const INVALID: &str = "invalid";
/// In a fixture: every account that is not named.
pub const TEMPLATE: &str = "*";

const LONGEST_NAME: usize = 128;

/// The account that a key picks, and its mode. A bare name picks itself, so this can be applied
/// to whatever a user calls an account.
pub fn account_of(key: &str) -> (Cow<'_, str>, Mode) {
    let (mut tail, mode) = split(key).unwrap_or((key, Mode::Test));
    while let Some((shorter, _)) = split(tail) {
        tail = shorter;
    }
    // The last three could not stand in a fixture or in a URL's path.
    if may_be_secret(tail) || tail.len() > LONGEST_NAME || matches!(tail, TEMPLATE | "." | "..") {
        return (format!("key-{:012x}", stable_hash(tail.as_bytes()) >> 16).into(), mode);
    }
    (tail.into(), mode)
}

/// A key as it may be stored and shown: itself, unless it could be a real secret.
pub fn safe_form(key: &str) -> String {
    let (name, _) = account_of(key);
    if key.ends_with(&*name) { key.to_owned() } else { name.into_owned() }
}

/// What follows a provider's prefix, and the mode that the prefix picks.
pub fn split(key: &str) -> Option<(&str, Mode)> {
    let mut prefixes = providers::ALL.iter().flat_map(|provider| provider.keys.prefixes);
    prefixes.find_map(|(prefix, mode)| Some((key.strip_prefix(prefix)?, *mode)))
}

/// Whether there is an unbroken run of 16 letters and digits.
pub fn may_be_secret(text: &str) -> bool {
    text.as_bytes().split(|byte| !byte.is_ascii_alphanumeric()).any(|run| run.len() >= 16)
}
