//! From a request's credential to its account.

use std::sync::Arc;

use hyper::http::request::Parts;

use super::Route;
use crate::contract::{Access, Mode, Provider, Reason, Refusal};
use crate::sandbox::account::Account;
use crate::sandbox::{Engine, Unavailable, keys};

pub fn authenticate(
    engine: &Engine,
    provider: &Provider,
    access: Access,
    route: &Route<'_>,
    request: &Parts,
) -> Result<(Arc<Account>, Mode), Refusal> {
    if access == Access::Open {
        return Ok((engine.anonymous.clone(), Mode::Test));
    }
    if access == Access::Link {
        let params = route.params();
        // A link makes no account: any web page can open one.
        let holder = params.get("account").and_then(|name| engine.known_account(name));
        let unknown = || provider.refuse(Reason::UnknownRoute, "This link does not exist");
        return Ok((holder.ok_or_else(unknown)?, Mode::named(params.get("mode"))));
    }
    let key = (provider.keys.read)(&request.headers, access).map_err(|why| {
        let (name, value) = provider.keys.example_header("demo", access);
        provider.refuse(Reason::BadKey, format!("{why}; try {name}: {value}"))
    })?;
    let mode = engine.providers().split_key(&key).map_or(Mode::Test, |(_, mode)| mode);
    match engine.admit(&keys::account_of(&key, engine.providers())) {
        Ok(account) => Ok((account, mode)),
        Err(Unavailable::Refused(why)) => Err(provider.refuse(Reason::BadKey, why)),
        Err(Unavailable::Full(why)) => Err(provider.refuse(Reason::Sandbox(507), why)),
    }
}
