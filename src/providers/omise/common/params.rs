//! Reading parameters as Omise's SDKs send them.

use super::Amount;
use crate::contract::{Call, Handled};
use crate::providers::omise::errors::BAD_REQUEST;
use crate::values::json::{self, Json, RawJson};
use crate::values::time::Time;

const METADATA_CHARS: usize = 15_000;

/// A parameter that clients send as text or as a number.
pub fn loose_text<'a>(params: &'a Json, name: &str) -> Option<&'a str> {
    params.text(name).or_else(|| params[name].as_digits())
}

/// Text, unless it is empty: Go sends what has not been set as `""`.
pub fn filled<'a>(params: &'a Json, name: &str) -> Option<&'a str> {
    loose_text(params, name).filter(|text| !text.is_empty())
}

/// PHP sends a flag as 1 or 0.
pub fn flag(params: &Json, name: &str) -> Option<bool> {
    params[name].as_bool().or_else(|| match loose_text(params, name)? {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    })
}

/// An amount or another count, unless it is missing or is no whole number.
pub fn whole(params: &Json, name: &str) -> Option<i64> {
    Amount::of(params, name).whole()
}

/// An id, or that of an expanded object.
pub fn id_of(given: &Json) -> Option<Box<str>> {
    given.as_str().or(given.text("id")).map(Box::from)
}

/// The records within a fixture's record, which are an array or a pasted list.
pub fn held<'a>(record: &'a Json, name: &str) -> &'a [Json<'a>] {
    if record[name].is_object() { record[name].items("data") } else { record.items(name) }
}

/// Omise's times are in whole seconds.
pub fn time(params: &Json, name: &str) -> Option<Time> {
    params.time(name).map(Time::whole_seconds)
}

/// When a fixture's record says that it was made, or else now.
pub fn created_at(record: &Json, call: &Call<'_>) -> Time {
    time(record, "created_at").unwrap_or(call.now.whole_seconds())
}

/// The `metadata` parameter laid over what is stored.
pub fn merged_metadata(stored: Option<&RawJson>, params: &Json) -> Handled<RawJson> {
    let merged = match (stored, &params["metadata"]) {
        (Some(stored), sent @ Json::Object(_)) => json::raw(&stored.parse().merged(sent.clone())),
        (Some(stored), _) => return Ok(stored.clone()),
        (None, sent @ Json::Object(_)) => json::raw(sent),
        (None, _) => return Ok(RawJson::empty_object()),
    };
    match merged.get().len() > METADATA_CHARS && merged.get().chars().count() > METADATA_CHARS {
        true => {
            Err(BAD_REQUEST.saying(format!("metadata is too long (maximum is {METADATA_CHARS} characters)")))
        }
        false => Ok(merged),
    }
}

/// Joins as Omise does in a message: `a and b`, or `a, b, and c`. `None` if there is nothing to join.
pub fn sentence<T: AsRef<str>>(parts: &[T]) -> Option<String> {
    let parts: Vec<&str> = parts.iter().map(T::as_ref).collect();
    Some(match parts.as_slice() {
        [] => return None,
        [only] => (*only).to_owned(),
        [first, second] => format!("{first} and {second}"),
        [most @ .., last] => format!("{}, and {last}", most.join(", ")),
    })
}
