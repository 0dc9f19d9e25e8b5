//! 0Gate's list envelope and its cursor. Every list is newest first.

use bytes::Bytes;
use serde::Serialize;

use super::errors::INVALID;
use crate::contract::Handled;
use crate::records::{Collection, Place, Record};
use crate::values::json::{self, Json};
use crate::values::text::shorten;

#[derive(Serialize)]
struct List<'a, T> {
    object: &'static str,
    data: Vec<T>,
    has_more: bool,
    url: &'a str,
}

/// The first `limit` of some objects.
pub fn page(url: &str, limit: usize, mut objects: impl Iterator<Item = impl Serialize>) -> Bytes {
    let data = objects.by_ref().take(limit).collect();
    json::render(&List { object: "list", data, has_more: objects.next().is_some(), url })
}

/// The place of the record that `starting_after` names. A page holds only what is older.
pub fn cursor<T: Record>(records: &Collection<T>, query: &Json) -> Handled<Place> {
    let Some(id) = query.text("starting_after") else { return Ok(Place::LAST) };
    let unknown =
        || INVALID.saying(format!("starting_after must be an id from this list, not \"{}\"", shorten(id)));
    Ok(records.place(records.find(id).ok_or_else(unknown)?))
}
