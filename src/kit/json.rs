//! Small tools for reading and writing JSON.

use std::sync::LazyLock;

use bytes::Bytes;
use serde::Serialize;
use serde_json::Value;
use serde_json::value::RawValue;
use sha2::{Digest, Sha256};

use super::ids::leading_u64;
use super::time::Time;

/// JSON kept as compact text: a tenth of the size of a [`Value`], and copied straight into replies.
pub type Raw = Box<RawValue>;

pub fn to_vec(value: &impl Serialize) -> Vec<u8> {
    let mut text = Vec::with_capacity(448);
    // Writing to memory fails only on a map with non-string keys, and we have none.
    if serde_json::to_writer(&mut text, value).is_err() {
        return b"null".to_vec();
    }
    text
}

pub fn render(value: &impl Serialize) -> Bytes {
    to_vec(value).into()
}

pub fn raw(value: &impl Serialize) -> Raw {
    serde_json::value::to_raw_value(value).unwrap_or_default()
}

/// The object in `value`, or `{}` when there is none.
pub fn object_or_empty(value: &Value) -> &Value {
    static EMPTY: LazyLock<Value> = LazyLock::new(|| Value::Object(serde_json::Map::new()));
    if value.is_object() { value } else { &EMPTY }
}

pub fn raw_object(value: &Value) -> Raw {
    raw(object_or_empty(value))
}

pub fn unraw(raw: &RawValue) -> Value {
    serde_json::from_str(raw.get()).unwrap_or_default()
}

/// Renders with two-space indentation, embedded [`Raw`] values included.
pub fn render_indented(value: &impl Serialize) -> Bytes {
    let compact = to_vec(value);
    let mut out = Vec::with_capacity(compact.len() * 3 / 2);
    let new_line = |out: &mut Vec<u8>, depth: usize| {
        out.push(b'\n');
        out.resize(out.len() + 2 * depth, b' ');
    };
    let (mut depth, mut rest) = (0, compact.as_slice());
    while let Some(&byte) = rest.first() {
        let length = match rest {
            [b'"', ..] => string_length(rest),
            [b'{', b'}', ..] | [b'[', b']', ..] => 2,
            _ => 1,
        };
        if matches!(byte, b'}' | b']') {
            depth -= 1;
            new_line(&mut out, depth);
        }
        out.extend_from_slice(&rest[..length]);
        match (byte, length) {
            (b'{' | b'[', 1) => {
                depth += 1;
                new_line(&mut out, depth);
            }
            (b',', _) => new_line(&mut out, depth),
            (b':', _) => out.push(b' '),
            _ => {}
        }
        rest = &rest[length..];
    }
    out.into()
}

