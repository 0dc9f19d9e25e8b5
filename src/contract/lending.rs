//! The one exception to "an account is a world of its own".

use std::any::Any;

use super::operation::Operation;
use super::store::Store;
use crate::values::json::Json;
use crate::values::path::Params;

/// For a provider whose public key makes a single-use record, such as a card token, that its secret
/// key then spends. Real keys of a pair share no name, so the two land in different accounts.
///
/// An account therefore lends such records to all others, until a secret key is used on it, at
/// any provider that lends. The handler gets copies in [`Arguments::loans`](super::Arguments::loans),
/// and the originals are spent if the handler makes its write.
pub trait Lending: Send + Sync {
    /// The ids of the records that a request would read or spend. One account lends them all.
    fn wanted<'a>(&self, operation: &Operation, input: &'a Json<'_>, params: &'a Params<'_>) -> Vec<&'a str>;

    /// The names of the accounts that may hold a record, in order.
    fn holders(&self, id: &str) -> Vec<String>;

    /// A copy of the record, if this store has it.
    fn copy(&self, store: &dyn Store, id: &str) -> Option<Box<dyn Any>>;

    /// `copy` is as the handler has left it.
    fn spend(&self, store: &mut dyn Store, copy: &dyn Any);
}
