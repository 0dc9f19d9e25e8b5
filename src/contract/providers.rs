//! The providers of one sandbox.

use std::sync::Arc;

use hyper::HeaderMap;

use super::mode::Mode;
use super::provider::Provider;
use crate::values::text::either;

/// In the order that they are asked, shown and exported. A clone has the very same providers.
#[derive(Clone)]
pub struct Providers(Arc<[Arc<Provider>]>);

impl Providers {
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Provider>> + Clone {
        self.0.iter()
    }

    /// The error completes a sentence that starts with a field's name.
    pub fn named(&self, name: &str) -> Result<&Arc<Provider>, String> {
        let found = self.iter().find(|provider| provider.name == name);
        found.ok_or_else(|| format!("must be {}", either(self.iter().map(|provider| &provider.name))))
    }

    pub fn hosts(&self) -> impl Iterator<Item = &str> {
        self.iter().flat_map(|provider| &provider.hosts).map(String::as_str)
    }

    /// The provider that a real host is. It may have a port, and a dot at its end.
    pub fn at_host(&self, authority: &str) -> Option<&Arc<Provider>> {
        let name = authority.split(':').next()?.trim_end_matches('.');
        self.iter().find(|provider| provider.hosts.iter().any(|host| host.eq_ignore_ascii_case(name)))
    }

    /// The provider whose name a tidied path starts with, and the rest of the path.
    pub fn split_path<'p>(&self, path: &'p str) -> Option<(&Arc<Provider>, &'p str)> {
        self.iter().find_map(|provider| Some((provider, provider.own_path(path)?)))
    }

    /// What follows any provider's prefix in a key, and the mode that the prefix picks.
    pub fn split_key<'k>(&self, key: &'k str) -> Option<(&'k str, Mode)> {
        let mut prefixes = self.iter().flat_map(|provider| &provider.keys.prefixes);
        prefixes.find_map(|prefix| Some((prefix.strip(key)?, prefix.mode)))
    }

    /// The provider whose key a request has.
    pub fn issuer(&self, headers: &HeaderMap) -> Option<&Arc<Provider>> {
        self.iter().find(|provider| provider.keys.issued(headers))
    }

    /// The provider that a request's credential most likely is for: its issuer, or else one that has
    /// its scheme. Of those, one whose keys have no prefix comes first.
    pub fn suggested_by(&self, headers: &HeaderMap) -> Option<&Arc<Provider>> {
        let by_scheme = self.iter().filter(|provider| provider.keys.scheme.is_used(headers));
        self.issuer(headers).or_else(|| by_scheme.min_by_key(|provider| provider.keys.prefixes.len()))
    }
}

impl FromIterator<Provider> for Providers {
    fn from_iter<I: IntoIterator<Item = Provider>>(providers: I) -> Providers {
        Providers(providers.into_iter().map(Arc::new).collect())
    }
}
