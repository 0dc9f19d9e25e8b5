//! From a request's credential to its account.

use std::sync::Arc;

use hyper::http::request::Parts;

use super::Route;
use crate::contract::{Access, Mode, Reason, Refusal};
use crate::sandbox::account::Account;
use crate::sandbox::{Engine, Unavailable, keys};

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

pub fn authenticate(engine: &Engine, route: &Route<'_>, request: &Parts) -> Result<Identity, Refusal> {
    let access = route.access(&request.headers);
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
    let key = (provider.keys.read)(&request.headers, access).map_err(|why| {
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
