//! Merges the keywords of schemas that must all hold into one shape.

use super::nodes::Node;
use super::schemas::Compiler;
use crate::providers::openapi::shape::{Bound, Field, Format, Kind, Meaning, Others, Shape, Size};
use crate::values::OrderedMap;
use crate::values::json::Json;

impl<'d> Compiler<'_, 'd> {
    /// `kind` is the type that the parts name, if they name one.
    pub(super) fn merge(&mut self, parts: &[Node<'d>], kind: Option<Kind>) -> Shape {
        let mut shape = Shape::of_kind(kind.unwrap_or_else(|| implied_kind(parts)));
        for part in parts {
            add_notes(&mut shape, *part);
            add_choices(&mut shape, *part);
            add_bounds(&mut shape, *part);
            let format =
                part.text("format").or(part.text("type").filter(|name| *name == "file").map(|_| "binary"));
            shape.format = format.map_or(shape.format, Format::named);
            shape.has_unique_items |= part.json.flag("uniqueItems");
            if let Some(source) = part.text("pattern") {
                shape.pattern = self.pattern(source);
            }
        }
        match shape.kind {
            Kind::Array => shape.items = self.enqueue(parts.iter().map(|part| part.get("items")).collect()),
            Kind::Object => self.add_fields(&mut shape, parts),
            _ => {}
        }
        self.spent += 1 + shape.fields.len() + shape.choices.len() / 16;
        shape
    }

    fn add_fields(&mut self, shape: &mut Shape, parts: &[Node<'d>]) {
        let mut schemas = OrderedMap::<&str, Vec<Node>>::default();
        for (name, schema) in parts.iter().flat_map(|part| part.get("properties").members()) {
            schemas.entry(name).or_default().push(schema);
        }
        shape.fields.reserve(schemas.len());
        for (name, schemas) in schemas {
            let field =
                Field { shape: self.enqueue(schemas), is_required: false, meaning: Meaning::of(name) };
            shape.fields.insert(name.into(), field);
        }
        for part in parts {
            let others = part.get("additionalProperties");
            shape.others = match others.json {
                _ if part.json.get("patternProperties").is_some() => Others::Allowed,
                Json::Bool(false) => Others::Refused,
                Json::Object(keywords) if !keywords.is_empty() => Others::Shaped(self.enqueue(vec![others])),
                _ => shape.others,
            };
        }
        for name in parts.iter().flat_map(|part| part.json.items("required")).filter_map(Json::as_plain) {
            let undeclared = || Field { meaning: Meaning::of(name), ..Field::default() };
            shape.fields.entry(name.into()).or_insert_with(undeclared).is_required = true;
        }
    }
}

/// Whether a schema says anything of a value by itself, and not only through other schemas.
pub fn has_rules(schema: Node<'_>) -> bool {
    let is_note = |keyword: &str| {
        matches!(keyword, "$ref" | "allOf" | "oneOf" | "anyOf" | "discriminator" | "title" | "description")
            || matches!(keyword, "nullable" | "readOnly" | "writeOnly" | "deprecated" | "default" | "example")
            || keyword.starts_with("x-")
    };
    schema.members().any(|(keyword, _)| !is_note(keyword))
}

/// Whether a schema allows null alone.
pub fn says_null(schema: Node<'_>) -> bool {
    schema.text("type") == Some("null") || matches!(schema.json.items("enum"), [Json::Null])
}

/// The types that the last part with any names, other than null.
pub fn kinds(parts: &[Node<'_>]) -> Vec<Kind> {
    let named = |part: &Node| -> Vec<Kind> {
        let names = part.json.items("type").iter().chain([&part.json["type"]]).filter_map(Json::as_str);
        names.filter_map(Kind::named).take(6).collect()
    };
    parts.iter().rev().map(named).find(|kinds| !kinds.is_empty()).unwrap_or_default()
}

/// Many documents leave out a type that their other keywords make plain.
fn implied_kind(parts: &[Node<'_>]) -> Kind {
    let has = |keyword| parts.iter().any(|part| part.json.get(keyword).is_some());
    let has_required = parts.iter().any(|part| !part.json.items("required").is_empty());
    match () {
        () if has("properties") || has("additionalProperties") || has_required => Kind::Object,
        () if has("items") => Kind::Array,
        () => Kind::Any,
    }
}

/// Adds the keywords that describe a value and rule nothing out.
pub fn add_notes(shape: &mut Shape, part: Node<'_>) {
    let schema = part.json;
    let is_null = |one: &Json| one.is_null() || one.as_str() == Some("null");
    shape.is_nullable |=
        schema.flag("nullable") || schema.flag("x-nullable") || schema.items("type").iter().any(is_null);
    shape.is_read_only |= schema.flag("readOnly");
    shape.is_write_only |= schema.flag("writeOnly");
    let kept = |value: &Json| (!value.is_null()).then(|| Box::new(value.clone().into_owned()));
    shape.default = kept(&schema["default"]).or(shape.default.take());
    let example = schema.items("examples").first().or(schema.get("example")).or(schema.get("x-example"));
    shape.example = example.and_then(kept).or(shape.example.take());
    shape.is_a_path |= example.and_then(Json::as_str).is_some_and(|text| text.starts_with('/'))
        || part.text("description").is_some_and(|text| text.starts_with("Path "));
}

fn add_choices(shape: &mut Shape, part: Node<'_>) {
    let listed = part.json.items("enum").iter().chain(part.json.get("const"));
    shape.is_nullable |= listed.clone().any(Json::is_null);
    // In YAML, `enum: [1, 2]` is numbers, whatever the type says.
    let typed = |choice: &Json| match (shape.kind, choice.as_plain()) {
        (Kind::String, Some(text)) => Json::from(text.to_owned()),
        (Kind::Integer | Kind::Number, Some(text)) if let Some(number) = Json::parse_number(text) => {
            number.into_owned()
        }
        (Kind::Boolean, Some(text)) => Json::Bool(text == "true"),
        _ => choice.clone().into_owned(),
    };
    // An `enum` beside `type: array` is meant for the items, and would let nothing through.
    let choices: Vec<Json> =
        listed.filter(|one| !one.is_null()).map(typed).filter(|one| shape.kind.holds(one)).collect();
    if !choices.is_empty() {
        shape.choices = choices;
    }
}

fn add_bounds(shape: &mut Shape, part: Node<'_>) {
    let schema = part.json;
    let [least, most] = match shape.kind {
        Kind::Array => ["minItems", "maxItems"],
        Kind::Object => ["minProperties", "maxProperties"],
        _ => ["minLength", "maxLength"],
    }
    .map(|keyword| schema.count(keyword));
    let old = &shape.size.0;
    shape.size = Size(least.unwrap_or(0).max(*old.start())..=most.unwrap_or(usize::MAX).min(*old.end()));

    // Before OpenAPI 3.1, `exclusiveMinimum` was a flag beside `minimum`.
    let bound = |plain: &str, exclusive: &str| match schema[exclusive].as_f64() {
        Some(at) => Some(Bound { at, is_exclusive: true }),
        None => schema[plain].as_f64().map(|at| Bound { at, is_exclusive: schema.flag(exclusive) }),
    };
    let (minimum, maximum) = (bound("minimum", "exclusiveMinimum"), bound("maximum", "exclusiveMaximum"));
    let multiple_of = schema["multipleOf"].as_f64().filter(|step| *step > 0.0);
    if minimum.is_some() || maximum.is_some() || multiple_of.is_some() {
        let rules = shape.numbers.get_or_insert_default();
        (rules.minimum, rules.maximum) = (minimum.or(rules.minimum), maximum.or(rules.maximum));
        rules.multiple_of = multiple_of.or(rules.multiple_of);
    }
}
