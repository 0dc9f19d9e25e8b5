//! The one exception to "an account is a world of its own".

use std::any::Any;

use super::operation::Operation;
use super::store::Store;
use crate::values::json::Json;

/// For a provider whose public key makes a single-use record, such as a card token, that its secret
/// key then spends. Real keys of a pair share no name, so the two land in different accounts.
///
/// An account therefore lends such records to all others, until a secret key is used on it, at
/// any provider that lends. The handler gets a copy in [`Arguments::loan`](super::Arguments::loan),
/// and the original is spent if the handler succeeds.
pub trait Lending: Send + Sync {
    /// The id of the record that a request would spend.
    fn wanted<'a>(&self, operation: &Operation, input: &'a Json<'_>) -> Option<&'a str>;

    /// The names of the accounts that may hold a record, in order.
    fn holders(&self, id: &str) -> Vec<String>;

    /// A copy of the record, if this store has it.
    fn copy(&self, store: &dyn Store, id: &str) -> Option<Box<dyn Any>>;

    fn spend(&self, store: &mut dyn Store, id: &str);
}
