//! A request as rules see it, whether it is on its way or in the journal.

use std::borrow::Cow;
use std::sync::OnceLock;

use hyper::HeaderMap;

use super::index::Facts;
use crate::contract::{Operation, Provider};
use crate::values::form;
use crate::values::headers::lossy_text;
use crate::values::json::Json;
use crate::values::path::decoded_segments;
use crate::values::payload::Payload;

/// What matchers are tested against and templates are filled from. Each part is decoded when it is first read.
pub struct RequestView<'a> {
    pub provider: Option<&'a Provider>,
    /// `None` on a route that no provider serves.
    pub operation: Option<&'a Operation>,
    pub method: &'a str,
    /// The provider's own path, without a prefix or a query.
    pub path: &'a str,
    pub headers: &'a HeaderMap,
    pub payload: Payload<'a>,
    pub decoded: Decoded<'a>,
}

/// What has been decoded so far.
#[derive(Default)]
pub struct Decoded<'a> {
    query: OnceLock<Json<'a>>,
    body: OnceLock<Result<Json<'a>, String>>,
    pub(super) facts: Facts,
}

impl<'a> RequestView<'a> {
    pub fn segments(&self) -> impl Iterator<Item = Cow<'a, str>> + use<'a> {
        decoded_segments(self.path)
    }

    pub fn query(&self) -> &Json<'a> {
        let text = self.payload.query.as_bytes();
        self.decoded.query.get_or_init(|| form::with_repeats(text).unwrap_or_else(|_| form::flat(text)))
    }

    /// Null if there is none. The error says why it cannot be decoded.
    pub fn body(&self) -> &Result<Json<'a>, String> {
        self.decoded.body.get_or_init(|| self.payload.any_body())
    }

    /// The body, if anything has needed it so far.
    pub fn decoded_body(&self) -> Option<&Result<Json<'a>, String>> {
        self.decoded.body.get()
    }

    /// A header's value, or a list if it was sent more than once.
    pub fn header(&self, name: &str) -> Option<Json<'a>> {
        let values = self.headers.get_all(name).into_iter();
        let mut values: Vec<Json<'a>> = values.map(|value| Json::String(lossy_text(value))).collect();
        if values.len() > 1 { Some(Json::Array(values)) } else { values.pop() }
    }
}
