//! Which provider and operation a request is for.

use std::borrow::Cow;

use hyper::http::request::Parts;
use hyper::{HeaderMap, Method};

use crate::kit::headers::routed_method;
use crate::kit::limits::BODY_BYTES;
use crate::kit::operation::{Access, Operation, path_matches};
use crate::kit::provider::Provider;
use crate::kit::refusal::Failure;
use crate::kit::violation::{either, shorten};
use crate::providers;

pub struct Route<'a> {
    /// Whose envelope the reply has. `None` when neither the path nor the credential is anybody's.
    pub provider: Option<&'static Provider>,
    pub operation: Option<&'static Operation>,
    /// The provider's own path.
    pub path: &'a str,
    /// The other provider that the path leads to, when the credential has overruled it.
    overruled: Option<&'static Provider>,
}

impl<'a> Route<'a> {
    /// `path` has been tidied. `root` is the provider that `--provider` gave the root to.
    ///
    /// Some SDKs take any envelope but their own for a success. So a request that has strayed from
    /// the provider of its credential is refused by that provider.
    pub fn find(request: &Parts, path: &'a str, root: Option<&'static Provider>) -> Route<'a> {
        let headers = &request.headers;
        let (named, own_path) =
            split_prefix(path).map_or((root, path), |(provider, own)| (Some(provider), own));
        let claimant = || providers::ALL.iter().copied().find(|one| (one.claims_root)(path, headers));
        let Some(owner) = named.or_else(claimant) else {
            return Route {
                provider: providers::suggested_by(headers),
                operation: None,
                path,
                overruled: None,
            };
        };
        let method = routed_method(request);
        let operation =
            owner.operations.iter().find(|one| one.method == method && path_matches(one.path, own_path));
        // To name a provider and one of its operations is to ask for its answer to a bad key.
        let is_meant = operation.is_some_and(|one| named.is_some() || !one.access.needs_key());
        let has_strayed = !is_meant && !owner.keys.scheme.is_used(headers);
        match has_strayed.then(|| providers::issuer(headers)).flatten() {
            Some(issuer) => Route { provider: Some(issuer), operation: None, path, overruled: Some(owner) },
            None => Route { provider: Some(owner), operation, path: own_path, overruled: None },
        }
    }

    /// The kind of key that lets the request in. Any kind will do for a route that is not served.
    pub fn access(&self, headers: &HeaderMap) -> Access {
        let is_public = |provider: &Provider| (provider.keys.read)(headers, Access::Secret).is_err();
        match self.operation {
            Some(operation) => operation.access,
            None if self.provider.is_some_and(is_public) => Access::Public,
            None => Access::Secret,
        }
    }

    pub fn body_limit(&self) -> usize {
        self.operation.map_or(BODY_BYTES, |operation| operation.body_limit)
    }

    pub fn params(&self) -> Vec<Cow<'a, str>> {
        let pattern = self.operation.map_or("", |operation| operation.path);
        crate::kit::operation::path_params(pattern, self.path)
    }

    /// The methods that this path has.
    pub fn allowed(&self) -> Vec<&'static str> {
        let owner = self.provider.filter(|_| self.overruled.is_none());
        let operations = owner.into_iter().flat_map(|provider| provider.operations);
        operations.filter(|operation| path_matches(operation.path, self.path)).map(|one| one.method).collect()
    }

    /// Why no operation fits.
    pub fn miss(&self, method: &Method) -> (Failure, String) {
        let (method, path) = (shorten(method.as_str()), shorten(self.path));
        let Some(Provider { title, name, .. }) = self.provider else {
            let home = |one: &&Provider| {
                format!("{} is under /{}, and at the root for {}", one.title, one.name, one.root_rule)
            };
            let homes = providers::ALL.iter().map(home).collect::<Vec<_>>().join(". ");
            let why =
                format!("paydouble does not serve {method} {path}. {homes}. The console is at /_sandbox/.");
            return (Failure::UnknownRoute, why);
        };
        let missing = format!("the {title} sandbox has no route {method} {path}");
        let (failure, cause) = match (self.overruled, self.allowed().as_slice()) {
            (Some(owner), _) => (
                Failure::UnknownRoute,
                format!("{missing}. That path leads to {}, and {title} is under /{name}", owner.title),
            ),
            (None, []) => (Failure::UnknownRoute, missing),
            (None, allowed) => {
                (Failure::WrongMethod, format!("{path} takes {}, not {method}", either(allowed)))
            }
        };
        (failure, format!("paydouble does not serve this route: {cause}"))
    }
}

/// The provider whose name a tidied path starts with, and the rest of the path.
pub fn split_prefix(path: &str) -> Option<(&'static Provider, &str)> {
    providers::ALL.iter().find_map(|provider| match path[1..].strip_prefix(provider.name)? {
        "" => Some((*provider, "/")),
        own => own.starts_with('/').then_some((*provider, own)),
    })
}
