//! Reads JSON text a token at a time, by way of jiter, which can leave a number as its digits.

use std::borrow::Cow;
use std::fmt;

use jiter::{Jiter, JiterError, JiterErrorType, JsonErrorType, LinePosition, Peek};
use serde::de::IgnoredAny;

use super::Json;

/// Past every limit on nesting, and well within the stack.
const DEEPEST: usize = 127;

/// A cursor in JSON text.
pub struct Reader<'a> {
    text: &'a str,
    jiter: Jiter<'a>,
    /// Where in the text `jiter` began.
    start: usize,
    depth: usize,
}

/// A scalar that has been read, or a container that is next.
pub enum Next<'a> {
    Scalar(Json<'a>),
    /// Read it with [`Reader::items`].
    Array,
    /// Read it with [`Reader::members`].
    Object,
}

/// Why text could not be read.
#[derive(Debug)]
pub enum ReadError {
    /// What is wrong and where, and whether a comment seems to start there.
    Syntax {
        message: String,
        is_comment: bool,
    },
    TooDeep,
    /// The reader's caller did not like what it read.
    Refused(String),
}

impl<'a> Json<'a> {
    pub fn parse(text: &'a str) -> Result<Json<'a>, ReadError> {
        let mut reader = Reader::new(text);
        let value = reader.value()?;
        reader.finish().map(|()| value)
    }

    /// The number that `text` is, if JSON would read it as one.
    pub fn parse_number(text: &'a str) -> Option<Json<'a>> {
        text.starts_with(|first: char| first == '-' || first.is_ascii_digit())
            .then(|| Json::parse(text).ok())?
    }
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str) -> Reader<'a> {
        Reader { text, jiter: Jiter::new(text.as_bytes()), start: 0, depth: 0 }
    }

    pub fn advance(&mut self) -> Result<Next<'a>, ReadError> {
        let text = self.text;
        let scalar = match self.jiter.peek().map_err(|error| self.syntax(&error))? {
            Peek::Array => return Ok(Next::Array),
            Peek::Object => return Ok(Next::Object),
            Peek::Null => self.jiter.known_null().map(|()| Json::Null),
            peek @ (Peek::True | Peek::False) => self.jiter.known_bool(peek).map(Json::Bool),
            Peek::String => self.jiter.known_str().map(|string| Json::String(borrowed_from(text, string))),
            peek => self.number(peek).map(|digits| Json::Number(with_signed_exponent(digits))),
        };
        scalar.map(Next::Scalar).map_err(|error| self.syntax(&error))
    }

    /// Calls `each` before each item of an array. It must read that item.
    pub fn items(
        &mut self,
        mut each: impl FnMut(&mut Self) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        self.descend()?;
        let mut next = self.jiter.known_array();
        while next.map_err(|error| self.syntax(&error))?.is_some() {
            each(self)?;
            next = self.jiter.array_step();
        }
        self.depth -= 1;
        Ok(())
    }

    /// Calls `each` with the name of each member of an object. It must read that member's value.
    pub fn members(
        &mut self,
        mut each: impl FnMut(&mut Self, Cow<'a, str>) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        self.descend()?;
        let text = self.text;
        let keep = |name: Option<&str>| name.map(|name| borrowed_from(text, name));
        let mut next = self.jiter.known_object().map(keep);
        while let Some(name) = next.map_err(|error| self.syntax(&error))? {
            each(self, name)?;
            next = self.jiter.next_key().map(keep);
        }
        self.depth -= 1;
        Ok(())
    }

    pub fn value(&mut self) -> Result<Json<'a>, ReadError> {
        match self.advance()? {
            Next::Scalar(value) => Ok(value),
            Next::Array => {
                let mut items = Vec::new();
                self.items(|reader| reader.value().map(|item| items.push(item)))?;
                Ok(Json::Array(items))
            }
            Next::Object => {
                let mut members = Vec::new();
                self.members(|reader, name| reader.value().map(|value| members.push((name, value))))?;
                Ok(Json::object(members))
            }
        }
    }

    /// Passes over a value, and returns its text.
    pub fn skip(&mut self) -> Result<&'a str, ReadError> {
        let from = self.offset();
        match self.advance()? {
            Next::Scalar(_) => {}
            Next::Array => self.items(|reader| reader.skip().map(drop))?,
            Next::Object => self.members(|reader, _| reader.skip().map(drop))?,
        }
        Ok(self.text[from..self.offset()].trim_ascii_start())
    }

    /// Checks that nothing follows.
    pub fn finish(mut self) -> Result<(), ReadError> {
        self.jiter.finish().map_err(|error| self.syntax(&error))
    }

    /// How many bytes have been read.
    pub fn offset(&self) -> usize {
        self.start + self.jiter.current_index()
    }

    /// An error of the caller's own, about the byte at `offset`.
    pub fn refuse(&self, offset: usize, problem: impl fmt::Display) -> ReadError {
        ReadError::Refused(format!("{problem} at {}", self.position(offset)))
    }

    fn position(&self, offset: usize) -> LinePosition {
        LinePosition::find(self.text.as_bytes(), offset)
    }

    fn descend(&mut self) -> Result<(), ReadError> {
        self.depth += 1;
        if self.depth > DEEPEST { Err(ReadError::TooDeep) } else { Ok(()) }
    }

    fn number(&mut self, peek: Peek) -> Result<&'a str, JiterError> {
        let (from, rest) = (self.offset(), &self.text[self.offset()..]);
        match self.jiter.known_number_bytes(peek) {
            // jiter stops at 4,300 whole digits, so it begins again at the last of them.
            Err(error) if error.error_type == JiterErrorType::JsonError(JsonErrorType::NumberOutOfRange) => {
                let last = rest.bytes().skip(1).take_while(u8::is_ascii_digit).count();
                (self.jiter, self.start) = (Jiter::new(&rest.as_bytes()[last..]), from + last);
                self.jiter.next_number_bytes().map(|tail| &rest[..last + tail.len()])
            }
            read => read.map(|digits| &rest[..digits.len()]),
        }
    }

    fn syntax(&self, error: &JiterError) -> ReadError {
        // The two word their errors alike, but serde_json points at the end of a bad `\u` escape.
        if error.error_type == JiterErrorType::JsonError(JsonErrorType::InvalidEscape)
            && let Err(error) = serde_json::from_str::<IgnoredAny>(self.text)
        {
            return ReadError::Syntax { message: error.to_string(), is_comment: false };
        }
        let offset = self.start + error.index;
        ReadError::Syntax {
            message: format!("{} at {}", error.error_type, self.position(offset)),
            is_comment: matches!(self.text.as_bytes().get(offset), Some(b'/' | b'#')),
        }
    }
}

