//! The one way to pick out requests, under fault rules and journal queries alike.

use std::borrow::Cow;

use serde::Serialize;

use crate::contract::{Provider, Providers};
use crate::values::json::{Json, is_default};
use crate::values::path::{path_matches, tidy_path};
use crate::values::violation::Violation;

/// Conditions on a request. One that is left out holds for all.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Matcher {
    #[serde(skip_serializing_if = "is_default")]
    pub provider: Option<Box<str>>,
    #[serde(skip_serializing_if = "is_default")]
    method: Option<Box<str>>,
    /// The provider's own path, where `*` stands for any one segment.
    #[serde(skip_serializing_if = "is_default")]
    pub path: Option<Box<str>>,
}

/// A request, on its way or in the journal.
pub trait Matchable {
    fn provider(&self) -> Option<&Provider>;

    fn method(&self) -> &str;

    /// The provider's own path, without a prefix or a query.
    fn path(&self) -> Cow<'_, str>;
}

impl Matcher {
    /// Reads the fields of a rule or a query that has passed its schema.
    pub fn from_json(fields: &Json, providers: &Providers) -> Result<Matcher, Violation> {
        if let Some(name) = fields.text("provider") {
            providers.named(name).map_err(|rule| Violation::new("/provider", rule))?;
        }
        Ok(Matcher {
            provider: fields.owned("provider"),
            method: fields.owned("method"),
            path: fields.text("path").map(|path| tidy_path(path).into()),
        })
    }

    pub fn matches(&self, request: &impl Matchable) -> bool {
        self.provider.as_deref().is_none_or(|name| request.provider().is_some_and(|its| its.name == name))
            && self.method.as_deref().is_none_or(|method| method.eq_ignore_ascii_case(request.method()))
            && self.path.as_deref().is_none_or(|pattern| path_matches(pattern, &request.path()))
    }
}
