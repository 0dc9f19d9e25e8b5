//! Customers in the one shape in which the console shows those of any provider.

use serde::Serialize;

use crate::records::{Collection, Page, Record};
use crate::values::json::RawJson;
use crate::values::text::contains_folded;
use crate::values::time::Time;

/// Which customers the console wants.
pub struct CustomerQuery<'a> {
    /// In lower case; empty for all.
    pub search: &'a str,
    pub skip: usize,
    pub limit: usize,
    pub now: Time,
}

/// The answer to a [`CustomerQuery`].
#[derive(Default, Serialize)]
pub struct CustomerPage {
    data: Vec<Row>,
    total: usize,
}

#[derive(Serialize)]
struct Row {
    id: Box<str>,
    email: Option<Box<str>>,
    name: String,
    verification: Option<Box<str>>,
    created_at: Time,
    /// As the provider would return it.
    customer: RawJson,
}

/// A record that the console can show as a customer.
pub trait Browsable: Record {
    fn email(&self) -> Option<&str>;

    fn names(&self) -> [Option<&str>; 2];

    /// In the provider's own words.
    fn verification(&self) -> Option<&str>;

    /// Whether the email or a name contains `needle`, which is in lower case.
    fn mentions(&self, needle: &str) -> bool {
        self.names().into_iter().chain([self.email()]).flatten().any(|text| contains_folded(text, needle))
    }
}

impl CustomerQuery<'_> {
    pub fn page<T: Browsable>(
        &self,
        customers: &Collection<T>,
        render: impl Fn(&T) -> RawJson,
    ) -> CustomerPage {
        let page = if self.search.is_empty() {
            customers.listed().newest_page(self.skip, self.limit)
        } else {
            let is_wanted = |one: &&T| one.mentions(self.search) || one.id().contains(self.search);
            Page::of_matches(customers.listed().newest_first(0).filter(is_wanted), self.skip, self.limit)
        };
        let row = |customer: &T| Row {
            id: customer.id().into(),
            email: customer.email().map(Box::from),
            name: customer.names().into_iter().flatten().collect::<Vec<_>>().join(" "),
            verification: customer.verification().map(Box::from),
            created_at: customer.created_at(),
            customer: render(customer),
        };
        CustomerPage { data: page.items.into_iter().map(row).collect(), total: page.total }
    }
}
