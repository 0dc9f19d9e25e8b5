//! Shows a value through a shape. This is how a request becomes a record, and a record a reply.

use foldhash::HashMap;

use super::{Field, Kind, Maker, Others, Shape, ShapeId};
use crate::values::json::{Json, Member};
use crate::values::payload::parse_json;
use crate::values::time::Time;

impl<'s> Maker<'s> {
    /// As much of `value` as the shape has a place for, with the fields that it lacks [filled](Maker::fill).
    /// `None` if it cannot stand there at all.
    pub fn show(&mut self, value: &'s Json<'s>, id: ShapeId) -> Option<Json<'s>> {
        let shapes = self.shapes;
        let shape = &shapes[id];
        match (shape.kind, value) {
            (_, Json::Null) => shape.allows_null().then_some(Json::Null),
            _ if !shape.variants.is_empty() => self.show(value, self.variant_for(value, shape)?),
            (Kind::Object, Json::Object(_)) => Some(self.deeper(|maker| maker.show_members(value, shape))),
            (Kind::Object, Json::Array(_)) => self.list_object(value, shape),
            (Kind::Object, Json::String(text)) if text.starts_with('{') => {
                let parsed = parse_json(text).ok()?;
                Maker::new(shapes, text, self.now, self.mode).show(&parsed, id).map(Json::into_owned)
            }
            (Kind::Object, _) => self.object_with_id(value, shape),
            (Kind::Array, Json::Array(items)) => {
                let shown: Vec<_> = items.iter().filter_map(|item| self.show(item, shape.items)).collect();
                (shape.size.0.contains(&shown.len()) && (items.is_empty() || !shown.is_empty()))
                    .then_some(Json::Array(shown))
            }
            _ if shapes.fits(value, id) => Some(value.borrowed()),
            _ => self.respelled(value, id).filter(|other| shapes.fits(other, id)),
        }
    }

    /// The variant that an object has most in common with, or that any other value fits.
    fn variant_for(&self, value: &Json, shape: &Shape) -> Option<ShapeId> {
        let (shapes, variants) = (self.shapes, shape.variants.iter().copied());
        let mut of_its_kind = variants.clone().filter(|one| shapes[*one].kind.holds(value));
        match value {
            Json::Object(members) => of_its_kind.min_by_key(|id| {
                let is_unknown = |(name, _): &&Member| !shapes[*id].fields.contains_key(&**name);
                let unknown = members.iter().filter(is_unknown).count();
                (
                    shapes.is_tombstone(*id) != value.flag("deleted"),
                    shapes.contradictions(value, &shapes[*id]),
                    unknown,
                )
            }),
            Json::Array(_) => of_its_kind.next(),
            _ => of_its_kind.find(|one| shapes.fits(value, *one)).or(variants.clone().next()),
        }
    }

    fn show_members(&mut self, value: &'s Json<'s>, shape: &'s Shape) -> Json<'s> {
        let mut members = Vec::with_capacity(shape.fields.len());
        let by_name =
            || value.members().iter().map(|(name, member)| (&**name, member)).collect::<HashMap<_, _>>();
        let index = (value.members().len() > 64).then(by_name);
        for (name, field) in shape.fields.iter().filter(|(_, field)| !self.shapes[field.shape].is_write_only)
        {
            let given = match &index {
                Some(index) => index.get(&**name).copied(),
                None => value.get(name),
            };
            let given = given.and_then(|given| self.show(given, field.shape));
            members.extend(given.or_else(|| self.fill(name, *field)).map(|shown| ((&**name).into(), shown)));
        }
        // An object that declares its fields shows no others. That is what keeps a card's number out of a reply.
        if shape.is_a_map() || matches!(shape.others, Others::Shaped(_)) {
            for (name, given) in
                value.members().iter().filter(|(name, _)| !shape.fields.contains_key(&**name))
            {
                let shown = shape.member(name).and_then(|its| self.show(given, its));
                members.extend(shown.map(|shown| ((&**name).into(), shown)));
            }
        }
        Json::Object(self.enough(members, shape))
    }

    /// A request's array, where a reply has a list of its own, such as `{"data": […], "has_more": false}`.
    fn list_object(&mut self, items: &'s Json<'s>, shape: &'s Shape) -> Option<Json<'s>> {
        let mut arrays =
            shape.fields.iter().filter(|(_, field)| self.shapes[field.shape].kind == Kind::Array);
        let ((holder, field), None) = (arrays.next()?, arrays.next()) else { return None };
        let (mut object, items) =
            self.deeper(|maker| (maker.show_members(&Json::Null, shape), maker.show(items, field.shape)));
        object.set(&**holder, items?);
        Some(object)
    }

    /// A request often gives only the id of what a reply spells out.
    fn object_with_id(&mut self, id: &'s Json<'s>, shape: &'s Shape) -> Option<Json<'s>> {
        let takes_it = |name: &str, field: &Field| {
            let is_own = name == "id" || name.ends_with("_code") && shape.fields.contains_key("id");
            is_own && id.as_plain().is_some() && self.shapes.fits(id, field.shape)
        };
        let (holder, _) = shape.fields.iter().find(|(name, field)| takes_it(name, field))?;
        let mut object = self.deeper(|maker| maker.show_members(&Json::Null, shape));
        object.set(&**holder, id.borrowed());
        Some(object)
    }

    /// The same value as this shape would spell it: in quotes or without, in another case, or as another kind of time.
    fn respelled(&mut self, value: &'s Json<'s>, id: ShapeId) -> Option<Json<'s>> {
        let shape = &self.shapes[id];
        if value.is_object() {
            return value.get("id").map(Json::borrowed);
        }
        let text = value.as_plain()?;
        match shape.kind {
            _ if !shape.choices.is_empty() => {
                let is_same =
                    |choice: &&Json| choice.as_plain().is_some_and(|its| its.eq_ignore_ascii_case(text));
                shape.choices.iter().find(is_same).map(Json::borrowed)
            }
            _ if shape.format.is_a_time() => self.shapes.time(Time::from_json(value).ok()?, id),
            Kind::String => Some(text.into()),
            Kind::Integer | Kind::Number => Json::parse_number(text),
            Kind::Boolean => text.parse().ok().map(Json::Bool),
            _ => None,
        }
    }
}
