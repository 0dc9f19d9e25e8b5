//! Create, retrieve, update and delete.

use super::given::with_parent;
use super::keeper::{Keeper, Taken};
use super::patch;
use super::request::Request;
use super::store::{Stored, Tables};
use crate::contract::{Handled, Refusal};
use crate::providers::openapi::infer::{Parent, Role};
use crate::records::{Collection, Slot};
use crate::values::ids::Ids;
use crate::values::json::Json;
use crate::values::violation::{Violation, child};

/// The record that a request's path is under.
pub struct Under<'a> {
    pub parent: &'a Parent,
    pub id: String,
}

impl Under<'_> {
    pub fn id_of<'u>(under: &'u Option<Under<'_>>) -> Option<&'u str> {
        under.as_ref().map(|under| &*under.id)
    }

    /// Whether a record was made under this one, or names it. An assumed parent also holds those that have none.
    pub fn holds(&self, record: &Stored) -> bool {
        let names_it = |link: &str| {
            let fields = record.fields.parse();
            [&fields[link], &fields[link]["id"]].iter().any(|value| value.as_plain() == Some(&self.id))
        };
        let is_its_own = record.parent.as_deref().map_or(self.parent.is_assumed, |parent| parent == self.id);
        is_its_own || self.parent.link.as_deref().is_some_and(names_it)
    }
}

/// Finds each record that the path leads through, and returns the last. One that no operation can make is
/// taken to exist, or nothing under it could be tested.
pub fn under<'a>(request: &Request<'a>, tables: &Tables) -> Handled<Option<Under<'a>>> {
    let mut last: Option<Under> = None;
    for parent in &request.plan.parents {
        let mut id = request.param(&parent.param);
        if let Some(index) = parent.resource {
            let (keeper, table) = (request.keeper(index), tables.of(index));
            match keeper.find(table, Under::id_of(&last), id).map(|slot| &table[slot]) {
                Some(found) if !found.is_deleted => id = &found.own_id,
                None if !keeper.resource.can_be_made => {}
                _ => return Err(request.not_found(keeper.resource, Some(&parent.param))),
            }
        }
        last = Some(Under { parent, id: id.to_owned() });
    }
    Ok(last)
}

/// The record that the path names, deleted or not.
fn locate(
    request: &Request<'_>,
    keeper: &Keeper<'_>,
    table: &Collection<Stored>,
    under: &Option<Under<'_>>,
) -> Option<Slot> {
    let is_in_place = |slot: &Slot| under.as_ref().is_none_or(|under| under.holds(&table[*slot]));
    keeper.find(table, Under::id_of(under), own_id(request, keeper)).filter(is_in_place)
}

/// The id in the path. An upsert at the collection itself has it in its body.
fn own_id<'r>(request: &'r Request<'_>, keeper: &Keeper<'_>) -> &'r str {
    let in_body =
        || request.unwrapped()[&*keeper.resource.id.field].as_plain().filter(|_| !keeper.resource.is_single);
    request.plan.id_param.as_deref().map(|name| request.param(name)).or_else(in_body).unwrap_or_default()
}

pub fn create(request: &Request<'_>, index: usize, tables: &mut Tables, ids: &mut Ids) -> Handled {
    let (keeper, under) = (request.keeper(index), under(request, tables)?);
    let sent = request.unwrapped();
    let all = if let Json::Array(items) = sent { &items[..] } else { std::slice::from_ref(sent) };
    let all: Vec<Json> =
        all.iter().map(|one| with_parent(request.given(one, keeper.resource, tables), &under)).collect();
    // Several are made in a copy, so that a refusal of one leaves none.
    let mut copy = (all.len() > 1).then(|| tables.of(index).clone());
    let table = copy.as_mut().unwrap_or_else(|| tables.of_mut(index));
    let mut slots = Vec::new();
    for given in all {
        let named =
            keeper.resource.link.as_deref().and_then(|link| given[link].as_plain()).map(str::to_owned);
        let record = keeper.make(table, given, Under::id_of(&under).or(named.as_deref()), ids);
        keeper.check(table, &record, None).map_err(|taken| conflict(request, taken))?;
        slots.push(keeper.put(table, record));
    }
    copy.into_iter().for_each(|copy| *tables.of_mut(index) = copy);

    let made: Vec<&Stored> = slots.into_iter().map(|slot| &tables.of(index)[slot]).collect();
    let success = &request.endpoint.success;
    if success.status == 201 && keeper.resource.address.is_some()
        || success.media_type.is_none()
        || success.has_header("location")
    {
        let address = made.first().and_then(|first| request.address_of(keeper.resource, first));
        address.into_iter().for_each(|url| request.add_header("location", &url));
    }
    Ok(request.reply_with(tables, keeper.resource, &made))
}

