//! From a request's credential to its account.

use std::sync::Arc;

use bytes::Bytes;
use hyper::HeaderMap;
use hyper::header::CONTENT_TYPE;
use hyper::http::request::Parts;

use super::Route;
use crate::contract::{Access, Mode, Provider, Reason, Refusal};
use crate::sandbox::account::Account;
use crate::sandbox::{Engine, Unavailable, keys};
use crate::values::headers;
use crate::values::payload::Payload;

/// Whose request it is.
pub struct Identity {
    pub account: Arc<Account>,
    pub mode: Mode,
}

impl Identity {
    /// For a request that needs no key, or has no valid one.
    pub fn anonymous(engine: &Engine) -> Identity {
        Identity { account: engine.anonymous.clone(), mode: Mode::Test }
    }
}

pub fn authenticate(engine: &Engine, route: &Route<'_>, headers: &HeaderMap) -> Result<Identity, Refusal> {
    let access = route.access(headers);
    let Some(provider) = route.provider.filter(|_| access != Access::Open) else {
        return Ok(Identity::anonymous(engine));
    };
    if access == Access::Link {
        let params = route.params();
        // A link makes no account: any web page can open one.
        let holder = params.get("account").and_then(|name| engine.known_account(name));
        let unknown = || provider.refuse(Reason::UnknownRoute, "This link does not exist");
        return Ok(Identity { account: holder.ok_or_else(unknown)?, mode: Mode::named(params.get("mode")) });
    }
    let key = match access {
        Access::Optional => (provider.keys.read)(headers, Access::Secret).or(Ok("demo".into())),
        _ => (provider.keys.read)(headers, access),
    };
    let key = key.map_err(|why: String| {
        let (name, value) = provider.keys.example_header("demo", access);
        provider.refuse(Reason::BadKey, format!("{why}; try {name}: {value}"))
    })?;
    let mode = engine.providers().split_key(&key).map_or(Mode::Test, |(_, mode)| mode);
    match engine.account_for_key(&keys::account_of(&key, engine.providers())) {
        Ok(account) => Ok(Identity { account, mode }),
        Err(Unavailable::Refused(why)) => Err(provider.refuse(Reason::BadKey, why)),
        Err(Unavailable::Full(why)) => Err(provider.refuse(Reason::Sandbox(507), why)),
    }
}

/// Whether a request's key is to be looked for in its query and its body.
pub fn needs_body(route: &Route<'_>, request: &Parts) -> bool {
    let has_none = |provider: &Arc<Provider>| {
        (provider.keys.read)(&request.headers, route.access(&request.headers)).is_err()
    };
    route.operation.is_some_and(|operation| operation.key_field.is_some())
        && route.provider.is_some_and(has_none)
}

/// The key in the operation's key field, as the header that would have carried it.
pub fn key_in_payload(route: &Route<'_>, request: &Parts, body: &Bytes) -> Option<HeaderMap> {
    let content_type = headers::text(&request.headers, &CONTENT_TYPE).unwrap_or_default();
    let fields =
        Payload { query: request.uri.query().unwrap_or_default(), content_type, body }.params().ok()?;
    let key = fields.text(route.operation?.key_field.as_deref()?)?;
    let (name, value) = route.provider?.keys.header(key.to_owned());
    Some(HeaderMap::from_iter([(name.parse().ok()?, value.parse().ok()?)]))
}
