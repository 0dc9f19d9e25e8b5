//! JSON with two-space indentation, as Omise sends it, and the way back to compact text.

use std::io::{self, Write};

use bytes::Bytes;
use serde::Serialize;
use serde_json::ser::Formatter;

use super::string_length;

/// What is nested deeper than this stays on one line, or a few brackets would fill a megabyte.
const INDENTED_LEVELS: usize = 16;
const COMMA_AND_MARGIN: &[u8; 2 + 2 * INDENTED_LEVELS] = b",\n                                ";

#[derive(Default)]
struct Indented {
    depth: usize,
    /// Whether the array or object that is open has had a value.
    has_value: bool,
}

/// The indentation reaches into embedded [`RawJson`](super::RawJson) values.
pub fn render_indented(value: &impl Serialize) -> Bytes {
    let mut text = Vec::with_capacity(4096);
    // As for compact text, writing to memory does not fail.
    _ = value.serialize(&mut serde_json::Serializer::with_formatter(&mut text, Indented::default()));
    // Replies are kept, so the spare room is not.
    Bytes::copy_from_slice(&text)
}

/// The same JSON without the white space between its tokens.
pub(super) fn compact(mut rest: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(rest.len());
    while let Some(first) = rest.first() {
        let length = if *first == b'"' { string_length(rest) } else { 1 };
        text.extend_from_slice(if first.is_ascii_whitespace() { &[] } else { &rest[..length] });
        rest = &rest[length..];
    }
    text
}

impl Indented {
    fn new_line<W: ?Sized + Write>(&self, out: &mut W, after_comma: bool) -> io::Result<()> {
        let end = if self.depth <= INDENTED_LEVELS { 2 + 2 * self.depth } else { 1 };
        out.write_all(&COMMA_AND_MARGIN[usize::from(!after_comma)..end])
    }

    fn open<W: ?Sized + Write>(&mut self, out: &mut W, bracket: u8) -> io::Result<()> {
        (self.depth, self.has_value) = (self.depth + 1, false);
        out.write_all(&[bracket])
    }

    fn close<W: ?Sized + Write>(&mut self, out: &mut W, bracket: u8) -> io::Result<()> {
        self.depth -= 1;
        if std::mem::replace(&mut self.has_value, true) {
            self.new_line(out, false)?;
        }
        out.write_all(&[bracket])
    }

    fn next<W: ?Sized + Write>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.has_value = true;
        self.new_line(out, !is_first)
    }
}

impl Formatter for Indented {
    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b'[')
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.next(out, is_first)
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b']')
    }

    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b'{')
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.next(out, is_first)
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b'}')
    }

    /// Ready-made JSON, which is compact.
    fn write_byte_array<W: ?Sized + Write>(&mut self, out: &mut W, mut rest: &[u8]) -> io::Result<()> {
        while let Some(&first) = rest.first() {
            let length = match rest {
                [b'"', ..] => string_length(rest),
                [b'{', b'}', ..] | [b'[', b']', ..] => 2,
                _ => 1,
            };
            match (first, length) {
                (b'{' | b'[', 1) => self.open(out, first).and_then(|()| self.next(out, true))?,
                (b'}' | b']', _) => self.close(out, first)?,
                (b',', _) => self.next(out, false)?,
                (b':', _) => self.begin_object_value(out)?,
                _ => out.write_all(&rest[..length])?,
            }
            rest = &rest[length..];
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::values::json::raw;

    #[test]
    fn indentation_reaches_into_raw_values_and_not_into_strings_and_can_be_undone() {
        let value = json!({"a": [], "b": {"c": "x\\\": {,[", "d": [1, {}, [null]]}, "": ""});
        let expected = serde_json::to_string_pretty(&[&value, &value]).unwrap();
        assert_eq!(render_indented(&(raw(&value), &value)), expected);
        assert_eq!(compact(expected.as_bytes()), json!([value, value]).to_string().as_bytes());
    }
}
