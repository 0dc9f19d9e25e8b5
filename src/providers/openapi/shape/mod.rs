//! A document's schemas in one plain form, and all that is done with them. Every stage uses these.
//!
//! | File | Does |
//! |---|---|
//! | `check.rs` | Says which rules a value breaks |
//! | `typed.rs` | Gives the text of a form or a query its types |
//! | `show.rs` | Shows a value through a shape, with what it lacks made up |
//! | `make.rs`, `text.rs` | Make values up |
//!
//! The bundled schemas have a compiled validator each. That would not do here: a vendor's schemas
//! refer to each other in circles, so one reply's validator would hold them all.

mod check;
mod make;
mod meaning;
mod pattern;
mod show;
mod text;
mod typed;

use std::ops::{Index, RangeInclusive};
use std::sync::Arc;

use foldhash::HashSet;

pub use self::make::{Detail, Maker};
pub use self::meaning::Meaning;
pub use self::pattern::Pattern;
pub use self::text::{Format, is_a_date};
use super::names::squash;
use crate::values::OrderedMap;
use crate::values::json::Json;

/// Every shape of one document. Index it with a [`ShapeId`].
pub struct Shapes(Vec<Shape>);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ShapeId(u32);

/// The shape that every value fits.
pub const ANYTHING: ShapeId = ShapeId(0);

/// A schema without `$ref` or `allOf`. It is either a choice of `variants`, or has rules of its own.
#[derive(Clone, Default)]
pub struct Shape {
    /// What the document calls it.
    pub name: Option<Box<str>>,
    pub kind: Kind,
    /// From `oneOf`, `anyOf` or a list of types. None of them has variants itself.
    pub variants: Vec<ShapeId>,
    pub is_nullable: bool,
    pub is_read_only: bool,
    pub is_write_only: bool,
    /// Whether it must say `deleted: true`.
    pub is_tombstone: bool,
    /// Whether its description or example says that it is a URL's path alone.
    pub is_a_path: bool,
    pub default: Option<Box<Json<'static>>>,
    pub example: Option<Box<Json<'static>>>,

    /// From `enum` or `const`.
    pub choices: Vec<Json<'static>>,
    /// The strings among them, where those are too many to look through.
    pub choice_index: Option<Box<HashSet<Box<str>>>>,
    pub format: Format,
    pub pattern: Option<Arc<Pattern>>,
    /// How many characters, items or members it may have.
    pub size: Size,
    pub numbers: Option<Box<Numbers>>,
    pub items: ShapeId,
    pub has_unique_items: bool,
    pub fields: OrderedMap<Box<str>, Field>,
    pub others: Others,
}

/// A JSON type.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Kind {
    #[default]
    Any,
    Boolean,
    Integer,
    Number,
    String,
    Array,
    Object,
}

#[derive(Clone)]
pub struct Size(pub RangeInclusive<usize>);

/// The rules for a number.
#[derive(Clone, Default)]
pub struct Numbers {
    pub minimum: Option<Bound>,
    pub maximum: Option<Bound>,
    pub multiple_of: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Bound {
    pub at: f64,
    pub is_exclusive: bool,
}

/// One declared member of an object.
#[derive(Clone, Copy, Default)]
pub struct Field {
    pub shape: ShapeId,
    pub is_required: bool,
    pub meaning: Meaning,
}

/// What an object may have besides its fields.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Others {
    #[default]
    Allowed,
    Refused,
    Shaped(ShapeId),
}

impl Default for Size {
    fn default() -> Size {
        Size(0..=usize::MAX)
    }
}

impl Default for Shapes {
    fn default() -> Shapes {
        Shapes(vec![Shape::default()])
    }
}

impl Shapes {
    pub fn add(&mut self, shape: Shape) -> ShapeId {
        self.0.push(shape);
        ShapeId(self.0.len() as u32 - 1)
    }

    /// Fills a place that was [added](Shapes::add) early, so that a shape can refer to itself.
    pub fn replace(&mut self, id: ShapeId, shape: Shape) {
        self.0[id.0 as usize] = shape;
    }

    /// Its variants, or else itself.
    pub fn variants(&self, id: ShapeId) -> impl Iterator<Item = ShapeId> + Clone {
        let variants = &self[id].variants;
        variants.iter().copied().chain(variants.is_empty().then_some(id))
    }

    /// The variants that are objects, less any that stands for a deleted record.
    pub fn objects(&self, id: ShapeId) -> impl Iterator<Item = ShapeId> + Clone {
        self.variants(id).filter(|one| self[*one].kind == Kind::Object && !self.is_tombstone(*one))
    }

