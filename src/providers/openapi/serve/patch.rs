//! The two ways to say how a record changes: the fields that are new, or a JSON Patch.

use crate::limits::{BODY_BYTES, REQUEST_DEPTH};
use crate::providers::openapi::infer::Resource;
use crate::providers::openapi::shape::Shapes;
use crate::values::OrderedMap;
use crate::values::json::{self, Json};
use crate::values::violation::{Violation, child};

/// How many operations one JSON Patch may have.
const OPERATIONS: usize = 1_000;

/// Lays `changes` over a record, all but its id, and returns the names of the fields that they touch.
pub fn merge_fields<'a>(
    fields: &mut Json<'a>,
    mut changes: Json<'a>,
    resource: &Resource,
    is_form: bool,
) -> Vec<String> {
    changes.remove(&resource.id.field);
    let touched = changes.members().iter().map(|(name, _)| name.to_string()).collect();
    merge(fields, changes, is_form);
    touched
}

/// Objects are merged at every depth. Null, or empty text in a form, takes a member away.
fn merge<'a>(old: &mut Json<'a>, new: Json<'a>, is_form: bool) {
    if !new.is_object() {
        return *old = new;
    }
    let mut members: OrderedMap<_, _> =
        std::mem::take(old).into_members().into_iter().map(|(name, value)| (name, Some(value))).collect();
    for (name, value) in new.into_members() {
        let member = members.entry(name).or_default();
        match value.is_null() || is_form && value.as_str() == Some("") {
            true => *member = None,
            false => merge(member.get_or_insert_default(), value, is_form),
        }
    }
    *old = Json::Object(members.into_iter().filter_map(|(name, value)| Some((name, value?))).collect());
}

pub fn is_json_patch(body: &Json) -> bool {
    matches!(body, Json::Array(items) if items.iter().all(|item| item.get("op").is_some()))
}

/// Applies RFC 6902's operations, and returns the names of the fields that they touch.
pub fn apply<'a>(
    fields: &mut Json<'a>,
    patch: &'a Json<'a>,
    resource: &Resource,
    shapes: &Shapes,
) -> Result<Vec<String>, Vec<Violation>> {
    let (mut touched, mut copied) = (Vec::new(), 0);
    for (index, operation) in patch.as_items().iter().enumerate() {
        let refuse = |member: &str, rule: &str| vec![Violation::new(format!("/{index}/{member}"), rule)];
        let steps = |member: &str| match operation.text(member).map(|pointer| Violation::new(pointer, "")) {
            Some(place) if place.pointer.starts_with('/') => Ok(place.steps().collect::<Vec<_>>()),
            _ => Err(refuse(member, "must be a JSON pointer to a field, such as /name")),
        };
        let missing = |member: &str| refuse(member, "leads to nothing in the record");
        let given =
            || operation.get("value").map(Json::borrowed).ok_or_else(|| refuse("value", "is required"));
        let (path, verb) = (steps("path")?, operation.text("op").unwrap_or_default());
        let value = match verb {
            _ if index == OPERATIONS => {
                return Err(refuse("op", &format!("is past the limit of {OPERATIONS} operations")));
            }
            "test"
                if at(fields, &path)
                    .is_some_and(|value| given().is_ok_and(|given| value.is_same(&given))) =>
            {
                continue;
            }
            "test" => return Err(refuse("value", "is not what the record has")),
            "add" => Some(given()?),
            // An optional field that has never been set is there to be replaced, for most providers.
            "replace" => {
                take(fields, &path);
                Some(given()?)
            }
            "remove" => take(fields, &path).map(|_| None).ok_or_else(|| missing("path"))?,
            "copy" => Some(at(fields, &steps("from")?).ok_or_else(|| missing("from"))?.clone()),
            "move" => {
                let from = steps("from")?;
                touched.push(from[0].clone());
                Some(take(fields, &from).ok_or_else(|| missing("from"))?)
            }
            _ => return Err(refuse("op", "must be add, remove, replace, move, copy or test")),
        };
        if let Some(value) = value {
            copied += json::to_vec(&value).len();
            if copied > BODY_BYTES || path.len() + value.depth() > REQUEST_DEPTH {
                return Err(refuse("path", "would make the record too large or too deep"));
            }
            put(fields, &path, value).ok_or_else(|| missing("path"))?;
        }
        touched.push(path[0].clone());
    }
    touched.sort();
    touched.dedup();
    let violations: Vec<Violation> =
        touched.iter().flat_map(|name| broken_by(name, fields, resource, shapes)).collect();
    if violations.is_empty() { Ok(touched) } else { Err(violations) }
}

/// A patch's schema says nothing of the record, so what it has made is held against the record's own.
fn broken_by(name: &str, fields: &Json, resource: &Resource, shapes: &Shapes) -> Vec<Violation> {
    let pointer = child("", name);
    let rule = match (resource.fields.get(name), fields.get(name)) {
        (field, _)
            if *name == *resource.id.field || field.is_some_and(|field| shapes[field.shape].is_read_only) =>
        {
            "cannot be changed"
        }
        (Some(field), Some(value)) => return shapes.check(value, field.shape, &pointer, false),
        (Some(field), None) if field.is_required => "is required",
        (None, Some(_)) if !resource.is_free_form() => "is not a known field",
        _ => return Vec::new(),
    };
    vec![Violation::new(pointer, rule)]
}

fn at<'v, 'a>(fields: &'v mut Json<'a>, path: &[String]) -> Option<&'v mut Json<'a>> {
    path.iter().try_fold(fields, |value, step| value.get_mut(step))
}

fn take<'a>(fields: &mut Json<'a>, path: &[String]) -> Option<Json<'a>> {
    let (last, before) = path.split_last()?;
    match at(fields, before)? {
        Json::Array(items) => {
            last.parse().ok().filter(|index| *index < items.len()).map(|index| items.remove(index))
        }
        Json::Object(members) => {
            members.iter().position(|(name, _)| name == last).map(|index| members.remove(index).1)
        }
        _ => None,
    }
}

fn put<'a>(fields: &mut Json<'a>, path: &[String], value: Json<'a>) -> Option<()> {
    let (last, before) = path.split_last()?;
    match at(fields, before)? {
        Json::Array(items) if last == "-" => items.push(value),
        Json::Array(items) => items.insert(last.parse().ok().filter(|index| *index <= items.len())?, value),
        object @ Json::Object(_) => object.set(last.clone(), value),
        _ => return None,
    }
    Some(())
}
