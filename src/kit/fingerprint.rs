//! Tells whether two requests mean the same.

use sha2::{Digest, Sha256};

use super::ids::leading_u64;
use super::json::Fields;
use super::secrets::residue;
use super::tree::Tree;

/// Identifies a request by its target and payload, whatever the key order and white space.
///
/// Snapshots hold these, so the bytes that are hashed must never change.
pub fn fingerprint(target: &[&str], payload: &Tree) -> u64 {
    let mut canonical = Vec::with_capacity(512);
    target.iter().for_each(|part| put(&mut canonical, b's', part.len(), part));
    canonicalise(payload, &mut canonical);
    leading_u64(&Sha256::digest(&canonical))
}

/// The fingerprint that may be saved, if that is another: the payload's secrets count only by their residues.
pub fn safe_fingerprint(target: &[&str], payload: &Tree) -> Option<u64> {
    holds_secret("", payload).then(|| fingerprint(target, &without_secrets("", payload)))
}

fn secret(name: &str, value: &Tree) -> Option<String> {
    residue(name, value.as_text().or(value.as_digits())?)
}

fn holds_secret(name: &str, value: &Tree) -> bool {
    secret(name, value).is_some()
        || value.as_items().iter().any(|item| holds_secret(name, item))
        || value.members().iter().any(|(name, member)| holds_secret(name, member))
}

fn without_secrets<'a>(name: &str, value: &Tree<'a>) -> Tree<'a> {
    match value {
        Tree::List(items) => Tree::List(items.iter().map(|item| without_secrets(name, item)).collect()),
        Tree::Object(members) => Tree::Object(
            members.iter().map(|(name, member)| (name.clone(), without_secrets(name, member))).collect(),
        ),
        _ => secret(name, value).map_or_else(|| value.clone(), |residue| Tree::Text(residue.into())),
    }
}

fn put(out: &mut Vec<u8>, tag: u8, length: usize, text: &str) {
    let [a, b, c, d] = (length as u32).to_le_bytes();
    out.extend_from_slice(&[tag, a, b, c, d]);
    out.extend_from_slice(text.as_bytes());
}

fn canonicalise(tree: &Tree, out: &mut Vec<u8>) {
    match tree {
        Tree::Null => out.push(b'n'),
        Tree::Bool(flag) => out.push(if *flag { b't' } else { b'f' }),
        Tree::Text(text) => put(out, b's', text.len(), text),
        Tree::Number(number) => {
            let mut digits = number.as_str();
            if digits.contains('.') && !digits.contains(['e', 'E']) {
                digits = digits.trim_end_matches('0').trim_end_matches('.');
            }
            put(out, b'#', digits.len(), digits);
        }
        Tree::List(items) => {
            put(out, b'[', items.len(), "");
            items.iter().for_each(|item| canonicalise(item, out));
        }
        Tree::Object(members) => {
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
        let of = |text: &str| fingerprint(&["POST"], &serde_json::from_str(text).unwrap());
        assert_eq!(of(r#"{"a":1.50,"b":"\u0041"}"#), of(r#"{ "b": "A", "a": 1.5 }"#));
        assert_ne!(of(r#"{"a":[1,2]}"#), of(r#"{"a":[2,1]}"#));
        assert_ne!(of(r#"{"a":"1"}"#), of(r#"{"a":1}"#));
        assert_ne!(of(r#"{"a":10}"#), of(r#"{"a":1}"#));
    }
}
