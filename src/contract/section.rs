//! How a provider's records get into a sandbox from fixtures, and out of it in snapshots.

use serde::Serialize;

use super::call::Call;
use super::operation::{Handled, Handler};
use super::store::Store;
use crate::values::json::{RawJson, is_default};

/// Records for a snapshot, in order of arrival, each rendered when it is reached.
pub type Exported<'a> = Box<dyn DoubleEndedIterator<Item = RawJson> + 'a>;

type Export = Box<dyn Fn(&dyn Store) -> Exported<'_> + Send + Sync>;

/// One list in a fixture, such as `customers`. Its `load` must read back what its `export` writes.
pub struct Section {
    pub name: String,
    /// The name of a record's schema. Without one `load` checks the record, whose fields may be any at all.
    pub schema: Option<String>,
    /// Whether there is at most one for each mode, such as settings. A fixture may then give it without a list.
    pub is_single: bool,
    /// Stores one record, given as the call's input.
    pub load: Handler<()>,
    pub export: Export,
}

impl Section {
    pub fn new<S: Store>(
        name: &str,
        schema: &str,
        load: impl Fn(&mut S, &mut Call<'_>) -> Handled<()> + Send + Sync + 'static,
        export: impl Fn(&S) -> Exported<'_> + Send + Sync + 'static,
    ) -> Section {
        Section {
            name: name.to_owned(),
            schema: Some(schema.to_owned()),
            is_single: false,
            load: Box::new(move |store, call| load(store.downcast_mut(), call)),
            export: Box::new(move |store| export(store.downcast())),
        }
    }

    pub fn single(self) -> Section {
        Section { is_single: true, ..self }
    }
}

/// A record in a snapshot: the provider's own form, then what only the sandbox knows.
#[derive(Serialize)]
pub struct Saved<T, S: Default + PartialEq> {
    #[serde(flatten)]
    pub record: T,
    #[serde(skip_serializing_if = "is_default")]
    pub sandbox: S,
}
