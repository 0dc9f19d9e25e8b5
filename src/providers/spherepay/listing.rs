//! The customer list, with an index for every filter but the text search.

use serde::Serialize;
use serde_json::{Value, json};

use super::customers::{Customer, Kind};
use super::profile::Status;
use super::store::SphereStore;
use crate::contract::{Browsable, Call, Handled};
use crate::records::{Page, Place, SortedSet, Subset, skipped};
use crate::values::ids::stable_hash;
use crate::values::{OrderedMap, json};

/// A combination of the `type` and `status` filters.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Group {
    kind: Option<Kind>,
    status: Option<Status>,
}

/// Which customers each filter finds.
#[derive(Clone, Default)]
pub struct Filters {
    groups: OrderedMap<Group, Subset>,
    /// By a digest of the email, which is not unique.
    emails: SortedSet<(u64, Place)>,
}

impl Filters {
    pub fn add(&mut self, customer: &Customer, place: Place) {
        groups(customer).into_iter().for_each(|group| self.groups.entry(group).or_default().insert(place));
        self.emails.insert((stable_hash(customer.email.as_bytes()), place));
    }

    pub fn remove(&mut self, customer: &Customer, place: Place) {
        groups(customer).into_iter().for_each(|group| self.groups.entry(group).or_default().remove(place));
        self.emails.remove((stable_hash(customer.email.as_bytes()), place));
    }

    /// The places of the customers whose email has the same digest as this one.
    fn with_email(&self, email: &str) -> impl DoubleEndedIterator<Item = &Place> {
        let digest = stable_hash(email.as_bytes());
        self.emails.range((digest, Place::FIRST)..(digest, Place::LAST)).map(|(_, place)| place)
    }
}

fn groups(customer: &Customer) -> [Group; 3] {
    let both = Group { kind: Some(customer.kind), status: Some(customer.status()) };
    [Group { status: None, ..both }, Group { kind: None, ..both }, both]
}

pub fn list(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    #[derive(Serialize)]
    struct List<'a> {
        customers: Vec<&'a Customer>,
        pagination: Value,
    }
    let query = call.input();
    let (page, limit) = (query.count("page").unwrap_or(1), query.count("limit").unwrap_or(10));
    let group = Group { kind: query["type"].read().ok(), status: query["status"].read().ok() };
    let (email, needle) = (query.text("email"), query.text("search").map(str::to_lowercase));

    let is_everyone = group == Group::default();
    let is_wanted = |customer: &&Customer| {
        email.is_none_or(|email| *customer.email == *email)
            && (is_everyone || groups(customer).contains(&group))
            && needle.as_ref().is_none_or(|needle| customer.mentions(needle))
    };
    let (nobody, skip) = (Subset::default(), skipped(page, limit));
    let in_group = match is_everyone {
        true => store.customers.listed(),
        false => store.customers.among(store.filters.groups.get(&group).unwrap_or(&nobody)),
    };
    let Page { items: customers, total } = match (email, &needle) {
        (Some(email), _) => {
            let candidates = store.filters.with_email(email).rev().map(|place| &store.customers[place.slot]);
            Page::of_matches(candidates.filter(is_wanted), skip, limit)
        }
        (None, Some(_)) => Page::of_matches(in_group.newest_first(0).filter(is_wanted), skip, limit),
        (None, None) => in_group.newest_page(skip, limit),
    };
    let pages = total.div_ceil(limit);
    let pagination = json!({
        "page": page,
        "limit": limit,
        "total": total,
        "totalPages": pages,
        "hasNext": page < pages,
        "hasPrevious": page > 1,
    });
    Ok(json::render(&List { customers, pagination }))
}
