//! Strings: their formats, and making one up.

use super::{Maker, Meaning, Shape, ShapeId};
use crate::providers::openapi::names::squash;
use crate::values::ids::is_uuid;
use crate::values::json::Json;
use crate::values::time::Time;

/// No made-up text is padded to more characters than this.
const LONGEST: usize = 4_096;
const ID_LENGTH: usize = 14;

/// The formats that mean something here.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Format {
    #[default]
    Plain,
    DateTime,
    Date,
    UnixTime,
    Uuid,
    Email,
    Url,
    Decimal,
    Base64,
    Password,
    /// A file.
    Binary,
}

impl Format {
    pub fn named(name: &str) -> Format {
        match squash(name).as_str() {
            "datetime" => Format::DateTime,
            "date" => Format::Date,
            "unixtime" | "timestamp" => Format::UnixTime,
            "uuid" | "guid" => Format::Uuid,
            "email" => Format::Email,
            "uri" | "url" => Format::Url,
            "decimal" | "double" | "float" | "int32" | "int64" => Format::Decimal,
            "password" => Format::Password,
            "byte" => Format::Base64,
            "binary" => Format::Binary,
            _ => Format::Plain,
        }
    }

    pub fn is_a_time(self) -> bool {
        matches!(self, Format::DateTime | Format::Date | Format::UnixTime)
    }

    /// The rule that `text` breaks. Providers differ on the finer points, so only what none would take is refused.
    pub fn broken_by(self, text: &str) -> Option<&'static str> {
        let is_email =
            || text.split_once('@').is_some_and(|(user, host)| !user.is_empty() && !host.is_empty());
        match self {
            Format::DateTime if !is_a_date(text) => {
                Some("must be a date and time such as 2026-01-31T09:30:00Z")
            }
            Format::Date if !is_a_date(text) => Some("must be a date such as 2026-01-31"),
            Format::Uuid if !is_uuid(text) => Some("must be a UUID"),
            Format::Email if !is_email() || text.contains(' ') => Some("must be an email address"),
            _ => None,
        }
    }
}

/// Whether it is a date, with or without a time after it.
pub fn is_a_date(text: &str) -> bool {
    text.as_bytes().get(4) == Some(&b'-') && Time::parse(text).is_ok()
}

impl Maker<'_> {
    /// A new id in the style of `example`. Without one, it starts with `prefix`.
    pub fn id(&mut self, id: ShapeId, example: Option<&str>, prefix: &str) -> Json<'static> {
        let shape = &self.shapes[id];
        let example = shape.example.as_deref().and_then(Json::as_str).or(example);
        let plain = [prefix, &self.roll().base36(ID_LENGTH)].concat();
        let styled = match example {
            _ if shape.format == Format::Uuid || example.is_some_and(is_uuid) => Some(self.roll().uuid()),
            Some(example) => self.mimic(example),
            None => None,
        };
        let mut candidates = styled.into_iter().chain([plain]).map(Json::from);
        candidates.find(|text| self.shapes.fits(text, id)).unwrap_or_else(|| self.forced(id, ID_LENGTH))
    }

    /// The prefix of an id, and then other characters of the same kinds. It has at least eight, or ids would soon repeat.
    fn mimic(&mut self, example: &str) -> Option<String> {
        let word =
            example.len() - example.trim_start_matches(|letter: char| letter.is_ascii_alphabetic()).len();
        let start = match example.rfind('_') {
            Some(at) => at + 1,
            None if example[word..].starts_with('-') && word <= 6 => word + 1,
            None if word <= 4 && example[..word].chars().all(char::is_uppercase) && word > 1 => word.min(2),
            None => 0,
        };
        let (prefix, tail) = example.split_at(start);
        let is_fit = tail.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '-');
        if !is_fit || tail.len() > 64 || tail.is_empty() || tail.len() < 6 && prefix.is_empty() {
            return None;
        }
        if is_uuid(tail) {
            return Some(format!("{prefix}{}", self.roll().uuid()));
        }
        let letters =
            if tail.chars().all(|letter| letter.is_ascii_hexdigit() || letter == '-') { 6 } else { 26 };
        let like = |letter: char| {
            let (first, count) = match letter {
                '0'..='9' => (b'1', 9),
                'a'..='z' => (b'a', letters),
                'A'..='Z' => (b'A', letters),
                _ => return letter,
            };
            char::from(first + self.roll().below(count) as u8)
        };
        Some(prefix.chars().chain(tail.chars().cycle().take(tail.len().max(8)).map(like)).collect())
    }

    /// Text that suits a field's name and its shape's format.
    pub(super) fn text(&mut self, id: ShapeId, name: &str, meaning: Meaning) -> Json<'static> {
        let candidates = match (self.shapes[id].format, meaning) {
            (Format::Uuid, _) => vec![self.roll().uuid()],
            (Format::Email, _) | (_, Meaning::Email) => vec!["jordan@example.com".to_owned()],
            (Format::Url, _) | (_, Meaning::Url) => vec!["https://example.com/".to_owned()],
            (Format::Decimal, _) | (_, Meaning::Amount | Meaning::Balance) => {
                vec!["0".to_owned(), "0.00".to_owned()]
            }
            (Format::Base64, _) => vec!["c2FtcGxl".to_owned()],
            (_, Meaning::Phone) => vec!["+12025550100".to_owned(), "2025550100".to_owned()],
            (_, Meaning::Currency) => vec!["USD".to_owned(), "usd".to_owned()],
            (_, Meaning::Country) => vec!["US".to_owned(), "USA".to_owned()],
            (_, Meaning::Status) => vec!["active".to_owned(), "ACTIVE".to_owned()],
            (_, Meaning::Message) => vec!["OK".to_owned()],
            _ if name.is_empty() => vec!["text".to_owned()],
            _ => vec![name.to_owned()],
        };
        let found = candidates.into_iter().map(Json::from).find(|text| self.shapes.fits(text, id));
        found.unwrap_or_else(|| self.forced(id, 6))
    }

    /// Any text that fits, of about this length. If none is found, the last that was tried.
    fn forced(&mut self, id: ShapeId, length: usize) -> Json<'static> {
        let shapes = self.shapes;
        let Shape { pattern, size, .. } = &shapes[id];
        let length = length.min(*size.0.end()).max(*size.0.start()).min(LONGEST);
        let Some(pattern) = pattern else {
            let letters = std::iter::repeat_with(|| self.roll().base36(16)).take(length.div_ceil(16));
            return letters.collect::<String>()[..length].to_owned().into();
        };
        let mut text = Json::Null;
        for repeats in [length, length / 2, length.saturating_sub(1), 3, 2, 1, 0] {
            text =
                pattern.sample(repeats as u32, &mut |below| self.roll().below(below as u64) as usize).into();
            if shapes.fits(&text, id) {
                break;
            }
        }
        text
    }
}
