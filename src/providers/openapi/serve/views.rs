//! Shows records through the shape of a reply, inside its envelope.

use bytes::Bytes;

use super::request::Request;
use super::store::{Stored, Tables};
use crate::providers::openapi::infer::{Envelope, Resource};
use crate::providers::openapi::shape::{ANYTHING, Field, Maker, Meaning, ShapeId};
use crate::values::json::{self, Json};

/// Gives the fields that stand beside what an envelope holds. `None` leaves one out.
pub type Beside<'f, 'a> = &'f mut dyn FnMut(&'a str, Field) -> Option<Json<'a>>;

impl<'a> Request<'a> {
    /// The body of a success that is about these records: as a rule, one.
    pub fn reply_with(&self, tables: &Tables, resource: &Resource, records: &[&Stored]) -> Bytes {
        let Some(envelope) = self.plan.reply.as_ref().filter(|_| self.has_json_reply()) else {
            return Bytes::new();
        };
        if let [only] = records
            && envelope.outer.is_empty()
            && !envelope.is_list
            && self.is_shown_as_stored(resource, only, envelope.record)
        {
            return Bytes::copy_from_slice(only.fields.get().as_bytes());
        }
        let fields: Vec<Json> = records.iter().map(|record| record.fields.parse()).collect();
        let shown = records
            .iter()
            .zip(&fields)
            .map(|(record, fields)| self.view(resource, record, fields, envelope.record));
        let mut maker = self.maker(records.first().map_or("", |first| &first.own_id));
        // A subscription's reply may have its customer beside it.
        let related = |name: &str, field: Field| {
            // Most such fields are a status or a message, and the search for a link is slow.
            self.model.resource_shaped(field.shape)?;
            let link = resource.field_for(name).and_then(|link| fields.first()?[link].as_plain());
            self.record_shaped(field.shape, link.or(records.first()?.parent.as_deref())?, tables)
        };
        json::render(&self.enveloped(envelope, shown.collect(), &mut |name, field| {
            related(name, field).or_else(|| maker.fill(name, field))
        }))
    }

    /// The record with this id, of the resource that has this shape.
    pub fn record_shaped(&self, shape: ShapeId, id: &str, tables: &Tables) -> Option<Json<'static>> {
        let index = self.model.resource_shaped(shape)?;
        let (keeper, table) = (self.keeper(index), tables.of(index));
        let record = Some(&table[keeper.find(table, None, id)?]).filter(|record| !record.is_deleted)?;
        Some(self.view(keeper.resource, record, &record.fields.parse(), shape).into_owned())
    }

    fn is_shown_as_stored(&self, resource: &Resource, record: &Stored, id: ShapeId) -> bool {
        let fields = &self.shapes[id].fields;
        let is_its_own = id == resource.shape
            && fields.len() == resource.fields.len()
            && fields.contains_key(&resource.id.field);
        id == ANYTHING
            || is_its_own
                && !record.is_deleted
                && fields.values().all(|field| field.meaning != Meaning::Links)
    }

    /// One record as `shape` has it. `fields` are its own, parsed.
    pub fn view<'v>(
        &self,
        resource: &Resource,
        record: &Stored,
        fields: &'v Json<'v>,
        shape: ShapeId,
    ) -> Json<'v>
    where
        'a: 'v,
    {
        if self.is_shown_as_stored(resource, record, shape) {
            return fields.borrowed();
        }
        let shapes = self.shapes;
        let maker = || Maker::new(shapes, &record.own_id, record.created_at, self.mode);
        if record.is_deleted {
            let mut marked = fields.borrowed();
            let flags = shapes
                .fields(shape)
                .filter(|(_, field)| field.meaning == Meaning::Deleted)
                .map(|(name, _)| name);
            flags.chain(["deleted"]).for_each(|name| marked.set(name, Json::Bool(true)));
            let whole = Some(self.endpoint.success.shape).filter(|_| {
                self.plan.reply.as_ref().is_some_and(|reply| reply.outer.is_empty() && !reply.is_list)
            });
            let shown = maker().show(&marked, whole.unwrap_or(shape)).map(Json::into_owned);
            return shown.unwrap_or_else(|| maker().make(shape, "", Meaning::Unknown));
        }
        let mut shown =
            maker().show(fields, shape).unwrap_or_else(|| maker().make(shape, "", Meaning::Unknown));
        // A client must learn the id, even one that this shape would not allow.
        if shapes.field(shape, &resource.id.field).is_some()
            && shown[&*resource.id.field].as_plain() != Some(&record.own_id)
            && !resource.is_single
        {
            shown.set(resource.id.field.to_string(), fields[&*resource.id.field].borrowed());
        }
        let links = shapes.fields(shape).find(|(_, field)| field.meaning == Meaning::Links);
        if let Some(((name, field), url)) =
            links.and_then(|links| Some((links, self.address_of(resource, record)?)))
        {
            let all = self.links(field.shape, &shown[name], &[("self", url)]);
            all.into_iter().for_each(|all| shown.set(name, all));
        }
        shown
    }

    /// The whole reply, with these records in their place.
    pub fn enveloped<'v>(
        &self,
        envelope: &'v Envelope,
        mut records: Vec<Json<'v>>,
        beside: Beside<'_, 'v>,
    ) -> Json<'v>
    where
        'a: 'v,
    {
        let (shapes, reply) = (self.shapes, self.endpoint.success.shape);
        if !envelope.is_list {
            return self.wrapped(
                reply,
                &envelope.outer,
                records.pop().unwrap_or(Json::Object(Vec::new())),
                beside,
            );
        }
        let array =
            envelope.outer.iter().try_fold(reply, |shape, name| Some(shapes.field(shape, name)?.shape));
        let item = array.and_then(|array| shapes.items(array)).unwrap_or(ANYTHING);
        let wrap = |record: Json<'v>| match envelope.inner.is_empty() {
            true => record,
            false => {
                let mut maker = self.maker(record["id"].as_plain().unwrap_or_default());
                self.wrapped(item, &envelope.inner, record, &mut |name, field| maker.fill(name, field))
            }
        };
        self.wrapped(reply, &envelope.outer, Json::Array(records.into_iter().map(wrap).collect()), beside)
    }

    fn wrapped<'v>(
        &self,
        id: ShapeId,
        path: &'v [Box<str>],
        content: Json<'v>,
        beside: Beside<'_, 'v>,
    ) -> Json<'v>
    where
        'a: 'v,
    {
        let shapes = self.shapes;
        let Some((holder, rest)) = path.split_first() else { return content };
        let Some(object) = shapes.objects(id).find(|one| shapes[*one].fields.contains_key(holder)) else {
            return content;
        };
        let (mut members, mut content) = (Vec::new(), Some(content));
        for (name, field) in &shapes[object].fields {
            let value = match content.take_if(|_| name == holder) {
                // A list that may not be empty is left out instead.
                Some(Json::Array(none))
                    if none.is_empty() && !field.is_required && !shapes[field.shape].size.0.contains(&0) =>
                {
                    None
                }
                Some(content) => Some(self.wrapped(field.shape, rest, content, beside)),
                None => beside(name, *field),
            };
            members.extend(value.map(|value| ((&**name).into(), value)));
        }
        Json::Object(members)
    }
}
