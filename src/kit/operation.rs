//! The rows of a provider's tables: operations, control actions and fixture sections.

use std::borrow::Cow;

use bytes::Bytes;
use percent_encoding::percent_decode_str;

use super::call::Call;
use super::limits::BODY_BYTES;
use super::refusal::Refusal;
use super::store::Store;

/// The body of a success, or a refusal. A handler that refuses has changed nothing.
pub type Outcome = Result<Bytes, Refusal>;
pub type Handler<T = Bytes> = fn(&mut dyn Store, &mut Call<'_>) -> Result<T, Refusal>;

/// Adapts a function of one provider's own state to a [`Handler`].
macro_rules! handler {
    ($function:path) => {
        |store, call| $function(store.downcast(), call)
    };
}
pub(crate) use handler;

pub struct Operation {
    pub id: &'static str,
    pub summary: &'static str,
    pub method: &'static str,
    /// The provider's own path, with `{name}` for each parameter.
    pub path: &'static str,
    pub access: Access,
    pub input: Input,
    pub idempotency: Idempotency,
    /// Whether each success makes a new record, so that a repeat is a duplicate.
    pub creates: bool,
    /// Whether it may look at every record, as a text search does.
    pub scans: bool,
    pub status: u16,
    pub output: Output,
    pub body_limit: usize,
    pub run: Handler,
}

impl Operation {
    /// A plain read with a secret key, which a row of a table then amends.
    pub const fn new(method: &'static str, path: &'static str, run: Handler) -> Operation {
        Operation {
            id: "",
            summary: "",
            method,
            path,
            access: Access::Secret,
            input: Input::None,
            idempotency: Idempotency::Ignored,
            creates: false,
            scans: false,
            status: 200,
            output: Output::Json("Customer"),
            body_limit: BODY_BYTES,
            run,
        }
    }

    pub fn is_read(&self) -> bool {
        self.method == "GET"
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Secret,
    /// A key that is meant for browsers.
    Public,
    /// No credential, and no account.
    Open,
    /// A page that a person opens: the first two path parameters are the mode and the account.
    Link,
}

impl Access {
    pub fn needs_key(self) -> bool {
        matches!(self, Access::Secret | Access::Public)
    }
}

/// Where an operation's input comes from, and the name of the schema that it must pass.
#[derive(Clone, Copy)]
pub enum Input {
    None,
    Query(&'static str),
    Json(&'static str),
    /// The query and the body together, the body as a form or as JSON.
    Params(&'static str),
    Multipart(&'static str),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Output {
    Json(&'static str),
    Page,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Idempotency {
    Ignored,
    Optional,
    Required,
}

impl Input {
    pub fn schema(self) -> Option<&'static str> {
        match self {
            Input::None => None,
            Input::Query(name) | Input::Json(name) | Input::Params(name) | Input::Multipart(name) => {
                Some(name)
            }
        }
    }
}

/// Something that the provider, not the partner, does to a record; tests ask for it by control route.
pub struct Action {
    pub section: &'static str,
    pub name: &'static str,
    /// The schema of the request's body, if it has one.
    pub schema: Option<&'static str>,
    /// The record's id is the first parameter.
    pub run: Handler,
}

/// One list in a fixture, such as `customers`.
pub struct Section {
    pub name: &'static str,
    pub schema: &'static str,
    /// Stores one record, given as the call's input.
    pub load: Handler<()>,
}

/// Whether `path` has the segments of `pattern`, where `{name}` and `*` stand for any one.
pub fn path_matches(pattern: &str, path: &str) -> bool {
    let mut segments = path.as_bytes().split(|byte| *byte == b'/');
    let fits = |wanted: &[u8]| match (wanted, segments.next()) {
        ([b'{', ..] | b"*", Some(segment)) => !segment.is_empty(),
        (_, segment) => segment == Some(wanted),
    };
    pattern.as_bytes().split(|byte| *byte == b'/').all(fits) && segments.next().is_none()
}

/// The decoded segments of `path` that stand where `pattern` has a `{name}`.
pub fn path_params<'a>(pattern: &str, path: &'a str) -> Vec<Cow<'a, str>> {
    if !pattern.contains('{') {
        return Vec::new();
    }
    let pairs = pattern.split('/').zip(path.split('/'));
    let wanted = pairs.filter(|(wanted, _)| wanted.starts_with('{'));
    wanted.map(|(_, segment)| percent_decode_str(segment).decode_utf8_lossy()).collect()
}

/// Drops doubled and trailing slashes, which a base URL that ends in a slash leaves behind.
pub fn tidy_path(path: &str) -> Cow<'_, str> {
    if path.starts_with('/') && !path.ends_with('/') && !path.as_bytes().windows(2).any(|pair| pair == b"//")
    {
        return Cow::Borrowed(path);
    }
    let segments: Vec<&str> = path.split('/').filter(|segment| !segment.is_empty()).collect();
    Cow::Owned(format!("/{}", segments.join("/")))
}
