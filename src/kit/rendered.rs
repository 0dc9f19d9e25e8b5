//! Records that are kept as the bytes of their JSON object: writing one, keeping it, and reading a field back.

use std::borrow::Cow;

use bytes::{Bytes, BytesMut};

use super::json::string_length;
use super::limits::KIB;
use super::tree::Tree;

/// Renders an object as serde would, but faster: the names are ready-made text.
macro_rules! object {
    ($($name:literal: $value:expr),+ $(,)?) => {{
        let mut out = Vec::with_capacity(448);
        $(
            out.extend_from_slice(concat!(",\"", $name, "\":").as_bytes());
            $crate::kit::rendered::Render::render(&$value, &mut out);
        )+
        out[0] = b'{';
        out.push(b'}');
        out
    }};
}
pub(crate) use object;

/// What can be a field of an [`object!`].
pub trait Render {
    fn render(&self, out: &mut Vec<u8>);
}

impl Render for &str {
    fn render(&self, out: &mut Vec<u8>) {
        // Looking at every byte, with no early exit, lets the compiler take many at a time.
        if self.bytes().fold(false, |found, byte| found | matches!(byte, ..b' ' | b'"' | b'\\')) {
            _ = serde_json::to_writer(out, self);
        } else {
            out.push(b'"');
            out.extend_from_slice(self.as_bytes());
            out.push(b'"');
        }
    }
}

impl Render for bool {
    fn render(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(if *self { b"true" } else { b"false" });
    }
}

impl Render for &Tree<'_> {
    fn render(&self, out: &mut Vec<u8>) {
        _ = serde_json::to_writer(out, self);
    }
}

impl<T: Render> Render for Option<T> {
    fn render(&self, out: &mut Vec<u8>) {
        match self {
            Some(value) => value.render(out),
            None => out.extend_from_slice(b"null"),
        }
    }
}

/// Keeps small objects end to end in shared blocks, which takes a sixth less memory.
#[derive(Default)]
pub struct Packer {
    room: BytesMut,
    block: usize,
}

impl Packer {
    pub fn keep(&mut self, object: &[u8]) -> Bytes {
        // A block lives as long as any object in it, so it must not hold a large one.
        if object.len() > KIB {
            return Bytes::copy_from_slice(object);
        }
        if self.room.capacity() < object.len() {
            self.block = (2 * self.block).clamp(KIB, 32 * KIB);
            self.room = BytesMut::with_capacity(self.block);
        }
        self.room.extend_from_slice(object);
        self.room.split().freeze()
    }
}

impl Clone for Packer {
    fn clone(&self) -> Packer {
        Packer::default()
    }
}

/// The text of one field of a compact object, found without parsing the rest.
///
/// The field must come before any nested object, which could have a field of the same name.
/// A string cannot be mistaken for a name, because the quotes in it are escaped.
pub fn text<'a>(object: &'a [u8], name: &str) -> Option<Cow<'a, str>> {
    let value = memchr::memchr_iter(b':', object).find_map(|colon| {
        let before = object[..colon].strip_suffix(b"\"")?.strip_suffix(name.as_bytes())?;
        matches!(before, [.., b'{' | b',', b'"']).then(|| &object[colon + 1..])
    })?;
    match &value[..string_length(value)] {
        [b'"', plain @ .., b'"'] if !plain.contains(&b'\\') => std::str::from_utf8(plain).ok().map(Cow::from),
        quoted @ [b'"', ..] => serde_json::from_slice::<String>(quoted).ok().map(Cow::from),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn any_text_is_written_as_serde_would_and_read_back() {
        let mut dice = fastrand::Rng::with_seed(4);
        let pieces = [
            "a",
            "b",
            "\"",
            "\\",
            ",",
            ":",
            "{",
            "\n",
            "\u{1}",
            "\u{7f}",
            "é",
            "😀",
            ",\"b\":",
            "\"b\":\"x\"",
        ];
        for _ in 0..5_000 {
            let mut any = || (0..dice.usize(..8)).map(|_| dice.choice(pieces).unwrap()).collect::<String>();
            let (a, ab, b) = (any(), any(), Some(any()).filter(|text| !text.is_empty()));
            let nested = Tree::from(json!({"a": "inner", "b": "inner"}));

            let written = object! {"a": &*a, "ab": &*ab, "on": true, "b": b.as_deref(), "more": &nested};

            let expected = json!({"a": a, "ab": ab, "on": true, "b": b, "more": nested});
            assert_eq!(String::from_utf8_lossy(&written), expected.to_string());
            let read = ["a", "ab", "b", "on", "none"].map(|name| text(&written, name).map(String::from));
            assert_eq!(read, [Some(a), Some(ab), b, None, None]);
        }
    }
}
