//! The customer list, with an index for every filter but the text search.

use serde::Serialize;
use serde_json::{Value, json};

use super::customers::{Customer, Kind};
use super::profile::Status;
use super::state::State;
use crate::kit::Table;
use crate::kit::call::Call;
use crate::kit::collection::{Place, between};
use crate::kit::ids::stable_hash;
use crate::kit::json::{self, Fields};
use crate::kit::operation::Outcome;
use crate::kit::ranked::Ranked;
use crate::kit::store::{Listed, skipped, window};
use crate::kit::time::Time;

/// A combination of the `type` and `status` filters.
type Group = (Option<Kind>, Option<Status>);

#[derive(Clone, Default)]
pub struct Index {
    groups: Table<Group, Ranked<Place>>,
    /// By a digest of the email, which is not unique.
    emails: Ranked<(u64, Place)>,
}

impl Index {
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
        let (digest, ever) = (stable_hash(email.as_bytes()), between(Time::MIN, Time::MAX));
        self.emails.range((digest, ever.start)..(digest, ever.end)).map(|(_, place)| place)
    }
}

fn groups(customer: &Customer) -> [Group; 3] {
    let (kind, status) = (Some(customer.kind), Some(customer.status()));
    [(kind, None), (None, status), (kind, status)]
}

pub fn list(state: &mut State, call: &mut Call<'_>) -> Outcome {
    #[derive(Serialize)]
    struct List<'a> {
        customers: Vec<&'a Customer>,
        pagination: Value,
    }
    let query = call.input();
    let (page, limit) = (query.count("page").unwrap_or(1), query.count("limit").unwrap_or(10));
    let group: Group = (query["type"].read::<Kind>().ok(), query["status"].read::<Status>().ok());
    let (email, needle) = (query.text("email"), query.text("search").map(str::to_lowercase));

    let wanted = |customer: &&Customer| {
        email.is_none_or(|email| *customer.email == *email)
            && (group == (None, None) || groups(customer).contains(&group))
            && needle.as_ref().is_none_or(|needle| customer.mentions(needle))
    };
    let (nobody, skip) = (Ranked::default(), skipped(page, limit));
    let in_group = match group {
        (None, None) => state.customers.listed(),
        group => state.index.groups.get(&group).unwrap_or(&nobody),
    };
    let (customers, total) = match (email, &needle) {
        (Some(email), _) => {
            window(state.customers.at(state.index.with_email(email).rev(), 0).filter(wanted), skip, limit)
        }
        (None, Some(_)) => window(state.customers.at(in_group.iter().rev(), 0).filter(wanted), skip, limit),
        (None, None) => {
            (state.customers.at(in_group.iter().rev(), skip).take(limit).collect(), in_group.len())
        }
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