/// jiter lends a string only until the next token, even when it had no escape and so is part of `text`.
fn borrowed_from<'a>(text: &'a str, string: &str) -> Cow<'a, str> {
    let start = string.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
    let part = text.get(start..start.saturating_add(string.len()));
    part.map_or_else(|| Cow::Owned(string.to_owned()), Cow::Borrowed)
}

/// `1E5` is kept as `1e+5`. The fingerprints in snapshots depend on this spelling.
fn with_signed_exponent(digits: &str) -> Cow<'_, str> {
    let Some((mantissa, exponent)) = digits.split_once(['e', 'E']) else { return digits.into() };
    let sign = if exponent.starts_with(['+', '-']) { "" } else { "+" };
    format!("{mantissa}e{sign}{exponent}").into()
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ReadError::Syntax { message, .. } | ReadError::Refused(message) => f.write_str(message),
            ReadError::TooDeep => write!(f, "more than {DEEPEST} levels of nesting"),
        }
    }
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

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use serde_json::Value;

    use super::*;
    use crate::values::json::raw;

    fn any_json(dice: &mut Rng, depth: u8) -> String {
        let scalars = ["null", "true", "0", "-12", "1.5", r#""""#, r#""é\u00e9\n""#, r#""\ud83d\ude00""#];
        let (kind, count) = (if depth == 0 { 0 } else { dice.u8(..3) }, dice.usize(..12));
        let mut some = |starts: &[&str]| {
            let one = |_| starts[dice.usize(..starts.len())].to_owned() + &any_json(dice, depth - 1);
            (0..count).map(one).collect::<Vec<_>>().join(",")
        };
        match kind {
            1 => format!("[{}]", some(&["", " ", "\n"])),
            2 => format!("{{{}}}", some(&[r#""a":"#, r#""\u0061" : "#, r#""b":"#, r#""":"#])),
            _ => dice.choice(scalars).unwrap().to_owned(),
        }
    }

    #[test]
    fn any_text_is_read_or_refused_as_serde_json_would() {
        let mut dice = Rng::with_seed(5);
        for _ in 0..5_000 {
            let mut text = any_json(&mut dice, 2);
            if dice.bool() {
                text.remove(text.floor_char_boundary(dice.usize(..text.len())));
            }
            let expected = serde_json::from_str::<Value>(&text).map_err(|error| error.to_string());
            let read =
                Json::parse(&text).map(|json| json.to_rounded_value()).map_err(|error| error.to_string());
            assert_eq!(read.map(|one| one.to_string()), expected.map(|one| one.to_string()), "{text}");
        }
    }

    #[test]
    fn numbers_keep_their_digits_however_many() {
        let text = format!(r#"[1.50,-0,1e+999,18446744073709551616,-1{}.10,{{"a":"b"}}]"#, "0".repeat(5_000));
        assert_eq!(raw(&Json::parse(&text).unwrap()).get(), text);
        assert_eq!(Reader::new(&text).skip().unwrap(), text);
    }

    #[test]
    fn a_mistake_after_a_long_number_is_named_as_after_a_short_one() {
        for mistake in ["x]", ".]", "e]", "e+", "", "-1]"] {
            let error = |number: &str| Json::parse(&format!("[{number:>5000}{mistake}")).unwrap_err();
            assert_eq!(error(&"10".repeat(2_500)).to_string(), error("10").to_string());
        }
    }
}
