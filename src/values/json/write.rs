//! Writes anything that is `Serialize` as JSON, with users' JSON inside it left exactly as it is.

use std::io;

use bytes::Bytes;
use serde::{Serialize, Serializer};
use serde_json::ser::Formatter;

use super::Json;
use super::indent::compact;

/// JSON kept as compact text, such as a record's metadata. It is copied straight into replies.
///
/// It and [`Json`] can be written only by this module: put them in a struct, never in `json!`.
#[derive(Clone, Debug)]
pub struct RawJson(Box<str>);

impl RawJson {
    pub fn empty_object() -> RawJson {
        RawJson("{}".into())
    }

    /// From JSON that paydouble has rendered itself.
    pub fn compacted(text: &[u8]) -> RawJson {
        RawJson(str::from_utf8(&compact(text)).unwrap_or("null").into())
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
