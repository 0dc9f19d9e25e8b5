//! A form, a query and a header hold nothing but text. Their shapes say what it stands for.

use super::{ANYTHING, Format, Kind, ShapeId, Shapes};
use crate::values::json::Json;
use crate::values::payload::parse_json;

/// Past this depth only one variant is tried, since the work would otherwise multiply with each level.
const VARIANTS_DEPTH: usize = 4;

impl Shapes {
    /// `value` with the types that its shape wants. What cannot have them is left for the check to refuse.
    pub fn typed<'a>(&self, value: &'a Json<'a>, shape: ShapeId) -> Json<'a> {
        self.typed_at(value, shape, 0)
    }

    fn typed_at<'a>(&self, value: &'a Json<'a>, id: ShapeId, depth: usize) -> Json<'a> {
        let shape = &self[id];
        if !shape.variants.is_empty() {
            return self.typed_by_variant(value, id, depth);
        }
        let item = |item| self.typed_at(item, shape.items, depth + 1);
        match (shape.kind, value) {
            _ if shape.format == Format::Binary => value.borrowed(),
            (Kind::Integer | Kind::Number, Json::String(text)) => {
                Json::parse_number(text).unwrap_or(value.borrowed())
            }
            (Kind::Boolean, Json::String(text)) => {
                text.to_ascii_lowercase().parse().map_or(value.borrowed(), Json::Bool)
            }
            (Kind::Object | Kind::Array, Json::String(text)) if text.starts_with(['{', '[']) => {
                parse_json(text).unwrap_or(value.borrowed())
            }
            (Kind::Array, Json::Array(items)) => Json::Array(items.iter().map(item).collect()),
            (Kind::Array, Json::Object(_)) if let Some(items) = by_index(value) => {
                Json::Array(items.into_iter().map(item).collect())
            }
            (Kind::Array, Json::String(text)) if text.is_empty() => Json::Array(Vec::new()),
            // An array of arrays may be its own item.
            (Kind::Array, _) if self.items(shape.items).is_none() => Json::Array(vec![item(value)]),
            (Kind::Object, Json::Object(members)) => {
                let typed = members.iter().map(|(name, member)| {
                    let its = shape.member(name).unwrap_or(ANYTHING);
                    ((&**name).into(), self.typed_at(member, its, depth + 1))
                });
                Json::Object(typed.collect())
            }
            _ => value.borrowed(),
        }
    }

    /// By the first variant that then fits, or else by the first that gives it its own type.
    fn typed_by_variant<'a>(&self, value: &'a Json<'a>, id: ShapeId, depth: usize) -> Json<'a> {
        let is_nested = |kind| matches!(kind, Kind::Object | Kind::Array);
        let likely =
            self.variants(id).filter(|one| !is_nested(Kind::of(value)) || is_nested(self[*one].kind));
        let mut fallback = None;
        for variant in
            likely.take(if depth < VARIANTS_DEPTH || value.as_str().is_some() { usize::MAX } else { 1 })
        {
            let typed = self.typed_at(value, variant, depth + 1);
            if self.check(&typed, variant, "", false).is_empty() {
                return typed;
            }
            fallback = fallback.or(Some(typed).filter(|typed| self[variant].kind.holds(typed)));
        }
        fallback.unwrap_or(value.borrowed())
    }
}

/// The items of `a[0]=x&a[1]=y`, which arrive as the members of an object.
fn by_index<'a>(value: &'a Json<'a>) -> Option<Vec<&'a Json<'a>>> {
    let indexed = value.members().iter().map(|(name, item)| Some((name.parse::<u32>().ok()?, item)));
    let mut items: Vec<_> = indexed.collect::<Option<_>>()?;
    items.sort_by_key(|(index, _)| *index);
    Some(items.into_iter().map(|(_, item)| item).collect())
}
