//! Customer search: a case-insensitive substring, and a filter on the day of creation.

use jiff::ToSpan;
use jiff::civil::Date;
use serde_json::json;

use super::customers::Customer;
use super::errors::INVALID_FILTER;
use super::lists::{NEWEST_FIRST, OLDEST_FIRST, check_page};
use super::state::{State, loose_text};
use crate::kit::call::Call;
use crate::kit::collection::{Record, between};
use crate::kit::json::{self, Fields};
use crate::kit::operation::Outcome;
use crate::kit::store::{Listed, contains_folded, skipped, window};
use crate::kit::time::{DAY, Time};

pub fn customers(state: &mut State, call: &mut Call<'_>) -> Outcome {
    let params = call.input();
    let places = match params["filters"].text("created") {
        None => between(Time::MIN, Time::MAX),
        Some(filter) => {
            let rule =
                "must be a day (2026-01-31), a range (2026-01-01..2026-01-31) or a word such as this_week";
            let unreadable = || INVALID_FILTER.field("/filters/created", rule);
            let (first, last) = days(filter, call.now.date()).ok_or_else(unreadable)?;
            between(Time::start_of(first), Time::start_of(last).plus(DAY - 1))
        }
    };
    let query = loose_text(params, "query").unwrap_or_default();
    let needle = query.to_lowercase();
    let page = params.count("page").unwrap_or(1);
    let per_page = params.count("per_page").unwrap_or(30).min(100);
    let order = params.text("order").unwrap_or(NEWEST_FIRST);

    let in_range = state.customers.listed().range(places).map(|(_, slot)| &state.customers[*slot]);
    let matches = in_range.filter(|customer| matches(customer, &needle));
    let (found, total) = match order {
        OLDEST_FIRST => window(matches, skipped(page, per_page), per_page),
        _ => window(matches.rev(), skipped(page, per_page), per_page),
    };
    check_page(found.iter().map(|customer| customer.weight()).sum())?;
    Ok(json::render_indented(&json!({
        "object": "search",
        "export": null,
        "data": found.iter().map(|customer| customer.view(call.now, false)).collect::<Vec<_>>(),
        "page": page,
        "per_page": per_page,
        "total": total,
        "total_pages": total.div_ceil(per_page),
        "filters": json::raw(params["filters"].or_empty()),
        "location": "/search",
        "order": order,
        "query": query,
        "scope": "customer",
        "aggregate_level": null,
    })))
}

fn matches(customer: &Customer, needle: &str) -> bool {
    customer.mentions(needle)
        || [&customer.id, customer.metadata.get()].iter().any(|text| contains_folded(text, needle))
}

/// The first and last day, in UTC, that a `created` filter covers. Weeks start on Monday.
fn days(filter: &str, today: Date) -> Option<(Date, Date)> {
    let week = |day: Date| {
        let monday = day.saturating_sub(day.weekday().to_monday_zero_offset().days());
        (monday, monday.saturating_add(6.days()))
    };
    let month = |day: Date| (day.first_of_month(), day.last_of_month());
    let date = |text: &str| Time::parse(text).ok().map(Time::date);
    Some(match filter {
        "today" => (today, today),
        "yesterday" => (today.yesterday().ok()?, today.yesterday().ok()?),
        "this_week" => week(today),
        "last_week" => week(today.saturating_sub(7.days())),
        "this_month" => month(today),
        "last_month" => month(today.saturating_sub(1.month())),
        _ => {
            let (first, last) = filter.split_once("..").unwrap_or((filter, filter));
            (date(first)?, date(last)?)
        }
    })
}
