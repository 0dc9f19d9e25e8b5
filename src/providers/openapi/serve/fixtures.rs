//! Records in fixtures and snapshots: a section for each resource.

use std::sync::Arc;

use super::keeper::{Keeper, Taken};
use super::store::{Stored, Tables};
use crate::contract::{Call, Exported, FIXTURE, Handled, Section};
use crate::providers::openapi::infer::Model;
use crate::providers::openapi::shape::{Field, Maker, Meaning};
use crate::values::OrderedMap;
use crate::values::json::{self, Json, RawJson};
use crate::values::time::Time;
use crate::values::violation::{Violation, child};

/// The key of a record under which the sandbox keeps what only it knows.
const NOTES: &str = "sandbox";
/// `own` holds a field of the record itself that is called `sandbox`.
const NOTE_NAMES: [&str; 6] = ["mode", "parent", "created_at", "deleted", "saved", "own"];

pub fn sections(model: &Arc<Model>) -> impl Iterator<Item = Section> {
    model.resources.iter().enumerate().map(|(index, resource)| {
        let model = model.clone();
        let load = move |tables: &mut Tables, call: &mut Call<'_>| load(&model, index, tables, call);
        let section = Section::new(&resource.name, "", load, move |tables| export(tables, index));
        Section { schema: None, is_single: resource.is_single, ..section }
    })
}

fn export(tables: &Tables, index: usize) -> Exported<'_> {
    let save = |record: &Stored| -> RawJson {
        let (mut fields, mut notes) = (record.fields.parse(), Json::Object(Vec::new()));
        let all = [
            tables.mode.is_live().then(|| "live".into()),
            record.parent.as_deref().map(Json::from),
            Some(record.created_at.text().to_string().into()),
            record.is_deleted.then_some(Json::Bool(true)),
            Some(Json::Bool(true)),
            fields.get(NOTES).cloned(),
        ];
        NOTE_NAMES
            .into_iter()
            .zip(all)
            .for_each(|(name, note)| note.into_iter().for_each(|note| notes.set(name, note)));
        fields.set(NOTES, notes);
        json::raw(&fields)
    };
    Box::new(tables.of(index).all().map(save))
}

fn load(model: &Model, index: usize, tables: &mut Tables, call: &mut Call<'_>) -> Handled<()> {
    let (input, notes) = (call.input(), &call.input()[NOTES]);
    let mut keeper = Keeper::new(model, index, call.now, call.mode);
    let (resource, table) = (keeper.resource, tables.of_mut(index));
    let mut violations = check_notes(input);
    let mut given = input.borrowed();
    match notes.get("own") {
        Some(own) => given.set(NOTES, own.borrowed()),
        None => given.remove(NOTES),
    }

    let created = resource
        .fields
        .iter()
        .find(|(_, field)| field.meaning == Meaning::Created)
        .and_then(|(name, _)| given.get(name));
    keeper.now =
        notes.get("created_at").or(created).and_then(|time| Time::from_json(time).ok()).unwrap_or(call.now);
    let link = resource.link.as_deref();
    // A snapshot's record has been through all this, and must open though the document has changed since.
    let is_saved = notes.flag("saved");
    let parent = notes["parent"].as_plain().or_else(|| input[link.filter(|_| !is_saved)?].as_plain());
    if parent.is_none() && resource.is_nested {
        violations.push(Violation::new(
            "/sandbox/parent",
            "is required: give the id of the record that this one is under",
        ));
    }
    if !is_saved {
        violations.extend(check_fields(&keeper, &given));
        link.zip(parent)
            .filter(|(link, _)| input.get(link).is_none())
            .into_iter()
            .for_each(|(link, parent)| given.set(link, parent.into()));
    }
    if !violations.is_empty() {
        return Err(FIXTURE.listing(violations));
    }

    let has_id = resource.is_single || given[&*resource.id.field].as_plain().is_some();
    let mut record = if is_saved && has_id {
        keeper.keep(&given, parent, keeper.now)
    } else {
        keeper.make(table, given, parent, call.ids)
    };
    if notes.flag("deleted") {
        record.uniques.clear();
    }
    let own = table.find(&record.key).filter(|_| resource.is_single);
    keeper.check(table, &record, own).map_err(|Taken { field, value }| {
        FIXTURE.field(&child("", &field), format!("must be unique, and {value} is taken"))
    })?;
    let slot = keeper.put(table, record);
    if notes.flag("deleted") {
        keeper.delete(table, slot);
    }
    Ok(())
}

fn check_notes(record: &Json) -> Vec<Violation> {
    if !record.is_object() {
        return vec![Violation::new("", "must be an object")];
    }
    let broken = |(name, note): &json::Member| {
        let rule = match &**name {
            "mode" if !matches!(note.as_str(), Some("test" | "live")) => "must be test or live".to_owned(),
            "created_at" => Time::from_json(note).err()?,
            "deleted" | "saved" if note.as_bool().is_none() => "must be a boolean".to_owned(),
            name if NOTE_NAMES.contains(&name) => return None,
            _ => "is not a known field (use mode, parent, created_at or deleted)".to_owned(),
        };
        Some(Violation::new(child("/sandbox", name), rule))
    };
    record[NOTES].members().iter().filter_map(broken).collect()
}

/// What a fixture gives must be kept, so a field that would be dropped or made up anew is refused.
fn check_fields(keeper: &Keeper<'_>, given: &Json) -> Vec<Violation> {
    let Keeper { shapes, resource, now, mode } = *keeper;
    let mut violations = Vec::new();
    for (name, value) in
        given.members().iter().filter(|(_, value)| !value.is_null() && !resource.is_free_form())
    {
        let mut its_shapes = shapes
            .fields(resource.shape)
            .filter(|(its, _)| its == name)
            .map(|(_, field)| field)
            .chain(resource.fields.get(&**name).copied());
        let mut maker = Maker::new(shapes, "", now, mode);
        let is_kept =
            |field: Field| maker.show(value, field.shape).is_some_and(|shown| covers(&shown, value));
        match resource.fields.get(&**name) {
            None if **name == *resource.id.field => {}
            None => violations
                .push(Violation::new(child("", name), "is not a field that the document gives this record")),
            Some(_) if its_shapes.any(is_kept) => {}
            Some(field) => {
                let broken = shapes
                    .check(value, field.shape, &child("", name), true)
                    .into_iter()
                    .find(|one| one.rule != "is required");
                violations.push(broken.unwrap_or(Violation::new(
                    child("", name),
                    "has a part that the document does not give it",
                )));
            }
        }
    }
    violations
}

/// Whether all that was given is in what is shown. A time may be spelled anew.
fn covers(shown: &Json, given: &Json) -> bool {
    match (shown, given) {
        (_, Json::Null) => true,
        (Json::Array(shown), Json::Array(given)) => {
            shown.len() == given.len() && shown.iter().zip(given).all(|(one, other)| covers(one, other))
        }
        (Json::Object(members), Json::Object(given)) => {
            let members: OrderedMap<_, _> = members.iter().map(|(name, value)| (name, value)).collect();
            given.iter().all(|(name, value)| covers(members.get(name).unwrap_or(&&Json::Null), value))
        }
        (Json::Object(_), _) | (_, Json::Object(_)) => true,
        _ => {
            let is_same = shown
                .as_plain()
                .zip(given.as_plain())
                .is_some_and(|(one, other)| one.eq_ignore_ascii_case(other));
            is_same
                || Time::from_json(shown)
                    .is_ok_and(|time| Time::from_json(given).is_ok_and(|other| time.date() == other.date()))
        }
    }
}
