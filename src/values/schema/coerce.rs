//! Gives values the types that their schema wants, where the way they were written could not say.

use serde_json::{Number, Value};

use super::{allows, field};
use crate::values::json::Json;

/// Turns the text of a query, form or fault spec into numbers and booleans where `schema`
/// wants them. Of several types the first counts, so that a postal code keeps its zeros.
/// An empty field is dropped where the schema has the note `"x-empty": "unsent"`.
pub fn coerce(value: &mut Json<'_>, schema: &Value) {
    let wanted = schema["type"].get(0).unwrap_or(&schema["type"]);
    let coerced = match value {
        Json::Object(members) if schema.is_object() => {
            members.retain(|(name, value)| {
                value.as_str() != Some("") || !is_unsent_if_empty(field(schema, name))
            });
            return members.iter_mut().for_each(|(name, value)| coerce(value, field(schema, name)));
        }
        Json::String(text) if wanted == "integer" || wanted == "number" => {
            let fraction = || text.parse().ok().filter(|_| wanted == "number").and_then(Number::from_f64);
            text.parse::<i64>().ok().map(Number::from).or_else(fraction).map(Value::Number)
        }
        Json::String(text) if wanted == "boolean" => text.parse().ok().map(Value::Bool),
        _ => None,
    };
    if let Some(coerced) = coerced {
        *value = coerced.into();
    }
}

/// Gives a fixture's values the types that `schema` wants, where only their quotes are in the way:
/// `"12"` for a month, `"true"` for a flag, `4242` for a card's last digits.
pub fn retype(value: &mut Json<'_>, schema: &Value) {
    let wants = |json_type| allows(schema, json_type);
    let wants_number = || wants("integer") || wants("number");
    let retyped = match &mut *value {
        Json::Object(members) if schema.is_object() => {
            return members.iter_mut().for_each(|(name, value)| retype(value, field(schema, name)));
        }
        Json::Array(items) => return items.iter_mut().for_each(|item| retype(item, &schema["items"])),
        Json::String(text) if text.is_empty() && is_unsent_if_empty(schema) => Some(Json::Null),
        Json::String(_) if wants("string") => None,
        Json::String(text) if wants("boolean") => text.trim().to_lowercase().parse().ok().map(Json::Bool),
        Json::String(text) if wants_number() => number(text.trim()),
        Json::Number(digits) if digits.parse::<u64>().is_ok() && wants("string") && !wants_number() => {
            Some(Json::String(digits.clone()))
        }
        _ => None,
    };
    if let Some(retyped) = retyped {
        *value = retyped;
    }
}

fn is_unsent_if_empty(schema: &Value) -> bool {
    schema["x-empty"] == "unsent"
}

/// A whole number may have leading zeros, as a month does.
fn number(text: &str) -> Option<Json<'static>> {
    match text.parse::<u64>() {
        Ok(whole) => Some(Value::from(whole).into()),
        Err(_) => Json::parse_number(text).map(Json::into_owned),
    }
}
