//! Which field of a record its path's parameter stands for.

use crate::providers::openapi::names::{are_akin, is_among, singular, squash, words};
use crate::providers::openapi::shape::{ShapeId, Shapes};

/// What an id may be called, besides `id`, most likely first.
const ID_NAMES: [&str; 9] = ["id", "uuid", "guid", "gid", "token", "sid", "code", "key", "reference"];

/// Whether an object has an id, and so is no mere envelope. `name` is what its collection is called.
pub fn has_own_id(shapes: &Shapes, record: ShapeId, name: &str) -> bool {
    let is_id = |field: &str| is_among(field, "id uuid guid gid token sid") || is_named_id(field, name, "id");
    shapes.fields(record).any(|(field, its)| is_id(field) && shapes.is_scalar(its.shape))
}

/// Whether a field's name says that it is an id of this collection's records, and of no others.
pub fn is_own_id(field: &str, collection: &str) -> bool {
    ID_NAMES
        .into_iter()
        .chain(["number"])
        .any(|kind| squash(field) == kind || is_named_id(field, collection, kind))
}

/// Whether `field` is `kind`, such as `id` or `code`, after the collection's name.
fn is_named_id(field: &str, collection: &str, kind: &str) -> bool {
    let is_its_own = |start: &str| {
        !start.is_empty() && singular(collection).ends_with(&singular(start)) && are_akin(start, collection)
    };
    squash(field).strip_suffix(kind).is_some_and(is_its_own)
}

/// The field that the parameter `param` names. Without a parameter, the one that is most like an id.
pub fn id_field<'s>(
    shapes: &'s Shapes,
    record: ShapeId,
    collection: &str,
    param: Option<&str>,
) -> Option<&'s str> {
    let fields =
        || shapes.fields(record).filter(|(_, field)| shapes.is_scalar(field.shape)).map(|(name, _)| name);
    let called = |wanted: &str| fields().find(|field| squash(field) == wanted);
    let of_kind =
        |kind: &str| called(kind).or_else(|| fields().find(|field| is_named_id(field, collection, kind)));
    let by_param = |param: &str| {
        // `external_customer_id` is a customer's `external_id`.
        let noun = singular(collection);
        let rest: String = words(param)
            .into_iter()
            .filter(|word| !noun.contains(&singular(word)) || ID_NAMES.contains(&&**word))
            .collect();
        let last = words(param).pop().unwrap_or_default();
        let only_ending =
            || match fields().filter(|field| words(field).last() == Some(&last)).collect::<Vec<_>>()[..] {
                [only] if last != "id" && ID_NAMES.contains(&&*last) => Some(only),
                _ => None,
            };
        match rest.as_str() {
            "" => None,
            _ if singular(param) == noun && called("id").is_some() => called("id"),
            // An `account_note_id` is no `account_id`, though.
            _ if last == "id" && !rest.starts_with("external") && called("id").is_some() => {
                called(&squash(param)).or(called("id"))
            }
            _ => called(&squash(param))
                .or_else(|| of_kind(&rest))
                .or_else(|| of_kind(&last))
                .or_else(only_ending),
        }
    };
    // Some APIs put their own name first, as in `acme_id`, where others have the record's.
    let leading = || {
        fields().next().filter(|first| words(first).len() == 2 && first.ends_with("_id") && param.is_some())
    };
    let after_its_shape = || {
        let shape = shapes[record].name.as_deref()?;
        fields().find(|field| is_named_id(field, shape, "id"))
    };
    let numbered = || fields().find(|field| is_named_id(field, collection, "number"));
    let its_name =
        || called("name").filter(|_| param.is_some_and(|param| singular(param) == singular(collection)));
    (param.and_then(by_param).or_else(|| ID_NAMES.into_iter().find_map(of_kind)))
        .or_else(after_its_shape)
        .or_else(numbered)
        .or_else(leading)
        .or_else(its_name)
}
