//! Writes anything that is `Serialize` as JSON, with users' JSON inside it left exactly as it is.

use std::io;

use bytes::Bytes;
use serde::{Serialize, Serializer};
use serde_json::ser::Formatter;

use super::{Json, string_length};

/// JSON kept as compact text, such as a record's metadata. It is copied straight into replies.
///
/// It and [`Json`] can be written only by this module: put them in a struct, never in `json!`.
#[derive(Clone, Debug)]
pub struct RawJson(Box<str>);

impl RawJson {
    pub fn empty_object() -> RawJson {
        RawJson("{}".into())
    }

    pub fn get(&self) -> &str {
        &self.0
    }

    pub fn parse(&self) -> Json<'_> {
        Json::parse(&self.0).unwrap_or_default()
    }
}

/// serde has no notion of ready-made JSON, and JSON has none of bytes. So the one travels as the other.
struct BytesVerbatim;

impl Formatter for BytesVerbatim {
    fn write_byte_array<W: ?Sized + io::Write>(&mut self, writer: &mut W, json: &[u8]) -> io::Result<()> {
        writer.write_all(json)
    }
}

impl Serialize for RawJson {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0.as_bytes())
    }
}

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Json::Null => serializer.serialize_unit(),
            Json::Bool(flag) => serializer.serialize_bool(*flag),
            Json::Number(digits) => serializer.serialize_bytes(digits.as_bytes()),
            Json::String(text) => serializer.serialize_str(text),
            Json::Array(items) => serializer.collect_seq(items),
            Json::Object(members) => serializer.collect_map(members.iter().map(|(name, one)| (name, one))),
        }
    }
}

pub fn to_vec(value: &impl Serialize) -> Vec<u8> {
    let mut text = Vec::with_capacity(448);
    // Writing to memory fails only on a map with non-string keys, and we have none.
    if value.serialize(&mut serde_json::Serializer::with_formatter(&mut text, BytesVerbatim)).is_err() {
        return b"null".to_vec();
    }
    text
}

pub fn render(value: &impl Serialize) -> Bytes {
    to_vec(value).into()
}

pub fn raw(value: &impl Serialize) -> RawJson {
    RawJson(str::from_utf8(&to_vec(value)).unwrap_or("null").into())
}

/// For `skip_serializing_if`.
pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// What is nested deeper than this stays on one line, or a few brackets would fill a megabyte.
const INDENTED_LEVELS: usize = 16;

/// Renders with two-space indentation, embedded [`RawJson`] values included.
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
