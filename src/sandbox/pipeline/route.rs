//! Which provider and operation a request is for.

use std::sync::{Arc, OnceLock};

use hyper::http::request::Parts;
use hyper::{HeaderMap, Method};

use crate::contract::{Access, Operation, Provider, Providers, Reason, Refusal, refuse_as};
use crate::limits::BODY_BYTES;
use crate::values::headers::routed_method;
use crate::values::path::{Params, path_matches};
use crate::values::text::{either, shorten};

/// Where a request leads. It is found from the head alone, so that the body can be read within its limit.
pub struct Route<'a> {
    /// Whose envelope the reply has. `None` when neither the path nor the credential is anybody's.
    pub provider: Option<&'a Arc<Provider>>,
    pub operation: Option<&'a Arc<Operation>>,
    /// The provider's own path.
    pub path: &'a str,
    /// The other provider that the path leads to, when the credential has overruled it.
    overruled: Option<&'a Arc<Provider>>,
    /// Whether the path is some provider's.
    pub is_owned: bool,
    stand_in: OnceLock<Arc<Operation>>,
}

impl<'a> Route<'a> {
    /// `path` has been tidied. `root` is the provider that `--provider` gave the root to.
    ///
    /// Some SDKs take any envelope but their own for a success. So a request that has strayed from
    /// the provider of its credential is refused by that provider.
    pub fn find(
        request: &Parts,
        path: &'a str,
        providers: &'a Providers,
        root: Option<&'a Arc<Provider>>,
    ) -> Route<'a> {
        let headers = &request.headers;
        let (named, own_path) = match (providers.split_path(path), root) {
            // The first segment of one of the root's own paths may happen to be a provider's name.
            (Some((provider, _)), Some(root)) if root.has_paths_under(&provider.name) => {
                (Some(root), root.without_prefix(path))
            }
            (Some((provider, own)), _) => (Some(provider), own),
            (None, _) => (root, path),
        };
        let claimant = || providers.iter().find(|one| (one.root.claims)(path, headers));
        let unowned = Route {
            provider: None,
            operation: None,
            path,
            overruled: None,
            is_owned: false,
            stand_in: OnceLock::new(),
        };
        let Some(owner) = named.or_else(claimant) else {
            return Route { provider: providers.suggested_by(headers), ..unowned };
        };
        let operation = find_operation(owner, request, own_path);
        // To name a provider and one of its operations is to ask for its answer to a bad key.
        let is_meant = operation.is_some_and(|one| named.is_some() || !one.access.needs_key());
        let has_strayed = !is_meant && !owner.keys.scheme.is_used(headers);
        match has_strayed.then(|| providers.issuer(headers)).flatten() {
            Some(issuer) => {
                Route { provider: Some(issuer), overruled: Some(owner), is_owned: true, ..unowned }
            }
            None => Route { provider: Some(owner), operation, path: own_path, is_owned: true, ..unowned },
        }
    }

    /// For a request to a provider's real host, where no other provider has any path.
    pub fn at_host(request: &Parts, path: &'a str, provider: &'a Arc<Provider>) -> Route<'a> {
        let path = provider.without_prefix(path);
        let operation = find_operation(provider, request, path);
        Route {
            provider: Some(provider),
            operation,
            path,
            overruled: None,
            is_owned: true,
            stand_in: OnceLock::new(),
        }
    }

    /// The kind of key that lets the request in. Any kind will do for a route that is not served.
    /// This is never [`Access::Either`].
    pub fn access(&self, headers: &HeaderMap) -> Access {
        let is_public = |provider: &Arc<Provider>| (provider.keys.read)(headers, Access::Secret).is_err();
        match self.operation {
            Some(operation) if operation.access != Access::Either => operation.access,
            _ if self.provider.is_some_and(is_public) => Access::Public,
            _ => Access::Secret,
        }
    }

    pub fn body_limit(&self) -> usize {
        self.operation.map_or(BODY_BYTES, |operation| operation.body_limit)
    }

    pub fn params(&self) -> Params<'a> {
        Params::of(self.operation.map_or("", |operation| &operation.path), self.path)
    }

    /// The methods that this path has.
    pub fn allowed(&self) -> Vec<&'a str> {
        let owner = self.provider.filter(|_| self.overruled.is_none());
        let operations = owner.into_iter().flat_map(|provider| &provider.operations);
        operations.filter(|one| path_matches(&one.path, self.path)).map(|one| one.method.as_str()).collect()
    }

    pub fn operation_or_stand_in(&self, request: &Parts) -> &Arc<Operation> {
        let method = || if request.method == Method::HEAD { Method::GET } else { request.method.clone() };
        let make = || Arc::new(Operation::stand_in(method(), self.path, self.access(&request.headers)));
        self.operation.unwrap_or_else(|| self.stand_in.get_or_init(make))
    }

    /// Says why no operation fits.
    pub fn unserved(&self, method: &Method, providers: &Providers) -> Refusal {
        let (method, path) = (shorten(method.as_str()), shorten(self.path));
        let Some(provider @ Provider { title, name, .. }) = self.provider.map(Arc::as_ref) else {
            let home = |one: &Arc<Provider>| {
                format!("{} is under /{}, and at the root for {}", one.title, one.name, one.root.description)
            };
            let homes = providers.iter().map(home).collect::<Vec<_>>().join(". ");
            let why =
                format!("paydouble does not serve {method} {path}. {homes}. The console is at /_sandbox/.");
            return refuse_as(None, Reason::UnknownRoute, why);
        };
        let missing = format!("the {title} sandbox has no route {method} {path}");
        let (reason, cause) = match (self.overruled, self.allowed().as_slice()) {
            (Some(owner), _) => (
                Reason::UnknownRoute,
                format!("{missing}. That path leads to {}, and {title} is under /{name}", owner.title),
            ),
            (None, []) => (Reason::UnknownRoute, missing),
            (None, allowed) => {
                (Reason::WrongMethod, format!("{path} takes {}, not {method}", either(allowed)))
            }
        };
        provider.refuse(reason, format!("paydouble does not serve this route: {cause}"))
    }
}

fn find_operation<'a>(provider: &'a Provider, request: &Parts, path: &str) -> Option<&'a Arc<Operation>> {
    let method = routed_method(request);
    provider.operations.iter().find(|one| one.method == method && path_matches(&one.path, path))
}
