//! Broken field rules, in plain words.

use std::fmt;

use jsonschema::ValidationError;
use jsonschema::error::{TypeKind, ValidationErrorKind as Kind};
use serde_json::Value;

use super::json::Fields;
use super::limits::VIOLATIONS;
use super::time::Time;

#[derive(Clone, Debug, PartialEq)]
pub struct Violation {
    /// A JSON pointer to the field.
    pub pointer: String,
    /// Completes a sentence that starts with the field's name: "is required".
    pub rule: String,
    /// Whether the value, being there and not null, is of another JSON type.
    pub wrong_type: bool,
    /// Whether the field has no place there at all.
    pub is_stray: bool,
}

impl Violation {
    pub fn new(pointer: impl Into<String>, rule: impl Into<String>) -> Violation {
        Violation { pointer: pointer.into(), rule: rule.into(), wrong_type: false, is_stray: false }
    }

    /// Words a validator's error, using the `x-rule`, `x-required` and `x-refused` notes in `schema`.
    pub fn explain(error: &ValidationError<'_>, schema: &Value) -> Vec<Violation> {
        let pointer = error.instance_path().as_str();
        let holder = error.schema_path().as_str().rsplit_once('/').map_or("", |(path, _)| path);
        let holder = schema.pointer(holder).unwrap_or(&Value::Null);
        match error.kind() {
            Kind::Required { property } => {
                let name = property.as_str().unwrap_or_default();
                let rule = holder["properties"][name].text("x-required").or(holder.text("x-required"));
                vec![Violation::new(child(pointer, name), rule.unwrap_or("is required"))]
            }
            Kind::AdditionalProperties { unexpected } => {
                let explain = |name: &String| Violation {
                    is_stray: true,
                    ..Violation::new(child(pointer, name), refusal(holder, name))
                };
                unexpected.iter().take(VIOLATIONS + 1).map(explain).collect()
            }
            kind => {
                let rule = rule(kind, holder, error.instance());
                let wrong_type = matches!(kind, Kind::Type { .. }) && !error.instance().is_null();
                vec![Violation {
                    pointer: pointer.to_owned(),
                    rule,
                    wrong_type,
                    is_stray: holder.flag("x-stray"),
                }]
            }
        }
    }

    /// The field as people write it: `addresses[0].city`.
    pub fn field(&self) -> String {
        let mut field = String::new();
        for segment in self.pointer.split('/').skip(1) {
            let name = shorten(&segment.replace("~1", "/").replace("~0", "~"));
            match name.parse::<usize>() {
                Ok(_) if !field.is_empty() => field += &format!("[{name}]"),
                _ if field.is_empty() => field = name,
                _ => field += &format!(".{name}"),
            }
        }
        field
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.pointer.as_str() {
            "" => write!(f, "the body {}", self.rule),
            _ => write!(f, "{} {}", self.field(), self.rule),
        }
    }
}

/// All the violations as one sentence.
pub fn summary(violations: &[Violation]) -> String {
    let mut parts: Vec<String> = violations.iter().take(VIOLATIONS).map(Violation::to_string).collect();
    if violations.len() > VIOLATIONS {
        parts.push("and more".to_owned());
    }
    parts.join("; ")
}

/// The pointer to the field `name` of the object at `pointer`.
pub fn child(pointer: &str, name: &str) -> String {
    format!("{pointer}/{}", name.replace('~', "~0").replace('/', "~1"))
}

/// Cuts a user's text to a length that fits in a message. The cut is never within a number, because
/// a part of a card's could not be recognised and masked.
pub fn shorten(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((cut, _)) => format!(
            "{}...",
            text[..cut].trim_end_matches(|end: char| end.is_ascii_digit() || " -".contains(end))
        ),
        None => text.to_owned(),
    }
}

/// `a`, `a or b`, `a, b or c`.
pub fn either<T: AsRef<str>>(choices: impl IntoIterator<Item = T>) -> String {
    let choices: Vec<String> = choices.into_iter().map(|choice| choice.as_ref().to_owned()).collect();
    match choices.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => choices.concat(),
    }
}

fn refusal(object: &Value, name: &str) -> String {
    let groups = object["x-refused"].as_object().into_iter().flatten();
    for (reason, names) in groups {
        if names.as_array().is_some_and(|names| names.iter().any(|listed| listed == name)) {
            return reason.clone();
        }
    }
    let known = object["properties"].as_object().into_iter().flat_map(|fields| fields.keys());
    match either(known).as_str() {
        "" => "is not a known field".to_owned(),
        known => format!("is not a known field (use {known})"),
    }
}

fn rule(kind: &Kind, schema: &Value, instance: &Value) -> String {
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    match kind {
        Kind::Format { format } if format == "timestamp" => {
            Time::from_json(instance).err().unwrap_or_default()
        }
        Kind::Minimum { .. } | Kind::Maximum { .. } if schema["format"] == "timestamp" => {
            "must be a date and time, or a Unix time in seconds or milliseconds".to_owned()
        }
        Kind::Type { .. } | Kind::Minimum { .. } | Kind::Maximum { .. }
            if schema["type"] == "integer" && schema["maximum"].is_number() =>
        {
            format!("must be a whole number from {} to {}", schema["minimum"], schema["maximum"])
        }
        Kind::Type { kind: TypeKind::Single(only) } => format!("must be {}", type_name(&only.to_string())),
        Kind::Type { .. } => {
            let names = schema.items("type").iter().filter_map(Value::as_str);
            format!("must be {}", either(names.map(type_name)))
        }
        Kind::Enum { .. } if schema.get("x-rule").is_none() => {
            format!("must be {}", either(schema.items("enum").iter().map(plain)))
        }
        Kind::Constant { expected_value } => format!("must be {}", plain(expected_value)),
        Kind::MinLength { limit: 1 } | Kind::MinItems { limit: 1 } => "must not be empty".to_owned(),
        Kind::MinLength { limit } => format!("must be at least {limit} characters"),
        Kind::MaxLength { limit } => format!("must be at most {limit} characters"),
        Kind::MaxItems { limit } => format!("must have at most {limit} items"),
        Kind::Minimum { limit } => format!("must be at least {limit}"),
        Kind::Maximum { limit } => format!("must be at most {limit}"),
        _ => schema.text("x-rule").unwrap_or("is not valid").to_owned(),
    }
}

fn type_name(json_type: &str) -> &'static str {
    match json_type {
        "string" => "a string",
        "integer" => "a whole number",
        "number" => "a number",
        "boolean" => "a boolean",
        "object" => "an object",
        "array" => "an array",
        _ => "null",
    }
}