/// The length, quotes included, of the JSON string that `text` starts with.
pub fn string_length(text: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = text.get(at) {
        match byte {
            b'"' => return at + 1,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    text.len()
}

/// serde_json marks exact numbers and raw values with keys of its own. The same key in a user's
/// data would be misread, so it is refused.
pub fn check_reserved(text: &str) -> Result<(), String> {
    const RESERVED: &str = "$serde_json::private::";
    if text.contains('$') && text.contains(RESERVED) {
        Err(format!("the text {RESERVED} is reserved"))
    } else {
        Ok(())
    }
}

pub fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(fields) => 1 + fields.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// Identifies a request by its target and payload, whatever the key order and white space.
///
/// Snapshots hold these, so the bytes that are hashed must never change.
pub fn fingerprint(target: &[&str], payload: &Value) -> u64 {
    let mut canonical = Vec::with_capacity(256);
    target.iter().for_each(|part| put(&mut canonical, b's', part.len(), part));
    canonicalise(payload, &mut canonical);
    leading_u64(&Sha256::digest(&canonical))
}

fn put(out: &mut Vec<u8>, tag: u8, length: usize, text: &str) {
    out.push(tag);
    out.extend_from_slice(&(length as u32).to_le_bytes());
    out.extend_from_slice(text.as_bytes());
}

fn canonicalise(value: &Value, out: &mut Vec<u8>) {
    match value {
        Value::Null => out.push(b'n'),
        Value::Bool(flag) => out.push(if *flag { b't' } else { b'f' }),
        Value::String(text) => put(out, b's', text.len(), text),
        Value::Number(number) => {
            let mut digits = number.as_str();
            if digits.contains('.') && !digits.contains(['e', 'E']) {
                digits = digits.trim_end_matches('0').trim_end_matches('.');
            }
            put(out, b'#', digits.len(), digits);
        }
        Value::Array(items) => {
            put(out, b'[', items.len(), "");
            items.iter().for_each(|item| canonicalise(item, out));
        }
        Value::Object(fields) => {
            put(out, b'{', fields.len(), "");
            let mut sorted: Vec<_> = fields.iter().collect();
            sorted.sort_unstable_by_key(|(name, _)| *name);
            for (name, field) in sorted {
                put(out, b's', name.len(), name);
                canonicalise(field, out);
            }
        }
    }
}

/// Reads the fields of an object that has passed its schema. `null` reads as absent.
pub trait Fields {
    fn field(&self, name: &str) -> &Value;
    fn text(&self, name: &str) -> Option<&str>;
    fn owned(&self, name: &str) -> Option<Box<str>>;
    fn flag(&self, name: &str) -> bool;
    fn count(&self, name: &str) -> Option<usize>;
    fn time(&self, name: &str) -> Option<Time>;
    fn items(&self, name: &str) -> &[Value];
}

impl Fields for Value {
    fn field(&self, name: &str) -> &Value {
        match self.as_object() {
            // A request has so few fields that looking at each is faster than hashing one name.
            Some(fields) if fields.len() <= 16 => {
                fields.iter().find(|(key, _)| *key == name).map_or(&Value::Null, |(_, value)| value)
            }
            _ => &self[name],
        }
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.field(name).as_str()
    }

    fn owned(&self, name: &str) -> Option<Box<str>> {
        self.text(name).map(Box::from)
    }

    fn flag(&self, name: &str) -> bool {
        self.field(name) == true
    }

    fn count(&self, name: &str) -> Option<usize> {
        // To JSON Schema, 5.0 and 1e30 are integers too. The cast saturates.
        let number = self.field(name).as_number()?;
        let exact = number.as_u64().and_then(|whole| usize::try_from(whole).ok());
        exact.or_else(|| number.as_str().parse::<f64>().ok().map(|rough| rough as usize))
    }

    fn time(&self, name: &str) -> Option<Time> {
        Time::from_json(Some(self.field(name)).filter(|value| !value.is_null())?).ok()
    }

    fn items(&self, name: &str) -> &[Value] {
        self.field(name).as_array().map_or(&[], Vec::as_slice)
    }
}

/// For `skip_serializing_if`.
pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn indentation_reaches_into_raw_values_and_not_into_strings() {
        let value = json!({"a": [], "b": {"c": "x\\\":{,[", "d": [1, {}, [null]]}, "": ""});
        let expected = serde_json::to_string_pretty(&value).unwrap();
        assert_eq!(render_indented(&raw(&value)), expected);
    }

    #[test]
    fn a_fingerprint_ignores_spelling_and_nothing_else() {
        let of = |text: &str| fingerprint(&["POST"], &serde_json::from_str(text).unwrap());
        assert_eq!(of(r#"{"a":1.50,"b":"\u0041"}"#), of(r#"{ "b": "A", "a": 1.5 }"#));
        assert_ne!(of(r#"{"a":[1,2]}"#), of(r#"{"a":[2,1]}"#));
        assert_ne!(of(r#"{"a":"1"}"#), of(r#"{"a":1}"#));
        assert_ne!(of(r#"{"a":10}"#), of(r#"{"a":1}"#));
    }
}