    pub fn is_object(&self, id: ShapeId) -> bool {
        self.objects(id).next().is_some()
    }

    /// Whether it is a string or a number, or may be.
    pub fn is_scalar(&self, id: ShapeId) -> bool {
        self.variants(id).any(|one| !matches!(self[one].kind, Kind::Object | Kind::Array | Kind::Boolean))
    }

    pub fn is_tombstone(&self, id: ShapeId) -> bool {
        self[id].is_tombstone
    }

    /// Works out what depends on other shapes, once all are there.
    pub fn finish(mut self) -> Shapes {
        for at in 0..self.0.len() {
            let is_true = |field: &Field| matches!(self[field.shape].choices[..], [Json::Bool(true)]);
            let mut fields = self.0[at].fields.values();
            self.0[at].is_tombstone = fields.any(|field| field.meaning == Meaning::Deleted && is_true(field));
            let shape = &mut self.0[at];
            let texts = shape.choices.iter().filter_map(Json::as_str).map(Box::from);
            shape.choice_index = (shape.choices.len() > 16).then(|| Box::new(texts.collect()));
        }
        self
    }

    /// The fields of all its [objects](Shapes::objects). A name may come more than once.
    pub fn fields(&self, id: ShapeId) -> impl Iterator<Item = (&str, Field)> + Clone {
        self.objects(id).flat_map(|one| &self[one].fields).map(|(name, field)| (&**name, *field))
    }

    pub fn field(&self, id: ShapeId, name: &str) -> Option<Field> {
        self.objects(id).find_map(|one| self[one].fields.get(name).copied())
    }

    /// The field whose name, squashed, is `wanted`.
    pub fn field_like(&self, id: ShapeId, wanted: &str) -> Option<(&str, Field)> {
        self.fields(id).find(|(name, _)| squash(name) == wanted)
    }

    /// The shape of its items, if it is an array.
    pub fn items(&self, id: ShapeId) -> Option<ShapeId> {
        self.variants(id).find(|one| self[*one].kind == Kind::Array).map(|one| self[one].items)
    }
}

impl Index<ShapeId> for Shapes {
    type Output = Shape;

    fn index(&self, id: ShapeId) -> &Shape {
        &self.0[id.0 as usize]
    }
}

impl Shape {
    pub fn of_kind(kind: Kind) -> Shape {
        Shape { kind, ..Shape::default() }
    }

    pub fn allows_null(&self) -> bool {
        self.is_nullable || self.kind == Kind::Any && self.variants.is_empty() && self.choices.is_empty()
    }

    /// The shape of a member, unless it may not be there.
    pub fn member(&self, name: &str) -> Option<ShapeId> {
        match (self.fields.get(name), self.others) {
            (Some(field), _) => Some(field.shape),
            (None, Others::Shaped(shape)) => Some(shape),
            (None, Others::Allowed) => Some(ANYTHING),
            (None, Others::Refused) => None,
        }
    }

    /// Whether it is an object whose keys are the user's, as metadata's are.
    pub fn is_a_map(&self) -> bool {
        self.kind == Kind::Object && self.fields.is_empty() && self.others != Others::Refused
    }
}

impl Kind {
    pub fn named(name: &str) -> Option<Kind> {
        Some(match name {
            "boolean" => Kind::Boolean,
            "integer" => Kind::Integer,
            "number" => Kind::Number,
            "string" | "file" => Kind::String,
            "array" => Kind::Array,
            "object" => Kind::Object,
            _ => return None,
        })
    }

    pub fn of(value: &Json) -> Kind {
        match value {
            Json::Null => Kind::Any,
            Json::Bool(_) => Kind::Boolean,
            Json::Number(_) => Kind::Number,
            Json::String(_) => Kind::String,
            Json::Array(_) => Kind::Array,
            Json::Object(_) => Kind::Object,
        }
    }

    /// Whether a value that is not null is of this type.
    pub fn holds(self, value: &Json) -> bool {
        match self {
            Kind::Any => true,
            Kind::Integer => value.as_f64().is_some_and(|number| number.fract() == 0.0),
            kind => kind == Kind::of(value),
        }
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Kind::Any => "a value",
            Kind::Boolean => "a boolean",
            Kind::Integer => "a whole number",
            Kind::Number => "a number",
            Kind::String => "a string",
            Kind::Array => "an array",
            Kind::Object => "an object",
        }
    }
}
