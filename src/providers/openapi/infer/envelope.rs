//! Where a reply holds its record, or its list of records.

use std::collections::BTreeSet;

use super::ids::has_own_id;
use super::paging::Fact;
use crate::providers::openapi::names::{are_akin, is_among};
use crate::providers::openapi::shape::{ANYTHING, Field, Kind, Meaning, ShapeId, Shapes};

/// What any API may call the holder of a record or of a list.
const HOLDERS: &str = "data result results item items record records resource resources object objects response \
    payload list entries elements content value values rows entities collection embedded";
/// What stands beside a record in an envelope.
const COMPANIONS: &str = "status success ok code message msg statuscode requestid meta metadata object type \
    timestamp apiversion responsecode responsemessage pagination paging page included href kind";

#[derive(Clone, Default)]
pub struct Envelope {
    /// The fields that lead to the record, or to the array of a list.
    pub outer: Vec<Box<str>>,
    pub is_list: bool,
    /// The fields that lead from an item of that array to its record.
    pub inner: Vec<Box<str>>,
    pub record: ShapeId,
}

/// What is known of the record that is being looked for.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// What its collection is called.
    pub name: &'a str,
    pub shape: Option<ShapeId>,
}

impl Envelope {
    /// For a list whose reply is not described.
    pub const BARE_LIST: Envelope =
        Envelope { outer: Vec::new(), is_list: true, inner: Vec::new(), record: ANYTHING };

    /// Of a reply that is one record. The record may be all of it.
    pub fn of_record(shapes: &Shapes, reply: ShapeId, wanted: Wanted<'_>) -> Envelope {
        let mut envelope = Envelope { record: reply, ..Envelope::default() };
        while let Some((name, field)) =
            holder_in(shapes, envelope.record, wanted).filter(|_| envelope.outer.len() < 2)
        {
            envelope.outer.push(name.into());
            envelope.record = field.shape;
        }
        // The other variant is a tombstone.
        if let [only] = shapes.objects(envelope.record).collect::<Vec<_>>()[..] {
            envelope.record = only;
        }
        envelope
    }

    /// Of a reply that is a list of records, if it is one.
    pub fn of_list(shapes: &Shapes, reply: ShapeId, wanted: Wanted<'_>) -> Option<Envelope> {
        let mut arrays = Vec::new();
        find_arrays(shapes, reply, &mut Vec::new(), &mut arrays);
        let rated = arrays.into_iter().filter_map(|(outer, items)| {
            let Envelope { outer: inner, record, .. } = Envelope::of_record(shapes, items, wanted);
            let name = outer.last().map_or("list", |name| name);
            let is_its_own = wanted.shape.is_some_and(|shape| are_one_record(shapes, record, shape));
            let is_named = are_akin(name, wanted.name) || is_among(name, HOLDERS);
            // Each object on the way to the array, with the field that leads on.
            let way = outer.iter().scan(reply, |shape, name| {
                Some((std::mem::replace(shape, shapes.field(*shape, name)?.shape), &**name))
            });
            let is_alone = way.clone().all(|(shape, name)| is_envelope(shapes, shape, name));
            let is_in_a_record = way.clone().any(|(shape, _)| {
                has_own_id(shapes, shape, wanted.name)
                    || wanted.shape.is_some_and(|record| are_one_record(shapes, shape, record))
            });
            let may_be_records = shapes.is_object(items) || is_named && shapes[items].kind == Kind::Any;
            let rating = (is_its_own, is_named);
            let is_a_list = may_be_records && (is_alone || (is_its_own || is_named) && !is_in_a_record);
            is_a_list.then_some((rating, Envelope { outer, is_list: true, inner, record }))
        });
        rated.min_by_key(|(rating, _)| std::cmp::Reverse(*rating)).map(|(_, envelope)| envelope)
    }

    /// Of a reply that should be one record, though some APIs send a list of one.
    pub fn of_any(shapes: &Shapes, reply: ShapeId, wanted: Wanted<'_>) -> Envelope {
        let single = Envelope::of_record(shapes, reply, wanted);
        let is_certain = has_own_id(shapes, single.record, wanted.name)
            || wanted.shape.is_some_and(|shape| are_one_record(shapes, single.record, shape));
        let is_of_records =
            |list: &Envelope| list.outer.is_empty() || has_own_id(shapes, list.record, wanted.name);
        Envelope::of_list(shapes, reply, wanted)
            .filter(|list| !is_certain && is_of_records(list))
            .unwrap_or(single)
    }
}

