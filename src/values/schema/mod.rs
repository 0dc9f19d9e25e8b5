//! JSON Schemas: the field rules of every request and fixture. Each is compiled when it is first needed.

mod coerce;
mod explain;
mod instance;

use std::borrow::Cow;
use std::sync::OnceLock;

use jsonschema::{Draft, PatternOptions, Validator};
use serde_json::{Map, Value};

pub use self::coerce::{coerce, retype};
use self::explain::explain;
use self::instance::{InPlace, looking_for};
use super::OrderedMap;
use super::json::Json;
use super::time::Time;
use super::violation::Violation;
use crate::limits::VIOLATIONS;

/// Schemas by name: the `$defs` of some files, in which a `$ref` is resolved by its last segment.
/// The keywords beside a `$ref` replace those of its target, except that `properties` add to them.
///
/// The files and the names are trusted, and a flaw in one is a panic. A test compiles all that are bundled.
pub struct Schemas {
    files: Vec<Cow<'static, str>>,
    definitions: OnceLock<OrderedMap<String, Definition>>,
}

struct Definition {
    source: Value,
    inlined: OnceLock<Schema>,
}

/// A schema that has no `$ref`.
pub struct Schema {
    json: Value,
    validator: OnceLock<Validator<InPlace>>,
}

/// The named files of `schemas/<folder>/`, as a `LazyLock<Arc<Schemas>>` for a static. Every sandbox
/// in the process then shares what has been compiled.
macro_rules! bundled {
    ($folder:literal: $($file:literal),+) => {
        std::sync::LazyLock::new(|| std::sync::Arc::new($crate::values::schema::Schemas::new(vec![$(
            include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/schemas/", $folder, "/", $file, ".json")).into()
        ),+])))
    };
}
pub(crate) use bundled;

impl Schema {
    pub fn new(json: Value) -> Schema {
        Schema { json, validator: OnceLock::new() }
    }

    pub fn json(&self) -> &Value {
        &self.json
    }

    pub fn validate(&self, instance: &Json) -> Result<(), Vec<Violation>> {
        let validator = self.validator.get_or_init(|| compile(&self.json));
        if validator.is_valid(instance) {
            return Ok(());
        }
        let mut violations = Vec::new();
        for error in looking_for(VIOLATIONS, || validator.iter_errors(instance)).take(VIOLATIONS + 1) {
            for violation in explain(&error, &self.json) {
                if violations.len() <= VIOLATIONS && !violations.contains(&violation) {
                    violations.push(violation);
                }
            }
        }
        Err(violations)
    }
}

impl Schemas {
    pub fn new(files: Vec<Cow<'static, str>>) -> Schemas {
        Schemas { files, definitions: OnceLock::new() }
    }

    /// The schema called `name`, with every `$ref` replaced by its target.
    pub fn schema(&self, name: &str) -> &Value {
        &self.inlined(name).json
    }

    pub fn validate(&self, name: &str, instance: &Json) -> Result<(), Vec<Violation>> {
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

    fn definitions(&self) -> &OrderedMap<String, Definition> {
        self.definitions.get_or_init(|| {
            let mut definitions = OrderedMap::default();
            for text in &self.files {
                let mut file: Value = serde_json::from_str(text).expect("a trusted schema is JSON");
                let Value::Object(named) = file["$defs"].take() else { continue };
                for (name, source) in named {
                    let twin = definitions.insert(name, Definition { source, inlined: OnceLock::new() });
                    assert!(twin.is_none(), "two schemas share a name");
                }
            }
            definitions
        })
    }

    fn inline(&self, schema: &Value) -> Value {
        match schema {
            Value::Array(items) => items.iter().map(|item| self.inline(item)).collect(),
            Value::Object(keywords) => {
                let target = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next());
                let mut merged =
                    target.map_or_else(|| Value::Object(Map::new()), |name| self.schema(name).clone());
                for (keyword, value) in keywords.iter().filter(|(keyword, _)| *keyword != "$ref") {
                    match (keyword.as_str(), &mut merged[keyword], self.inline(value)) {
                        ("properties", Value::Object(inherited), Value::Object(own)) => inherited.extend(own),
                        (_, place, value) => *place = value,
                    }
                }
                merged
            }
            other => other.clone(),
        }
    }
}

fn compile(schema: &Value) -> Validator<InPlace> {
    // jsonschema reads patterns as JavaScript does; this engine matches them in linear time.
    jsonschema::options_for::<InPlace>()
        .with_draft(Draft::Draft202012)
        .with_pattern_options(PatternOptions::regex())
        .with_format("timestamp", |text: &str| Time::parse(text).is_ok())
        .should_validate_formats(true)
        .build(schema)
        .expect("a trusted schema compiles")
}

/// The value of a keyword that holds a list, such as `enum`.
pub fn list<'a>(schema: &'a Value, keyword: &str) -> &'a [Value] {
    schema[keyword].as_array().map_or(&[], Vec::as_slice)
}

/// Whether `schema` names this JSON type.
pub fn allows(schema: &Value, json_type: &str) -> bool {
    schema["type"] == json_type || list(schema, "type").iter().any(|name| name == json_type)
}

/// The schema of the field `name` in an object that `schema` describes.
pub fn field<'a>(schema: &'a Value, name: &str) -> &'a Value {
    schema["properties"].get(name).unwrap_or(&schema["additionalProperties"])
}
