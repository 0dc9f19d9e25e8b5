//! From a request's credential to its account.

use std::sync::Arc;

use hyper::http::request::Parts;

use super::Route;
use crate::kit::call::Mode;
use crate::kit::operation::Access;
use crate::kit::provider::Provider;
use crate::kit::refusal::{Failure, Refusal};
use crate::sandbox::account::Account;
use crate::sandbox::{Sandbox, Unavailable, keys};

pub fn authenticate(
    sandbox: &Sandbox,
    provider: &Provider,
    access: Access,
    route: &Route<'_>,
    request: &Parts,
) -> Result<(Arc<Account>, Mode), Refusal> {
    if access == Access::Open {
        return Ok((sandbox.anonymous.clone(), Mode::Test));
    }
    if access == Access::Link
        && let [mode, name, ..] = route.params().as_slice()
    {
        // A link makes no account: any web page can open one.
        let holder = sandbox.known_account(name);
        let unknown = || provider.refuse(Failure::UnknownRoute, "This link does not exist");
        return Ok((holder.ok_or_else(unknown)?, Mode::named(Some(mode))));
    }
    let key = (provider.keys.read)(&request.headers, access).map_err(|why| {
        let (name, value) = (provider.keys.example)("demo", access);
        provider.refuse(Failure::BadKey, format!("{why}; try {name}: {value}"))
    })?;
    let (name, mode) = keys::account_of(&key);
    match sandbox.admit(&name) {
        Ok(account) => Ok((account, mode)),
        Err(Unavailable::Refused(why)) => Err(provider.refuse(Failure::BadKey, why)),
        Err(Unavailable::Full(why)) => Err(provider.refuse(Failure::Sandbox(507), why)),
    }
}
