//! Declares operations as Omise has them: parameters from anywhere, 200 for every success, and the object
//! in the path looked up before any parameter is read.

use hyper::Method;
use hyper::header::HeaderName;

use super::{List, Resource, Scene, respond};
use crate::contract::{Call, Encoding, Handled, Idempotency, Operation};
use crate::providers::omise::VERSIONS;
use crate::providers::omise::errors::BAD_REQUEST;
use crate::providers::omise::store::OmiseStore;
use crate::values::json;
use crate::values::text::either;

static VERSION_HEADER: HeaderName = HeaderName::from_static("omise-version");

/// What an operation takes if it does not read its parameters at all.
pub const NOTHING: &str = "";

pub type Handler = fn(&mut OmiseStore, &mut Call<'_>) -> Handled;

/// `takes` and `gives` are the names of schemas.
pub fn operation(method: Method, path: &str, handler: Handler, takes: &str, gives: &str) -> Operation {
    let is_replayed = matches!(method, Method::POST | Method::PATCH);
    let bare = Operation::new(method, path, handler);
    let operation = if takes == NOTHING { bare } else { bare.takes(Encoding::Params, takes) };
    operation
        .idempotency(if is_replayed { Idempotency::Optional } else { Idempotency::Ignored })
        .gives(200, gives)
        .precheck(|_: &OmiseStore, call| check_version(call))
}

/// `POST` to a resource's list.
pub fn collection<R: Resource>(create: Handler) -> Operation {
    operation(Method::POST, R::PATH, create, &format!("Create{}", R::NAME), R::NAME)
        .named(&format!("create{}", R::NAME), &format!("Create a {}", R::KIND))
        .creates()
}

/// An operation on one record, at `/{id}` and then `tail`. It gives that record unless it is told otherwise.
pub fn member<R: Resource>(method: Method, tail: &str, handler: Handler, takes: &str) -> Operation {
    operation(method, &format!("{}/{{id}}{tail}", R::PATH), handler, takes, R::NAME).precheck(
        |store: &OmiseStore, call| {
            check_version(call).and_then(|()| R::find(store, call.param("id")).map(drop))
        },
    )
}

/// A resource's list and its retrieve. Any other path of one segment must come before these.
pub fn reads<R: Resource>() -> [Operation; 2] {
    [list_route::<R>(), retrieve_route::<R>()]
}

pub fn retrieve_route<R: Resource>() -> Operation {
    let (id, summary) = (format!("retrieve{}", R::NAME), format!("Retrieve one {}", R::KIND));
    member::<R>(Method::GET, "", retrieve::<R>, "Retrieve").named(&id, &summary)
}

pub fn list_route<R: Resource>() -> Operation {
    operation(Method::GET, R::PATH, list::<R>, "List", &format!("{}List", R::NAME))
        .named(&format!("list{}s", R::NAME), &format!("List {}s", R::KIND))
}

fn retrieve<R: Resource>(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    Ok(respond::<R>(store, R::find(store, call.param("id"))?, call))
}

fn list<R: Resource>(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    R::before_listing(store, call)?;
    let scene = Scene { is_listed: true, ..Scene::of(store, call) };
    let page =
        List::asked(R::PATH.to_owned(), call).of_listing(R::all(store).listed(), |one| one.view(scene))?;
    Ok(json::render_indented(&page.called(R::LIST)))
}

pub fn check_version(call: &Call<'_>) -> Handled<()> {
    match call.header(&VERSION_HEADER) {
        Some(version) if !VERSIONS.contains(&version) => {
            Err(BAD_REQUEST.saying(format!("Omise-Version must be {}", either(VERSIONS))))
        }
        _ => Ok(()),
    }
}
