//! The providers. None imports another; `docs/adding-a-provider.md` walks through one.

mod daya;
mod omise;
mod spherepay;
mod zerogate;

use hyper::HeaderMap;

use crate::kit::provider::Provider;
use crate::kit::violation::either;

/// In the order that they are shown and exported.
pub static ALL: &[&Provider] =
    &[&zerogate::PROVIDER, &omise::PROVIDER, &spherepay::PROVIDER, &daya::PROVIDER];

/// The provider called `name`. The error completes a sentence that starts with a field's name.
pub fn named(name: &str) -> Result<&'static Provider, String> {
    let found = ALL.iter().copied().find(|provider| provider.name == name);
    found.ok_or_else(|| format!("must be {}", either(ALL.iter().map(|provider| provider.name))))
}

/// The provider whose key a request has.
pub fn issuer(headers: &HeaderMap) -> Option<&'static Provider> {
    ALL.iter().copied().find(|provider| provider.keys.issued(headers))
}

/// The provider that a request's credential most likely is for: its issuer, or else one that has
/// its scheme. Of those, one whose keys have no prefix comes first.
pub fn suggested_by(headers: &HeaderMap) -> Option<&'static Provider> {
    let by_scheme = ALL.iter().copied().filter(|provider| provider.keys.scheme.is_used(headers));
    issuer(headers).or_else(|| by_scheme.min_by_key(|provider| provider.keys.prefixes.len()))
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::kit::tree::Tree;

    #[test]
    fn every_bundled_schema_compiles_and_every_table_names_one() {
        for provider in ALL {
            let names: Vec<&str> = provider.schemas.names().collect();
            names.iter().for_each(|name| _ = provider.schemas.validate(name, &Tree::Null));
            let inputs = provider.operations.iter().filter_map(|operation| operation.input.schema());
            let actions = provider.actions.iter().filter_map(|action| action.schema);
            for used in inputs.chain(actions).chain(provider.sections.iter().map(|section| section.schema)) {
                assert!(names.contains(&used), "{} has no schema {used}", provider.name);
            }
        }
    }
}
