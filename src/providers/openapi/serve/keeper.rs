//! Makes and changes the records of one resource, for requests and fixtures alike.

use super::store::Stored;
use crate::contract::Mode;
use crate::providers::openapi::infer::{Model, Resource};
use crate::providers::openapi::names::{singular, words};
use crate::providers::openapi::shape::{Kind, Maker, Meaning, ShapeId, Shapes};
use crate::records::{Collection, Slot};
use crate::values::ids::Ids;
use crate::values::json::{self, Json};
use crate::values::text::{lowercase, shorten};
use crate::values::time::Time;

/// A made-up number for an id starts here, so that it is never taken for a page's.
const FIRST_NUMBER: u64 = 1_000_000;
/// How often a new id is drawn, before a shape is taken to have none left.
const DRAWS: usize = 100;

#[derive(Clone, Copy)]
pub struct Keeper<'m> {
    pub shapes: &'m Shapes,
    pub resource: &'m Resource,
    pub now: Time,
    pub mode: Mode,
}

/// Another record has this value in this field.
pub struct Taken {
    pub field: Box<str>,
    pub value: Box<str>,
}

impl<'m> Keeper<'m> {
    pub fn new(model: &'m Model, index: usize, now: Time, mode: Mode) -> Keeper<'m> {
        Keeper { shapes: model.shapes(), resource: &model.resources[index], now, mode }
    }

    /// The record that a path names, deleted or not. Its `id` finds it too, where the path has another field.
    pub fn find(&self, table: &Collection<Stored>, parent: Option<&str>, id: &str) -> Option<Slot> {
        let by_other =
            || self.resource.other_ids.iter().find_map(|name| table.find_by(name, &self.key(parent, id)));
        table.find(&self.key(parent, id)).or_else(by_other)
    }

    fn key(&self, parent: Option<&str>, id: &str) -> String {
        match parent.filter(|_| self.resource.is_nested) {
            // The length keeps `a/b` and `c` apart from `a` and `b/c`.
            Some(parent) => format!("{}:{parent}/{id}", parent.len()),
            None => id.to_owned(),
        }
    }

    /// A record with the fields that are `given`, and with the rest made up. It is not yet in the table.
    pub fn make<'g>(
        &self,
        table: &Collection<Stored>,
        mut given: Json<'g>,
        parent: Option<&str>,
        ids: &mut Ids,
    ) -> Stored
    where
        'm: 'g,
    {
        let resource = self.resource;
        let handed_out = resource.other_ids.iter().filter(|name| resource.hands_out(name));
        for name in [&resource.id.field].into_iter().chain(handed_out).filter(|_| !resource.is_single) {
            if given[&**name].as_plain().is_none_or(str::is_empty) {
                let is_free =
                    |id: &Json| self.find(table, parent, id.as_plain().unwrap_or_default()).is_none();
                let mut drawn = std::iter::repeat_with(|| self.new_id(name, ids)).take(DRAWS);
                let id = drawn.find(is_free);
                given.set(&**name, id.unwrap_or_else(|| self.new_id(name, ids)));
            }
        }
        for (name, value) in resource.rules.defaults.members() {
            if given[&**name].is_null() {
                given.set(&**name, value.borrowed());
            }
        }
        self.add_own_values(&mut given, ids);
        self.keep(&self.shaped(&given), parent, self.now)
    }

