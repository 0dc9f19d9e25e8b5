//! Which provider and operation a request is for.

use std::borrow::Cow;

use hyper::Method;
use hyper::http::request::Parts;

use crate::kit::headers::routed_method;
use crate::kit::limits::BODY_BYTES;
use crate::kit::operation::{Operation, path_matches};
use crate::kit::provider::Provider;
use crate::kit::refusal::Failure;
use crate::kit::violation::{either, shorten};
use crate::providers;

pub struct Route<'a> {
    /// `None` when the path is nobody's.
    pub provider: Option<&'static Provider>,
    pub operation: Option<&'static Operation>,
    /// The provider's own path.
    pub path: &'a str,
}

impl<'a> Route<'a> {
    /// `path` has been tidied. `root` is the provider that `--provider` gave the root to.
    pub fn find(request: &Parts, path: &'a str, root: Option<&'static Provider>) -> Route<'a> {
        let claimant =
            || providers::ALL.iter().copied().find(|one| (one.claims_root)(path, &request.headers));
        let (provider, path) = match split_prefix(path) {
            Some((provider, own)) => (Some(provider), own),
            None => (root.or_else(claimant), path),
        };
        let method = routed_method(request);
        let fits = |operation: &&Operation| operation.method == method && path_matches(operation.path, path);
        Route {
            provider,
            operation: provider.and_then(|provider| provider.operations.iter().find(fits)),
            path,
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
        let operations = self.provider.into_iter().flat_map(|provider| provider.operations);
        operations.filter(|operation| path_matches(operation.path, self.path)).map(|one| one.method).collect()
    }

    /// Why no operation fits.
    pub fn miss(&self, method: &Method) -> (Failure, String) {
        let (path, allowed) = (shorten(self.path), self.allowed());
        match self.provider {
            Some(_) if !allowed.is_empty() => {
                (Failure::WrongMethod, format!("{path} takes {}, not {method}", either(allowed)))
            }
            Some(provider) => (
                Failure::UnknownRoute,
                format!("the {} sandbox has no route {method} {path}", provider.title),
            ),
            None => {
                let home = |one: &&Provider| {
                    format!("{} is under /{}, and at the root for {}", one.title, one.name, one.root_rule)
                };
                let homes: Vec<String> = providers::ALL.iter().map(home).collect();
                (
                    Failure::UnknownRoute,
                    format!("No provider owns {path}. {}. The console is at /_sandbox/.", homes.join(". ")),
                )
            }
        }
    }
}

/// The provider whose name a tidied path starts with, and the rest of the path.
pub fn split_prefix(path: &str) -> Option<(&'static Provider, &str)> {
    providers::ALL.iter().find_map(|provider| match path[1..].strip_prefix(provider.name)? {
        "" => Some((*provider, "/")),
        own => own.starts_with('/').then_some((*provider, own)),
    })
}
