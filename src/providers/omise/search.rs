//! Customer search: a case-insensitive substring, and a filter on the day of creation.

use jiff::ToSpan;
use jiff::civil::Date;
use serde::Serialize;

use super::customers::{Customer, CustomerView};
use super::errors::INVALID_FILTER;
use super::lists::{NEWEST_FIRST, OLDEST_FIRST, check_page};
use super::store::{OmiseStore, loose_text};
use crate::contract::{Browsable, Call, Handled};
use crate::records::{Page, skipped};
use crate::values::json::{self, Json};
use crate::values::text::contains_folded;
use crate::values::time::{DAY, Time};

/// The fields are in Omise's key order.
#[derive(Serialize)]
struct SearchResult<'a> {
    object: &'static str,
    export: (),
    data: Vec<CustomerView<'a>>,
    page: usize,
    per_page: usize,
    total: usize,
    total_pages: usize,
    filters: &'a Json<'a>,
    location: &'static str,
    order: &'a str,
    query: &'a str,
    scope: &'static str,
    aggregate_level: (),
}

pub fn customers(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    let params = call.input();
    let in_range = match params["filters"].text("created") {
        None => store.customers.listed(),
        Some(filter) => {
            let rule =
                "must be a day (2026-01-31), a range (2026-01-01..2026-01-31) or a word such as this_week";
            let unreadable = || INVALID_FILTER.field("/filters/created", rule);
            let (first, last) = days(filter, call.now.date()).ok_or_else(unreadable)?;
            store.customers.listed().between(Time::start_of(first), Time::start_of(last).plus(DAY - 1))
        }
    };
    let query = loose_text(params, "query").unwrap_or_default();
    let needle = query.to_lowercase();
    let page = params.count("page").unwrap_or(1);
    let per_page = params.count("per_page").unwrap_or(30).min(100);
    let order = params.text("order").unwrap_or(NEWEST_FIRST);

    let (is_match, skip) = (|customer: &&Customer| matches(customer, &needle), skipped(page, per_page));
    let Page { items: found, total } = match order {
        OLDEST_FIRST => Page::of_matches(in_range.oldest_first(0).filter(is_match), skip, per_page),
        _ => Page::of_matches(in_range.newest_first(0).filter(is_match), skip, per_page),
    };
    check_page(&found)?;
    Ok(json::render_indented(&SearchResult {
        object: "search",
        export: (),
        data: found.iter().map(|customer| customer.view(call.now, false)).collect(),
        page,
        per_page,
        total,
        total_pages: total.div_ceil(per_page),
        filters: params["filters"].or_empty(),
        location: "/search",
        order,
        query,
        scope: "customer",
        aggregate_level: (),
    }))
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