    /// Gives values to the fields for which what is made up from the shape alone would not do.
    fn add_own_values<'g>(&self, given: &mut Json<'g>, ids: &mut Ids)
    where
        'm: 'g,
    {
        let Keeper { shapes, resource, .. } = *self;
        for (name, field) in &resource.fields {
            let shape = &shapes[field.shape];
            let must_differ = field.is_required && !shape.is_nullable && resource.rules.unique.contains(name);
            let value = match field.meaning {
                Meaning::Kind
                    if shape.kind == Kind::String && shape.choices.is_empty() && shape.example.is_none() =>
                {
                    let own_name = shapes[resource.shape].name.as_deref().map(|name| words(name).join("_"));
                    own_name.unwrap_or_else(|| singular(&resource.word)).into()
                }
                _ if !must_differ || !given[&**name].is_null() => continue,
                Meaning::Email => format!("{}@example.com", ids.draw().base36(10)).into(),
                _ => self.new_id(name, ids),
            };
            if given[&**name].is_null() {
                given.set(&**name, value);
            }
        }
    }

    /// A record after a change, with its time of change and its version moved on.
    pub fn remake<'g>(&self, old: &Stored, mut given: Json<'g>) -> Stored
    where
        'm: 'g,
    {
        for (name, field) in &self.resource.fields {
            let moved = match field.meaning {
                Meaning::Updated => self.shapes.time(self.now, field.shape),
                Meaning::Version => {
                    old.fields.parse().count(name).map(|old| (old as i64).saturating_add(1).into())
                }
                _ => None,
            };
            moved.into_iter().for_each(|value| given.set(&**name, value));
        }
        self.keep(&self.shaped(&given), old.parent.as_deref(), old.created_at)
    }

    /// A record with these very fields.
    pub fn keep(&self, fields: &Json, parent: Option<&str>, created_at: Time) -> Stored {
        let resource = self.resource;
        let id = fields[&*resource.id.field].as_plain().filter(|_| !resource.is_single).unwrap_or_default();
        let mut uniques = Vec::<(Box<str>, Box<str>)>::new();
        for name in resource.other_ids.iter().chain(&resource.rules.unique) {
            let value =
                fields[&**name].as_plain().filter(|_| uniques.iter().all(|(earlier, _)| earlier != name));
            let folded = value.map(|value| if value.contains('@') { lowercase(value) } else { value.into() });
            uniques.extend(folded.map(|value| (name.clone(), self.key(parent, &value).into())));
        }
        Stored {
            key: self.key(parent, id).into(),
            own_id: id.into(),
            parent: parent.map(Box::from),
            created_at,
            is_deleted: false,
            fields: json::raw(fields),
            uniques,
        }
    }

    /// Whether a record may take the slot `own`, or else a new one. A deleted record's id is free again.
    pub fn check(&self, table: &Collection<Stored>, record: &Stored, own: Option<Slot>) -> Result<(), Taken> {
        let is_another = |slot: &Slot| Some(*slot) != own && !table[*slot].is_deleted;
        let by_id = table.find(&record.key).filter(is_another).map(|_| &self.resource.id.field);
        let mut clashes = record
            .uniques
            .iter()
            .filter(|(name, value)| table.find_by(name, value).filter(is_another).is_some());
        match by_id.or(clashes.next().map(|(name, _)| name)) {
            None => Ok(()),
            Some(field) => {
                let value = shorten(record.fields.parse()[&**field].as_plain().unwrap_or_default());
                Err(Taken { field: field.clone(), value: value.into() })
            }
        }
    }

    /// Stores a record that has been [checked](Keeper::check), in the place of any with its key.
    pub fn put(&self, table: &mut Collection<Stored>, record: Stored) -> Slot {
        let Some(slot) = table.find(&record.key) else { return table.insert(record) };
        if table[slot].is_deleted {
            table.relist(slot);
        }
        table.update(slot, |old| *old = Stored { created_at: old.created_at, ..record });
        slot
    }

    pub fn delete(&self, table: &mut Collection<Stored>, slot: Slot) {
        table.unlist(slot);
        table.update(slot, |record| (record.is_deleted, record.uniques) = (true, Vec::new()));
    }

    /// What the resource's shapes have a place for. Nothing else that a request sends is kept.
    fn shaped<'g>(&self, given: &'g Json<'g>) -> Json<'g>
    where
        'm: 'g,
    {
        let Keeper { shapes, resource, now, mode } = *self;
        let id = given.get(&resource.id.field).filter(|_| !resource.is_single);
        let mut maker = Maker::new(shapes, id.and_then(Json::as_plain).unwrap_or_default(), now, mode);
        let shown = maker.show(given, resource.shape).filter(Json::is_object);
        let mut fields = shown.unwrap_or_else(|| given.borrowed());
        for (name, field) in resource.fields.iter().skip(resource.own_fields) {
            let shown = given
                .get(name)
                .filter(|_| !shapes[field.shape].is_write_only)
                .and_then(|value| maker.show(value, field.shape));
            shown.into_iter().for_each(|value| fields.set(&**name, value));
        }
        // An id is the record's own, though its shape would have another.
        if let Some(id) = id.filter(|id| fields[&*resource.id.field].as_plain() != id.as_plain()) {
            fields.set(&*resource.id.field, id.borrowed());
        }
        fields
    }

    /// A value for the id, or for one of the other ids.
    pub fn new_id(&self, name: &str, ids: &mut Ids) -> Json<'static> {
        let Keeper { shapes, resource, .. } = *self;
        let (random, is_main) = (ids.draw(), *name == *resource.id.field);
        let own = resource.fields.get(name).map_or(resource.id.param_shape, |field| field.shape);
        let plainest = |id: ShapeId| shapes.variants(id).find(|one| shapes.is_scalar(*one)).unwrap_or(id);
        let own = plainest(own);
        if matches!(shapes[own].kind, Kind::Integer | Kind::Number) {
            return ((FIRST_NUMBER + ids.drawn % (1 << 40)) as i64).into();
        }
        if let Some(prefix) = resource.id.prefix.as_ref().filter(|_| is_main) {
            return format!("{prefix}{}", random.base36(14)).into();
        }
        let prefix: String =
            singular(&resource.word).chars().filter(char::is_ascii).take(3).chain(['_']).collect();
        let mut maker = Maker::new(shapes, &random.hex(32), self.now, self.mode);
        let id = maker.id(own, resource.id.example.as_deref().filter(|_| is_main), &prefix);
        // Sometimes it is only the path, or another reply, that has the id's pattern.
        let others =
            resource.id.shapes.iter().chain([&resource.id.param_shape]).map(|shape| plainest(*shape));
        let others = others.filter(|shape| is_main && shapes[*shape].kind == Kind::String);
        let Some(stricter) = others.into_iter().find(|shape| !shapes.fits(&id, *shape)) else { return id };
        Some(maker.id(stricter, None, &prefix)).filter(|other| shapes.fits(other, own)).unwrap_or(id)
    }
}
