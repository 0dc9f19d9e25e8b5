//! Tells whether two requests mean the same.

use sha2::{Digest, Sha256};

use crate::values::ids::leading_u64;
use crate::values::json::{Json, plain_digits};
use crate::values::secrets::SecretNames;

/// Identifies a request by its target and payload, whatever the key order and white space.
///
/// Snapshots hold these, so the bytes that are hashed must never change.
pub fn fingerprint(target: &[&str], payload: &Json) -> u64 {
    let mut canonical = Vec::with_capacity(512);
    target.iter().for_each(|part| put(&mut canonical, b's', part.len(), part));
    canonicalise(payload, &mut canonical);
    leading_u64(&Sha256::digest(&canonical))
}

/// The fingerprint that may be saved, if that is another: the payload's secrets count only by their residues.
pub fn safe_fingerprint(target: &[&str], payload: &Json, secrets: &SecretNames) -> Option<u64> {
    holds_secret("", payload, secrets).then(|| fingerprint(target, &without_secrets("", payload, secrets)))
}

fn secret(name: &str, value: &Json, secrets: &SecretNames) -> Option<String> {
    secrets.residue(name, value.as_str().or(value.as_digits())?)
}

fn holds_secret(name: &str, value: &Json, secrets: &SecretNames) -> bool {
    secret(name, value, secrets).is_some()
        || value.as_items().iter().any(|item| holds_secret(name, item, secrets))
        || value.members().iter().any(|(name, member)| holds_secret(name, member, secrets))
}

fn without_secrets<'a>(name: &str, value: &Json<'a>, secrets: &SecretNames) -> Json<'a> {
    match value {
        Json::Array(items) => {
            Json::Array(items.iter().map(|item| without_secrets(name, item, secrets)).collect())
        }
        Json::Object(members) => Json::Object(
            members
                .iter()
                .map(|(name, member)| (name.clone(), without_secrets(name, member, secrets)))
                .collect(),
        ),
        _ => {
            secret(name, value, secrets).map_or_else(|| value.clone(), |residue| Json::String(residue.into()))
        }
    }
}

fn put(out: &mut Vec<u8>, tag: u8, length: usize, text: &str) {
    out.push(tag);
    out.extend_from_slice(&(length as u32).to_le_bytes());
    out.extend_from_slice(text.as_bytes());
}

fn canonicalise(value: &Json, out: &mut Vec<u8>) {
    match value {
        Json::Null => out.push(b'n'),
        Json::Bool(flag) => out.push(if *flag { b't' } else { b'f' }),
        Json::String(text) => put(out, b's', text.len(), text),
        Json::Number(digits) => {
            let digits = plain_digits(digits);
            put(out, b'#', digits.len(), digits);
        }
        Json::Array(items) => {
            put(out, b'[', items.len(), "");
            items.iter().for_each(|item| canonicalise(item, out));
        }
        Json::Object(members) => {
            put(out, b'{', members.len(), "");
            let mut sorted: Vec<_> = members.iter().map(|(name, value)| (&**name, value)).collect();
            sorted.sort_unstable_by(|(one, _), (other, _)| one.bytes().cmp(other.bytes()));
            for (name, value) in sorted {
                put(out, b's', name.len(), name);
                canonicalise(value, out);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fingerprint_ignores_spelling_and_nothing_else() {
        let of = |text: &str| fingerprint(&["POST"], &Json::parse(text).unwrap());
        assert_eq!(of(r#"{"a":1.50,"b":"\u0041"}"#), of(r#"{ "b": "A", "a": 1.5 }"#));
        assert_ne!(of(r#"{"a":[1,2]}"#), of(r#"{"a":[2,1]}"#));
        assert_ne!(of(r#"{"a":"1"}"#), of(r#"{"a":1}"#));
        assert_ne!(of(r#"{"a":10}"#), of(r#"{"a":1}"#));
    }
}
