//! Instants, and the ways people spell them.

use std::fmt;
use std::time::{SystemTime, UNIX_EPOCH};

use compact_str::CompactString;
use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::fmt::StdFmtWrite;
use jiff::fmt::temporal::DateTimePrinter;
use jiff::tz::Offset;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::Value;

use super::json::Json;

pub const SECOND: i64 = 1_000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

/// Milliseconds since 1970, within the years 1 to 9999. Shown in RFC 3339.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(i64);

impl Time {
    pub const EPOCH: Time = Time(0);
    pub const MIN: Time = Time(-62_135_596_800 * SECOND);
    pub const MAX: Time = Time(253_402_128_000 * SECOND);

    /// The real time. Handlers use their call's `now`, which follows the account's clock.
    pub fn now() -> Time {
        let since = SystemTime::now().duration_since(UNIX_EPOCH);
        Time::from_millis(since.map_or(0, |elapsed| elapsed.as_millis() as i64))
    }

    pub fn from_millis(millis: i64) -> Time {
        Time(millis.clamp(Time::MIN.0, Time::MAX.0))
    }

    pub fn start_of(date: Date) -> Time {
        Time::from_utc(date.into()).unwrap_or(Time::MAX)
    }

    fn from_utc(civil: DateTime) -> Option<Time> {
        Offset::UTC.to_timestamp(civil).ok().map(Time::from)
    }

    pub fn millis(self) -> i64 {
        self.0
    }

    pub fn unix_seconds(self) -> i64 {
        self.0.div_euclid(SECOND)
    }

    pub fn whole_seconds(self) -> Time {
        Time(self.unix_seconds() * SECOND)
    }

    pub fn plus(self, millis: i64) -> Time {
        Time::from_millis(self.0.saturating_add(millis))
    }

    pub fn date(self) -> Date {
        Offset::UTC.to_datetime(self.timestamp()).date()
    }

    fn timestamp(self) -> Timestamp {
        Timestamp::from_millisecond(self.0).unwrap_or_default()
    }

    /// Reads RFC 3339 and its ordinary variations. A time without a zone is UTC.
    ///
    /// The error completes a sentence that starts with the field's name.
    pub fn parse(text: &str) -> Result<Time, String> {
        let text = text.trim();
        if let Ok(exact) = text.parse::<Timestamp>() {
            return Ok(exact.into());
        }
        let leading_digits = text.bytes().take_while(u8::is_ascii_digit).count();
        if let (10..=13, Ok(number)) = (leading_digits, text.parse()) {
            return Ok(Time::from_unix(number));
        }
        if leading_digits <= 2 && text[leading_digits..].starts_with(['/', '.', '-']) {
            return Err("is ambiguous, because day and month could be in either order: \
                        write the year first, as in 2026-01-31T09:30:00Z"
                .to_owned());
        }
        let tidy = tidy(text);
        (tidy.parse::<Timestamp>().ok().map(Time::from))
            .or_else(|| tidy.parse().ok().and_then(Time::from_utc))
            .or_else(|| Some(jiff::fmt::rfc2822::parse(text).ok()?.timestamp().into()))
            .ok_or_else(|| "must be a date and time such as 2026-01-31T09:30:00Z".to_owned())
    }

    /// Seconds, unless the number is so large that it must be milliseconds.
    fn from_unix(number: f64) -> Time {
        Time::from_millis(if number < 1e11 { number * SECOND as f64 } else { number } as i64)
    }

    /// Reads a timestamp given as text or as a Unix number.
    pub fn from_json(value: &Json<'_>) -> Result<Time, String> {
        match value.as_f64() {
            Some(number) => Ok(Time::from_unix(number)),
            None => Time::parse(value.as_str().unwrap_or_default()),
        }
    }

    /// RFC 3339, with decimals only when it is not a whole second.
    pub fn text(self) -> CompactString {
        self.with_decimals(if self.0 % SECOND == 0 { 0 } else { 3 })
    }

    /// RFC 3339, always with three decimals.
    pub fn millis_text(self) -> CompactString {
        self.with_decimals(3)
    }

    /// [`Time::millis_text`] for `serialize_with`.
    pub fn with_millis<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.millis_text())
    }

    fn with_decimals(self, decimals: u8) -> CompactString {
        let (printer, mut text) =
            (DateTimePrinter::new().precision(Some(decimals)), CompactString::default());
        _ = printer.print_timestamp(&self.timestamp(), StdFmtWrite(&mut text));
        text
    }
}

/// Rewrites `2026/1/5 9:30:00 UTC` and its kin as ISO 8601.
fn tidy(text: &str) -> String {
    let (date, rest) = text.split_once([' ', 'T', 't']).unwrap_or((text, ""));
    let parts: Vec<String> = date.split(['-', '/', '.']).map(|part| format!("{part:0>2}")).collect();
    let time = rest.to_uppercase().replace(' ', "");
    let time = match time.strip_suffix("UTC").or(time.strip_suffix("GMT")) {
        Some(bare) if bare.contains(['+', '-']) => bare.to_owned(),
        Some(bare) => format!("{bare}Z"),
        None => time,
    };
    match time.find(':') {
        _ if time.is_empty() => parts.join("-"),
        Some(1) => format!("{}T0{time}", parts.join("-")),
        _ => format!("{}T{time}", parts.join("-")),
    }
}

impl Json<'_> {
    /// A field that holds a timestamp.
    pub fn time(&self, name: &str) -> Option<Time> {
        Some(&self[name]).filter(|value| !value.is_null()).and_then(|value| Time::from_json(value).ok())
    }
}

impl From<Timestamp> for Time {
    fn from(timestamp: Timestamp) -> Time {
        Time::from_millis(timestamp.as_millisecond())
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text())
    }
}

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text())
    }
}

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Time, D::Error> {
        Time::from_json(&Value::deserialize(deserializer)?.into()).map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_spellings_are_one_instant() {
        for spelling in [
            "2026-01-05T09:30:00Z",
            "2026-01-05t09:30:00.000z",
            "2026-01-05 09:30:00",
            "2026-01-05 09:30",
            "2026-01-05 09:30:00 UTC",
            "2026-01-05 09:30:00 +0000 UTC",
            "2026-01-05 16:30:00 +07:00",
            "2026-01-05T04:30:00-0500",
            "2026/1/5 9:30:00",
            "20260105T093000Z",
            "Mon, 05 Jan 2026 09:30:00 GMT",
            "1767605400",
            "1767605400000",
        ] {
            let read = Time::parse(spelling).map(|time| time.to_string());
            assert_eq!(read.as_deref(), Ok("2026-01-05T09:30:00Z"), "{spelling}");
        }
    }

    #[test]
    fn a_day_first_or_month_first_date_is_ambiguous() {
        assert!(Time::parse("01/02/2026").unwrap_err().contains("ambiguous"));
        assert!(Time::parse("2026-01-05 09:30 EST").is_err());
    }

    #[test]
    fn the_ends_of_time_can_be_shown() {
        assert_eq!(Time::MAX.plus(i64::MAX).to_string(), "9999-12-30T00:00:00Z");
        assert_eq!(Time::MIN.plus(i64::MIN).to_string(), "0001-01-01T00:00:00Z");
    }
}