pub fn retrieve(request: &Request<'_>, index: usize, tables: &Tables) -> Handled {
    let (keeper, table, under) = (request.keeper(index), tables.of(index), under(request, tables)?);
    let shown = request.plan.reply.as_ref().map(|reply| reply.record).unwrap_or_default();
    let shapes = request.shapes;
    let has_tombstone = || {
        shapes
            .variants(request.endpoint.success.shape)
            .chain(shapes.variants(shown))
            .any(|one| shapes.is_tombstone(one))
    };
    request.ignore_unknown_params();
    match locate(request, &keeper, table, &under).map(|slot| &table[slot]) {
        Some(record) if !record.is_deleted || request.plan.role == Role::Retrieve && has_tombstone() => {
            Ok(request.reply_with(tables, keeper.resource, &[record]))
        }
        None if keeper.resource.is_single => {
            // A read draws none of the account's ids.
            let given = with_parent(Json::Object(Vec::new()), &under);
            let first = keeper.make(table, given, Under::id_of(&under), &mut Ids::new(0, "", 0));
            Ok(request.reply_with(tables, keeper.resource, &[&first]))
        }
        _ => Err(request.not_found(keeper.resource, request.plan.id_param.as_deref())),
    }
}

pub fn update(request: &Request<'_>, index: usize, tables: &mut Tables, ids: &mut Ids) -> Handled {
    let (keeper, under) = (request.keeper(index), under(request, tables)?);
    let (resource, table) = (keeper.resource, tables.of(index));
    let slot = locate(request, &keeper, table, &under).filter(|slot| !table[*slot].is_deleted);
    let sent = request.unwrapped();
    let changes = || request.given(sent.as_items().first().unwrap_or(sent), resource, tables);
    let record = match slot.map(|slot| &table[slot]) {
        Some(old) => {
            let mut fields = old.fields.parse();
            let touched = match patch::is_json_patch(sent) {
                true => patch::apply(&mut fields, sent, resource, request.shapes)
                    .map_err(|broken| request.invalid(broken))?,
                false => patch::merge_fields(&mut fields, changes(), resource, request.sent.is_form),
            };
            let is_touched = |name: &str| touched.iter().any(|one| one == name) || sent.get(name).is_some();
            if let Some(name) = resource.rules.immutable.iter().find(|name| is_touched(name)) {
                return Err(request.invalid(vec![Violation::new(child("", name), "cannot be changed")]));
            }
            keeper.remake(old, fields)
        }
        None if request.plan.role == Role::Upsert => {
            let mut given = with_parent(changes(), &under);
            if let Some(param) = &request.plan.id_param {
                let (id, shape) = (
                    Json::from(own_id(request, &keeper)),
                    resource.fields.get(&resource.id.field).map(|field| field.shape).unwrap_or_default(),
                );
                let broken =
                    request.shapes.check(&request.shapes.typed(&id, shape), shape, &child("", param), false);
                if !broken.is_empty() {
                    return Err(request.invalid(broken));
                }
                given.set(&*resource.id.field, id);
            }
            keeper.make(table, given, Under::id_of(&under), ids)
        }
        None => return Err(request.not_found(resource, request.plan.id_param.as_deref())),
    };
    keeper.check(table, &record, slot).map_err(|taken| conflict(request, taken))?;
    let slot = keeper.put(tables.of_mut(index), record);
    Ok(request.reply_with(tables, resource, &[&tables.of(index)[slot]]))
}

pub fn delete(request: &Request<'_>, index: usize, tables: &mut Tables) -> Handled {
    let (keeper, under) = (request.keeper(index), under(request, tables)?);
    let table = tables.of(index);
    let slot = locate(request, &keeper, table, &under).filter(|slot| !table[*slot].is_deleted);
    let slot = slot.ok_or_else(|| request.not_found(keeper.resource, request.plan.id_param.as_deref()))?;
    keeper.delete(tables.of_mut(index), slot);
    Ok(request.reply_with(tables, keeper.resource, &[&tables.of(index)[slot]]))
}

fn conflict(request: &Request<'_>, Taken { field, value }: Taken) -> Refusal {
    let violations = vec![Violation::new(child("", &field), "is taken")];
    Refusal { violations, ..request.refuse(409, format!("another record has the {field} {value}")) }
}
