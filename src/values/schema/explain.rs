//! Words a validator's errors, with the help of a schema's `x-rule`, `x-required` and `x-refused` notes.

use jsonschema::ValidationError;
use jsonschema::error::{TypeKind, ValidationErrorKind as Kind};
use serde_json::Value;

use super::list;
use crate::limits::VIOLATIONS;
use crate::values::text::either;
use crate::values::time::Time;
use crate::values::violation::{Violation, child};

/// The violations that one error stands for. `schema` is the whole schema that was validated against.
pub fn explain(error: &ValidationError<'_>, schema: &Value) -> Vec<Violation> {
    let pointer = error.instance_path().as_str();
    let holder = error.schema_path().as_str().rsplit_once('/').map_or("", |(path, _)| path);
    let holder = schema.pointer(holder).unwrap_or(&Value::Null);
    match error.kind() {
        Kind::Required { property } => {
            let name = property.as_str().unwrap_or_default();
            let rule = holder["properties"][name]["x-required"].as_str().or(holder["x-required"].as_str());
            vec![Violation::new(child(pointer, name), rule.unwrap_or("is required"))]
        }
        Kind::AdditionalProperties { unexpected } => {
            let stray = |name: &String| Violation {
                is_stray: true,
                ..Violation::new(child(pointer, name), refusal(holder, name))
            };
            unexpected.iter().take(VIOLATIONS + 1).map(stray).collect()
        }
        kind => vec![Violation {
            pointer: pointer.to_owned(),
            rule: rule(kind, holder, error.instance()),
            wrong_type: matches!(kind, Kind::Type { .. }) && !error.instance().is_null(),
            is_stray: holder["x-stray"] == true,
        }],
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
            Time::parse(instance.as_str().unwrap_or_default()).err().unwrap_or_default()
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
            let names = list(schema, "type").iter().filter_map(Value::as_str);
            format!("must be {}", either(names.map(type_name)))
        }
        Kind::Enum { .. } if schema.get("x-rule").is_none() => {
            format!("must be {}", either(list(schema, "enum").iter().map(plain)))
        }
        Kind::Constant { expected_value } => format!("must be {}", plain(expected_value)),
        Kind::MinLength { limit: 1 } | Kind::MinItems { limit: 1 } => "must not be empty".to_owned(),
        Kind::MinLength { limit } => format!("must be at least {limit} characters"),
        Kind::MaxLength { limit } => format!("must be at most {limit} characters"),
        Kind::MaxItems { limit } => format!("must have at most {limit} items"),
        Kind::Minimum { limit } => format!("must be at least {limit}"),
        Kind::Maximum { limit } => format!("must be at most {limit}"),
        _ => schema["x-rule"].as_str().unwrap_or("is not valid").to_owned(),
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
