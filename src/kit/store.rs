//! One provider's records for one account and mode, as the sandbox sees them.

use std::any::Any;
use std::borrow::Cow;

use hyper::HeaderMap;
use serde::Serialize;

use super::call::Call;
use super::collection::{Collection, Record};
use super::json::Raw;
use super::operation::Operation;
use super::refusal::Refusal;
use super::time::Time;

/// Records for a snapshot, each rendered when it is reached.
pub type Exported<'a> = Box<dyn Iterator<Item = Raw> + 'a>;

pub trait Store: Any + Send + Sync {
    fn duplicate(&self) -> Box<dyn Store>;

    /// Roughly the bytes held, for `--max-memory`.
    fn weight(&self) -> usize;

    /// The records of one fixture section, in a form that its `load` reads back.
    fn export(&self, section: &str) -> Exported<'_>;

    /// A page of customers for the console, newest first.
    fn browse(&self, view: &View<'_>) -> Page;

    /// The checks that the provider makes before it looks at the body.
    fn precheck(&self, _: &Operation, _params: &[Cow<'_, str>], _: &HeaderMap) -> Result<(), Refusal> {
        Ok(())
    }

    /// When something next happens by the clock alone.
    fn next_deadline(&self) -> Option<Time> {
        None
    }

    /// Lets all that is due by the call's time happen.
    fn catch_up(&mut self, _: &mut Call<'_>) {}

    /// Ids of the records that another account may use (see `Provider::borrows`), newest first.
    fn lendable(&self) -> Box<dyn Iterator<Item = &str> + '_> {
        Box::new(std::iter::empty())
    }

    fn holds(&self, _lendable_id: &str) -> bool {
        false
    }
}

impl dyn Store {
    /// A store is made by its provider and handed only to that provider's handlers.
    pub fn downcast<S: Store>(&mut self) -> &mut S {
        (self as &mut dyn Any).downcast_mut().expect("a handler gets its own provider's store")
    }
}

impl Clone for Box<dyn Store> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

/// Which customers the console wants.
pub struct View<'a> {
    /// In lower case; empty for all.
    pub search: &'a str,
    pub skip: usize,
    pub limit: usize,
    pub now: Time,
}

#[derive(Default, Serialize)]
pub struct Page {
    pub data: Vec<Row>,
    pub total: usize,
}

#[derive(Serialize)]
pub struct Row {
    pub id: Box<str>,
    pub email: Option<Box<str>>,
    pub name: String,
    /// In the provider's own vocabulary.
    pub verification: Option<&'static str>,
    pub created_at: Time,
    /// As the provider would return it.
    pub customer: Raw,
}

/// A customer as the console shows it.
pub trait Listed: Record {
    fn email(&self) -> Option<Cow<'_, str>>;
    fn names(&self) -> [Option<Cow<'_, str>>; 2];
    fn verification(&self) -> Option<&'static str>;

    /// Whether the email or a name contains `needle`, which is in lower case.
    fn mentions(&self, needle: &str) -> bool {
        let texts = self.names().into_iter().chain([self.email()]);
        texts.flatten().any(|text| contains_folded(&text, needle))
    }
}

impl View<'_> {
    pub fn page<T: Listed>(&self, customers: &Collection<T>, render: impl Fn(&T) -> Raw) -> Page {
        let (shown, total) = if self.search.is_empty() {
            let newest = customers.at(customers.listed().iter().rev(), self.skip);
            (newest.take(self.limit).collect(), customers.listed().len())
        } else {
            let wanted = |one: &&T| one.mentions(self.search) || one.id().contains(self.search);
            window(customers.newest_first().filter(wanted), self.skip, self.limit)
        };
        let row = |customer: &T| Row {
            id: customer.id().into(),
            email: customer.email().map(Box::from),
            name: customer.names().into_iter().flatten().collect::<Vec<_>>().join(" "),
            verification: customer.verification(),
            created_at: customer.created_at(),
            customer: render(customer),
        };
        Page { data: shown.into_iter().map(row).collect(), total }
    }
}

/// One page of a search's matches, and how many there are in all.
pub fn window<T>(matches: impl Iterator<Item = T>, skip: usize, limit: usize) -> (Vec<T>, usize) {
    let (mut page, mut total) = (Vec::new(), 0);
    for found in matches {
        if total >= skip && page.len() < limit {
            page.push(found);
        }
        total += 1;
    }
    (page, total)
}

/// How many records come before page `page`, counted from 1.
pub fn skipped(page: usize, per_page: usize) -> usize {
    page.saturating_sub(1).saturating_mul(per_page)
}

/// Whether `text` contains `needle`, which is in lower case, ignoring letter case.
pub fn contains_folded(text: &str, needle: &str) -> bool {
    lowercase(text).contains(needle)
}

pub fn lowercase(text: &str) -> Cow<'_, str> {
    if text.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase()) {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.to_lowercase())
    }
}

/// A record in a snapshot: the provider's own form, then what only the sandbox knows.
#[derive(Serialize)]
pub struct Saved<T, S: Default + PartialEq> {
    #[serde(flatten)]
    pub record: T,
    #[serde(skip_serializing_if = "super::json::is_default")]
    pub sandbox: S,
}
