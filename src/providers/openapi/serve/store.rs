//! The records of one account and mode: a table for each resource.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use crate::contract::{Call, CustomerPage, CustomerQuery, CustomerRow, Mode, Store};
use crate::providers::openapi::names::is_among;
use crate::records::{Collection, INDEX_WEIGHT, Record, text_weight};
use crate::values::json::RawJson;
use crate::values::text::contains_folded;
use crate::values::time::Time;

#[derive(Clone)]
pub struct Tables {
    pub mode: Mode,
    /// By the resource's index. One is made with its first record.
    tables: BTreeMap<usize, Collection<Stored>>,
    /// The store of the built-in provider that the document adds to.
    built_in: Option<Box<dyn Store>>,
    /// The resource that the console shows as customers.
    customers: Option<usize>,
}

/// One record, in its resource's own shape.
#[derive(Clone)]
pub struct Stored {
    /// What its table finds it by: its id, after its parent's if its resource is nested.
    pub key: Box<str>,
    pub own_id: Box<str>,
    /// The id of the record that it was made under.
    pub parent: Option<Box<str>>,
    pub created_at: Time,
    /// A deleted record keeps its place, so that its id still serves as a cursor.
    pub is_deleted: bool,
    pub fields: RawJson,
    /// Its other ids and its unique fields, as they are compared.
    pub uniques: Vec<(Box<str>, Box<str>)>,
}

impl Tables {
    pub fn new(mode: Mode, built_in: Option<Box<dyn Store>>) -> Tables {
        Tables { mode, tables: BTreeMap::new(), built_in, customers: None }
    }

    pub fn showing(self, customers: Option<usize>) -> Tables {
        Tables { customers, ..self }
    }

    pub fn of(&self, resource: usize) -> &Collection<Stored> {
        static EMPTY: LazyLock<Collection<Stored>> = LazyLock::new(Collection::default);
        self.tables.get(&resource).unwrap_or_else(|| &EMPTY)
    }

    pub fn of_mut(&mut self, resource: usize) -> &mut Collection<Stored> {
        self.tables.entry(resource).or_default()
    }
}

impl Store for Tables {
    fn weight(&self) -> usize {
        self.tables.values().map(Collection::weight).sum::<usize>() + self.inner().map_or(0, Store::weight)
    }

    fn browse(&self, query: &CustomerQuery<'_>) -> CustomerPage {
        let Some(index) = self.customers else {
            return self.inner().map(|store| store.browse(query)).unwrap_or_default();
        };
        let row = |record: &Stored| {
            let fields = record.fields.parse();
            let text = |wanted: &str| {
                fields
                    .members()
                    .iter()
                    .find(|(name, _)| is_among(name, wanted))
                    .and_then(|(_, value)| value.as_str())
            };
            let names = [text("name firstname givenname"), text("lastname familyname")];
            CustomerRow::new(
                &record.own_id,
                text("email emailaddress"),
                names,
                record.created_at,
                record.fields.clone(),
            )
        };
        query.page_of(self.of(index), |record| contains_folded(record.fields.get(), query.search), row)
    }

    fn next_deadline(&self) -> Option<Time> {
        self.inner()?.next_deadline()
    }

    fn catch_up(&mut self, call: &mut Call<'_>) {
        self.inner_mut().into_iter().for_each(|store| store.catch_up(call));
    }

    fn inner(&self) -> Option<&dyn Store> {
        self.built_in.as_deref()
    }

    fn inner_mut(&mut self) -> Option<&mut dyn Store> {
        self.built_in.as_deref_mut()
    }
}

impl Record for Stored {
    fn id(&self) -> &str {
        &self.key
    }

    fn created_at(&self) -> Time {
        self.created_at
    }

    fn weight(&self) -> usize {
        let texts = [Some(&self.key), Some(&self.own_id), self.parent.as_ref()];
        let uniques = self.uniques.iter().map(|(name, value)| INDEX_WEIGHT + 32 + name.len() + value.len());
        text_weight(texts) + self.fields.get().len() + uniques.sum::<usize>()
    }

    fn unique_fields(&self) -> impl Iterator<Item = (&str, Cow<'_, str>)> {
        self.uniques.iter().map(|(name, value)| (&**name, Cow::from(&**value)))
    }
}
