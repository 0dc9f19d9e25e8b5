//! The bundled JSON Schemas. Each is compiled once, when it is first needed.

use std::sync::OnceLock;

use jsonschema::{Draft, PatternOptions, Validator};
use serde_json::{Map, Value};

use super::Table;
use super::json::Fields;
use super::limits::VIOLATIONS;
use super::time::Time;
use super::tree::{Tree, Trees, looking_for};
use super::violation::Violation;

/// The files of one folder under `schemas/`. Every name in their `$defs` is unique.
pub struct Bundle {
    files: &'static [&'static str],
    definitions: OnceLock<Table<String, Definition>>,
}

struct Definition {
    source: Value,
    inlined: OnceLock<Schema>,
}

/// A schema that has no `$ref`.
pub struct Schema {
    json: Value,
    validator: OnceLock<Validator<Trees>>,
}

impl Schema {
    pub fn new(json: Value) -> Schema {
        Schema { json, validator: OnceLock::new() }
    }

    pub fn json(&self) -> &Value {
        &self.json
    }

    pub fn validate(&self, instance: &Tree) -> Result<(), Vec<Violation>> {
        let validator = self.validator.get_or_init(|| compile(&self.json));
        if validator.is_valid(instance) {
            return Ok(());
        }
        let mut violations = Vec::new();
        for error in looking_for(VIOLATIONS, || validator.iter_errors(instance)).take(VIOLATIONS + 1) {
            for violation in Violation::explain(&error, &self.json) {
                if violations.len() <= VIOLATIONS && !violations.contains(&violation) {
                    violations.push(violation);
                }
            }
        }
        Err(violations)
    }
}

/// Embeds the named files of `schemas/<folder>/` as a [`Bundle`].
macro_rules! bundle {
    ($folder:literal: $($file:literal),+) => {
        $crate::kit::schema::Bundle::new(&[$(
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/schemas/", $folder, "/", $file, ".json"))
        ),+])
    };
}
pub(crate) use bundle;

// The files and the names are fixed at build time, and a test compiles them all: no input can
// reach the panics below.
impl Bundle {
    pub const fn new(files: &'static [&'static str]) -> Bundle {
        Bundle { files, definitions: OnceLock::new() }
    }

    /// The schema called `name`, with every `$ref` replaced by its target.
    pub fn schema(&self, name: &str) -> &Value {
        &self.inlined(name).json
    }

    pub fn validate(&self, name: &str, instance: &Tree) -> Result<(), Vec<Violation>> {
        self.inlined(name).validate(instance)
    }

    fn inlined(&self, name: &str) -> &Schema {
        let definition = &self.definitions()[name];
        definition.inlined.get_or_init(|| Schema::new(self.inline(&definition.source)))
    }

    #[cfg(test)]
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.definitions().keys().map(String::as_str)
    }

    fn definitions(&self) -> &Table<String, Definition> {
        self.definitions.get_or_init(|| {
            let mut definitions = Table::default();
            for text in self.files {
                let mut file: Value = serde_json::from_str(text).expect("a bundled schema is JSON");
                let Value::Object(named) = file["$defs"].take() else { continue };
                for (name, source) in named {
                    let twin = definitions.insert(name, Definition { source, inlined: OnceLock::new() });
                    assert!(twin.is_none(), "two bundled schemas share a name");
                }
            }
            definitions
        })
    }

    fn inline(&self, schema: &Value) -> Value {
        match schema {
            Value::Array(items) => items.iter().map(|item| self.inline(item)).collect(),
            Value::Object(keywords) => {
                let target = schema.text("$ref").and_then(|path| path.rsplit('/').next());
                let mut merged =
                    target.map_or_else(|| Value::Object(Map::new()), |name| self.schema(name).clone());
                for (keyword, value) in keywords.iter().filter(|(keyword, _)| *keyword != "$ref") {
                    merged[keyword] = self.inline(value);
                }
                merged
            }
            other => other.clone(),
        }
    }
}

fn compile(schema: &Value) -> Validator<Trees> {
    // jsonschema reads patterns as JavaScript does; this engine matches them in linear time.
    jsonschema::options_for::<Trees>()
        .with_draft(Draft::Draft202012)
        .with_pattern_options(PatternOptions::regex())
        .with_format("timestamp", |text: &str| Time::parse(text).is_ok())
        .should_validate_formats(true)
        .build(schema)
        .expect("a bundled schema compiles")
}

/// Whether `schema` names this JSON type.
pub fn allows(schema: &Value, json_type: &str) -> bool {
    schema["type"] == json_type || schema.items("type").iter().any(|name| name == json_type)
}

/// The schema of the field `name` in an object that `schema` describes.
pub fn field<'a>(schema: &'a Value, name: &str) -> &'a Value {
    schema["properties"].get(name).unwrap_or(&schema["additionalProperties"])
}

/// Turns the text of a query, form or fault spec into numbers and booleans where `schema`
/// wants them. Of several types the first counts, so that a postal code keeps its zeros.
/// An empty field is dropped where the schema has the note `"x-empty": "unsent"`.
pub fn coerce(value: &mut Value, schema: &Value) {
    let wanted = schema["type"].get(0).unwrap_or(&schema["type"]);
    match value {
        Value::Object(fields) if schema.is_object() => {
            fields.retain(|name, value| value != "" || field(schema, name)["x-empty"] != "unsent");
            fields.iter_mut().for_each(|(name, value)| coerce(value, field(schema, name)));
        }
        Value::String(text) if wanted == "integer" || wanted == "number" => {
            let whole = text.parse::<i64>().ok().map(Value::from);
            let fraction =
                text.parse().ok().filter(|_| wanted == "number").and_then(serde_json::Number::from_f64);
            if let Some(number) = whole.or(fraction.map(Value::Number)) {
                *value = number;
            }
        }
        Value::String(text) if wanted == "boolean" => {
            if let Ok(flag) = text.parse::<bool>() {
                *value = flag.into();
            }
        }
        _ => {}
    }
}

/// Gives a fixture's values the types that `schema` wants, where only their quotes are in the way:
/// `"12"` for a month, `"true"` for a flag, `4242` for a card's last digits.
pub fn retype(value: &mut Value, schema: &Value) {
    let wants = |json_type| allows(schema, json_type);
    let retyped = match &mut *value {
        Value::Object(fields) if schema.is_object() => {
            return fields.iter_mut().for_each(|(name, value)| retype(value, field(schema, name)));
        }
        Value::Array(items) => return items.iter_mut().for_each(|item| retype(item, &schema["items"])),
        Value::String(text) if text.is_empty() && schema["x-empty"] == "unsent" => Some(Value::Null),
        Value::String(_) if wants("string") => None,
        Value::String(text) if wants("boolean") => text.trim().to_lowercase().parse().ok().map(Value::Bool),
        Value::String(text) if wants("integer") || wants("number") => text
            .trim()
            .parse::<u64>()
            .map(Value::from)
            .or_else(|_| text.trim().parse().map(Value::Number))
            .ok(),
        Value::Number(whole)
            if whole.is_u64() && wants("string") && !wants("integer") && !wants("number") =>
        {
            Some(whole.to_string().into())
        }
        _ => None,
    };
    if let Some(retyped) = retyped {
        *value = retyped;
    }
}
