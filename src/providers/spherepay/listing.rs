//! The customer list, with an index for every filter but the text search.

use serde::Serialize;
use serde_json::{Value, json};

use super::customers::{Customer, Kind};
use super::profile::Status;
use super::state::State;
use crate::kit::Table;
use crate::kit::call::Call;
use crate::kit::collection::Place;
use crate::kit::json::{self, Fields};
use crate::kit::operation::Outcome;
use crate::kit::ranked::Ranked;
use crate::kit::store::{Listed, skipped, window};

/// A combination of the `type` and `status` filters.
type Group = (Option<Kind>, Option<Status>);

#[derive(Clone, Default)]
pub struct Index {
    groups: Table<Group, Ranked<Place>>,
    /// Emails are not unique.
    emails: Table<Box<str>, Ranked<Place>>,
}

impl Index {
    pub fn add(&mut self, customer: &Customer, place: Place) {
        groups(customer).into_iter().for_each(|group| self.groups.entry(group).or_default().insert(place));
        self.emails.entry(customer.email.clone()).or_default().insert(place);
    }

    pub fn remove(&mut self, customer: &Customer, place: Place) {
        groups(customer).into_iter().for_each(|group| self.groups.entry(group).or_default().remove(place));
        if let Some(holders) = self.emails.get_mut(&customer.email) {
            holders.remove(place);
            if holders.len() == 0 {
                self.emails.swap_remove(&customer.email);
            }
        }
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

    let nobody = Ranked::default();
    let candidates = match (email, group) {
        (Some(email), _) => state.index.emails.get(email).unwrap_or(&nobody),
        (None, (None, None)) => state.customers.listed(),
        (None, group) => state.index.groups.get(&group).unwrap_or(&nobody),
    };
    let newest_first = |skip| state.customers.at(candidates.iter().rev(), skip);
    let (customers, total) = if needle.is_none() && (email.is_none() || group == (None, None)) {
        (newest_first(skipped(page, limit)).take(limit).collect(), candidates.len())
    } else {
        let wanted = |customer: &&Customer| {
            (group == (None, None) || groups(customer).contains(&group))
                && needle.as_ref().is_none_or(|needle| customer.mentions(needle))
        };
        window(newest_first(0).filter(wanted), skipped(page, limit), limit)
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