/// Whether two shapes are of one kind of record: by their name, or else by their fields.
pub fn are_one_record(shapes: &Shapes, one: ShapeId, other: ShapeId) -> bool {
    let names = |id| shapes.fields(id).map(|(name, _)| name).collect::<BTreeSet<_>>();
    let has_same_fields = || {
        let count = shapes.fields(one).count();
        count > 2 && count == shapes.fields(other).count() && names(one) == names(other)
    };
    match (&shapes[one].name, &shapes[other].name) {
        _ if one == other => one != ANYTHING,
        (Some(one), Some(other)) => one == other,
        _ => has_same_fields(),
    }
}

/// Whether most of the fields of `one` are fields of `other` too.
pub fn resembles(shapes: &Shapes, one: ShapeId, other: ShapeId) -> bool {
    let shared = shapes.fields(one).filter(|(name, _)| shapes.field(other, name).is_some());
    are_one_record(shapes, one, other) || shared.count() * 3 > shapes.fields(one).count() * 2
}

/// The field of an envelope that holds the record. A record itself has none.
fn holder_in<'s>(shapes: &'s Shapes, reply: ShapeId, wanted: Wanted<'_>) -> Option<(&'s str, Field)> {
    let is_wanted = |id| wanted.shape.is_some_and(|shape| are_one_record(shapes, id, shape));
    let fields = || {
        shapes.fields(reply).filter(|(_, field)| !matches!(field.meaning, Meaning::Errors | Meaning::Links))
    };
    let objects = || fields().filter(|(_, field)| shapes.is_object(field.shape));
    let has_id = |(name, field): &(&str, Field)| {
        has_own_id(shapes, field.shape, name) || has_own_id(shapes, field.shape, wanted.name)
    };
    let is_small = fields().count() <= 4;
    let named = objects().filter(|(name, _)| are_akin(name, wanted.name)).min_by_key(|one| !has_id(one));
    if is_wanted(reply) || shapes[reply].variants.len() > 1 && !is_small {
        return None;
    }
    if has_own_id(shapes, reply, wanted.name) {
        return named.filter(|named| is_small && has_id(named));
    }
    let is_bare = |(name, _): &(&str, Field)| is_envelope(shapes, reply, name);
    let is_open =
        |(_, field): &(&str, Field)| shapes.is_object(field.shape) || shapes[field.shape].kind == Kind::Any;
    (objects().find(|(_, field)| is_wanted(field.shape)))
        .or(named.filter(|named| has_id(named) || is_bare(named)))
        .or_else(|| {
            fields().filter(is_open).find(|one| is_among(one.0, HOLDERS) && (has_id(one) || is_bare(one)))
        })
        .or_else(|| {
            objects().filter(has_id).find(|one| is_bare(one) || objects().count() == fields().count())
        })
        .or_else(|| objects().find(|one| is_bare(one) && !is_among(one.0, COMPANIONS)))
}

/// Whether an object has nothing of its own besides the field `holder`.
fn is_envelope(shapes: &Shapes, reply: ShapeId, holder: &str) -> bool {
    shapes.fields(reply).all(|(name, field)| {
        name == holder
            || is_among(name, COMPANIONS)
            || matches!(field.meaning, Meaning::Errors | Meaning::Links)
            || Fact::named(name).is_some()
    })
}

/// Adds each array near the top, as the fields that lead to it and the shape of its items.
fn find_arrays(
    shapes: &Shapes,
    id: ShapeId,
    path: &mut Vec<Box<str>>,
    found: &mut Vec<(Vec<Box<str>>, ShapeId)>,
) {
    if let Some(items) = shapes.items(id) {
        return found.push((path.clone(), items));
    }
    let is_content = |(_, field): &(&str, Field)| !matches!(field.meaning, Meaning::Errors | Meaning::Links);
    // No envelope has more fields than this.
    for (name, field) in shapes.fields(id).filter(is_content).take(if path.len() < 2 { 32 } else { 0 }) {
        path.push(name.into());
        find_arrays(shapes, field.shape, path, found);
        path.pop();
    }
}
