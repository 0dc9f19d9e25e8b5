//! Lists, and the retrieves that go by some other field than the id.

use super::matching::Criteria;
use super::pages::Page;
use super::records::{Under, under};
use super::request::Request;
use super::store::{Stored, Tables};
use crate::contract::Handled;
use crate::limits::{MIB, PAGE_BYTES};
use crate::providers::openapi::names::is_among;
use crate::records::{Collection, Listing, Place, Subset};
use crate::values::json::{self, Json};
use crate::values::violation::{Violation, child};

pub fn list(request: &Request<'_>, index: usize, tables: &Tables) -> Handled {
    let (keeper, table, under) = (request.keeper(index), tables.of(index), under(request, tables)?);
    let (paging, resource) = (&request.plan.paging, keeper.resource);
    let matches = matching(request, index, table, &under);
    let listing = || matches.as_ref().map_or(table.listed(), |matches| table.among(matches));
    let is_oldest_first = match paging.order.as_deref().and_then(|name| request.sent.value(name)?.as_str()) {
        Some(order) => is_among(order, "asc ascending"),
        None => paging.is_ascending || resource.rules.is_oldest_first,
    };

    // A cursor is turned into an offset: the places just before its record and just after it.
    let around = |name: &Option<String>| {
        let Some((name, id)) =
            name.as_deref().and_then(|name| Some((name, request.sent.value(name)?.as_plain()?)))
        else {
            return Ok(None);
        };
        let unknown = || {
            request.invalid(vec![Violation::new(child("", name), "must be a cursor or an id from this list")])
        };
        let slot = keeper.find(table, Under::id_of(&under), id).ok_or_else(unknown)?;
        Handled::Ok(Some(offsets_around(table.place(slot), listing, is_oldest_first)))
    };
    let mut page = Page::asked_for(request, listing().count())?;
    match (around(&paging.after)?, around(&paging.from)?, around(&paging.before)?) {
        (Some((_, after)), ..) => page.start_at(after),
        (_, Some((before, _)), _) => page.start_at(before),
        (.., Some((before, _))) => page.end_at(before),
        _ => {}
    }

    // One more is taken, since some cursors name the first record of the next page.
    let mut records: Vec<&Stored> = match is_oldest_first {
        true => listing().oldest_first(page.offset).take(page.count + 1).collect(),
        false => listing().newest_first(page.offset).take(page.count + 1).collect(),
    };
    page.following = records.drain(page.count.min(records.len())..).next().map(|record| &*record.own_id);
    page.ends = records.first().zip(records.last()).map(|(first, last)| (&*first.own_id, &*last.own_id));
    if records.iter().map(|record| record.fields.get().len()).sum::<usize>() > PAGE_BYTES {
        return Err(request.refuse(
            400,
            format!("the page would hold more than {} MiB: ask for fewer records", PAGE_BYTES / MIB),
        ));
    }
    let shape = request.plan.reply.as_ref().map(|reply| reply.record).unwrap_or_default();
    let fields: Vec<Json> = records.iter().map(|record| record.fields.parse()).collect();
    let shown =
        records.iter().zip(&fields).map(|(record, fields)| request.view(resource, record, fields, shape));
    Ok(json::render(&page.reply(request, shown.collect())))
}

pub fn find(request: &Request<'_>, index: usize, tables: &Tables) -> Handled {
    let (resource, table, under) =
        (&request.model.resources[index], tables.of(index), under(request, tables)?);
    let found = matching(request, index, table, &under)
        .and_then(|matches| table.among(&matches).newest_first(0).next().cloned());
    let missing = || request.refuse(404, format!("none of the {} matches", resource.name));
    Ok(request.reply_with(tables, resource, &[&found.ok_or_else(missing)?]))
}

/// The records that the path and the filters pick, or `None` when that is all of them.
fn matching(
    request: &Request<'_>,
    index: usize,
    table: &Collection<Stored>,
    under: &Option<Under<'_>>,
) -> Option<Subset> {
    let criteria = Criteria::of(request, &request.model.resources[index]);
    if criteria.is_empty() && under.is_none() {
        return None;
    }
    let is_wanted = |record: &&Stored| {
        under.as_ref().is_none_or(|under| under.holds(record)) && criteria.are_met_by(record)
    };
    let mut matches = Subset::default();
    let slots = table.listed().oldest_first(0).filter(is_wanted).filter_map(|record| table.find(&record.key));
    slots.for_each(|slot| matches.insert(table.place(slot)));
    Some(matches)
}

/// How many of a list's records come before a place, and how many come no later. Its own may have left the list.
fn offsets_around<'t>(
    place: Place,
    listing: impl Fn() -> Listing<'t, Stored>,
    is_oldest_first: bool,
) -> (usize, usize) {
    let [older, no_newer] =
        [place, Place { slot: place.slot + 1, ..place }].map(|place| listing().older_than(place).count());
    let total = listing().count();
    if is_oldest_first { (older, no_newer) } else { (total - no_newer, total - older) }
}
