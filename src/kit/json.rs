//! Small tools for reading and writing JSON.

use bytes::Bytes;
use serde::Serialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::time::Time;

/// JSON kept as compact text: a tenth of the size of a [`Value`], and copied straight into replies.
pub type Raw = Box<RawValue>;

pub const RESERVED: &str = "$serde_json::private::";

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

pub fn unraw(raw: &RawValue) -> Value {
    serde_json::from_str(raw.get()).unwrap_or_default()
}

/// What is nested deeper than this stays on one line, or a few brackets would fill a megabyte.
const INDENTED_LEVELS: usize = 16;

/// Renders with two-space indentation, embedded [`Raw`] values included.
pub fn render_indented(value: &impl Serialize) -> Bytes {
    let compact = to_vec(value);
    let mut out = Vec::with_capacity(compact.len() * 3 / 2);
    let new_line = |out: &mut Vec<u8>, depth: usize| {
        if depth <= INDENTED_LEVELS {
            out.push(b'\n');
            out.resize(out.len() + 2 * depth, b' ');
        }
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

/// Whether JSON text has more than `most` values, found without making any of them.
pub fn has_more_values_than(most: usize, text: &str) -> bool {
    // Each value takes a byte, and another to part it from the next.
    if text.len() <= 2 * most {
        return false;
    }
    let (mut rest, mut values) = (text.as_bytes(), 1);
    while let Some(&byte) = rest.first() {
        values += usize::from(matches!(byte, b',' | b'[' | b'{'));
        rest = &rest[if byte == b'"' { string_length(rest) } else { 1 }..];
    }
    values > most
}

/// serde_json marks exact numbers and raw values with keys of its own. The same key in a user's
/// data would be misread, so it is refused.
pub fn check_reserved(text: &str) -> Result<(), String> {
    if memchr::memchr(b'$', text.as_bytes()).is_some() && text.contains(RESERVED) {
        Err(format!("the text {RESERVED} is reserved"))
    } else {
        Ok(())
    }
}

#[cfg(test)]
pub fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(fields) => 1 + fields.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// Reads the fields of an object that has passed its schema. `null` reads as absent.
pub trait Fields: Sized {
    fn field(&self, name: &str) -> &Self;
    fn as_text(&self) -> Option<&str>;
    fn as_flag(&self) -> Option<bool>;
    /// A number as it was written.
    fn as_digits(&self) -> Option<&str>;
    fn as_items(&self) -> &[Self];

    fn text(&self, name: &str) -> Option<&str> {
        self.field(name).as_text()
    }

    fn owned(&self, name: &str) -> Option<Box<str>> {
        self.text(name).map(Box::from)
    }

    fn flag(&self, name: &str) -> bool {
        self.field(name).as_flag() == Some(true)
    }

    fn count(&self, name: &str) -> Option<usize> {
        // To JSON Schema, 5.0 and 1e30 are integers too. The cast saturates.
        let digits = self.field(name).as_digits()?;
        digits.parse().ok().or_else(|| digits.parse::<f64>().ok().map(|rough| rough as usize))
    }

    fn time(&self, name: &str) -> Option<Time> {
        let value = self.field(name);
        value.as_text().or(value.as_digits()).and_then(|_| Time::from_json(value).ok())
    }

    fn items(&self, name: &str) -> &[Self] {
        self.field(name).as_items()
    }
}

impl Fields for Value {
    fn field(&self, name: &str) -> &Value {
        &self[name]
    }

    fn as_text(&self) -> Option<&str> {
        self.as_str()
    }

    fn as_flag(&self) -> Option<bool> {
        self.as_bool()
    }

    fn as_digits(&self) -> Option<&str> {
        self.as_number().map(serde_json::Number::as_str)
    }

    fn as_items(&self) -> &[Value] {
        self.as_array().map_or(&[], Vec::as_slice)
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
}
