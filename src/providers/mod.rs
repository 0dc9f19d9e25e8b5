//! The built-in providers, and `openapi`, which makes one from a document. None imports another;
//! `docs/adding-a-provider.md` walks through one.

mod daya;
mod omise;
pub mod openapi;
mod spherepay;
mod zerogate;

use crate::contract::Provider;

/// A new set, for one sandbox.
pub fn built_in<C: FromIterator<Provider>>() -> C {
    [zerogate::provider(), omise::provider(), spherepay::provider(), daya::provider()].into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contract::Output;
    use crate::values::json::Json;

    #[test]
    fn every_bundled_schema_compiles_and_every_table_names_one() {
        for provider in built_in::<Vec<_>>() {
            provider.schemas.names().for_each(|name| _ = provider.schemas.validate(name, &Json::Null));
            let mut used = vec![&provider.errors.schema];
            for operation in &provider.operations {
                used.extend(operation.input.as_ref().map(|input| &input.schema));
                if let Output::Json(schema) = &operation.output {
                    used.push(schema);
                }
            }
            used.extend(provider.actions.iter().filter_map(|action| action.schema.as_ref()));
            used.extend(provider.sections.iter().filter_map(|section| section.schema.as_ref()));
            for name in used {
                assert!(
                    provider.schemas.names().any(|defined| defined == name),
                    "{} has no schema {name}",
                    provider.name
                );
            }
        }
    }
}
