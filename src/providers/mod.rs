//! The providers. None imports another; `docs/adding-a-provider.md` walks through one.

mod daya;
mod omise;
mod spherepay;
mod zerogate;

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
