//! Search: a substring in any letter case, and filters that each scope declares.

use hyper::Method;
use jiff::ToSpan;
use jiff::civil::Date;
use serde::Serialize;

use super::lists::{NEWEST_FIRST, OLDEST_FIRST, check_page};
use super::{Currency, Resource, Scene, loose_text, operation};
use crate::contract::{Call, Handled, Operation};
use crate::providers::omise::errors::INVALID_FILTER;
use crate::providers::omise::store::OmiseStore;
use crate::records::{Listing, Page, skipped};
use crate::values::json::{self, Json};
use crate::values::text::{contains_folded, either};
use crate::values::time::{DAY, Time};
use crate::values::violation::child;

/// A resource that is a scope of `/search`. Every scope also has the filter `created`.
pub trait Searchable: Resource {
    const FILTERS: &'static [(&'static str, Filter<Self>)];

    /// What `query` looks in, besides the id.
    fn texts(&self) -> impl IntoIterator<Item = Option<&str>>;
}

/// What kind of value a filter takes, and how it reads a record's.
pub enum Filter<R> {
    Flag(fn(&R, Scene<'_>) -> bool),
    Text(fn(&R, Scene<'_>) -> Option<String>),
    /// Asked for in main units: one amount, or a range.
    Money(fn(&R, Scene<'_>) -> (i64, Currency)),
    Day(fn(&R) -> Option<Time>),
}

type Test<'a, R> = Box<dyn Fn(&R) -> bool + 'a>;

/// The fields are in Omise's key order.
#[derive(Serialize)]
struct SearchResult<'a, T> {
    object: &'static str,
    export: (),
    data: Vec<T>,
    page: usize,
    per_page: usize,
    total: usize,
    total_pages: usize,
    filters: Json<'a>,
    location: &'static str,
    order: &'a str,
    query: &'a str,
    scope: &'a str,
    aggregate_level: (),
}

/// A resource's own `/search`.
pub fn search_route<R: Searchable>() -> Operation {
    operation(Method::GET, &format!("{}/search", R::PATH), search_all::<R>, "SearchOne", "SearchResult")
        .named(&format!("search{}s", R::NAME), &format!("Search {}s", R::KIND))
        .scans()
}

pub fn search_all<R: Searchable>(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    R::before_listing(store, call)?;
    search(R::KIND, R::all(store).listed(), store, call)
}

pub fn search<R: Searchable>(
    scope: &str,
    mut among: Listing<'_, R>,
    store: &OmiseStore,
    call: &Call<'_>,
) -> Handled {
    let (params, scene) = (call.input(), Scene { is_listed: true, ..Scene::of(store, call) });
    let (mut tests, mut filters) = (Vec::new(), Vec::new());
    for (name, value) in
        params["filters"].members().iter().filter(|(_, value)| value.as_str() != Some("") && !value.is_null())
    {
        let text = value.as_str().map_or_else(|| json::raw(value).get().to_owned(), str::to_owned);
        let refuse = |rule: String| INVALID_FILTER.field(&child("/filters", name), rule);
        match R::FILTERS.iter().find(|(known, _)| known == name) {
            Some((_, filter)) => {
                tests.push(filter.test(&text, scene).map_err(|rule| refuse(rule.to_owned()))?)
            }
            None if name == "created" => {
                let (from, to) = days(&text, call.now).map_err(|rule| refuse(rule.to_owned()))?;
                among = among.between(from, to);
            }
            None => {
                let known = R::FILTERS.iter().map(|(name, _)| *name).chain(["created"]);
                return Err(refuse(format!("is not a known filter (use {})", either(known))));
            }
        }
        filters.push((name.clone(), Json::String(text.into())));
    }
    let query = loose_text(params, "query").unwrap_or_default();
    let needle = query.strip_prefix("id:").unwrap_or(query).to_lowercase();
    let is_match = |record: &&R| {
        let mut texts = record.texts().into_iter().flatten().chain([record.id()]);
        tests.iter().all(|test| test(record))
            && (needle.is_empty() || texts.any(|text| contains_folded(text, &needle)))
    };

    let (page, per_page) =
        (params.count("page").unwrap_or(1), params.count("per_page").unwrap_or(30).min(100));
    let (order, skip) = (params.text("order").unwrap_or(NEWEST_FIRST), skipped(page, per_page));
    let Page { items: found, total } = match order {
        OLDEST_FIRST => Page::of_matches(among.oldest_first(0).filter(is_match), skip, per_page),
        _ => Page::of_matches(among.newest_first(0).filter(is_match), skip, per_page),
    };
    check_page(&found)?;
    Ok(json::render_indented(&SearchResult {
        object: "search",
        export: (),
        data: found.iter().map(|record| record.view(scene)).collect(),
        page,
        per_page,
        total,
        total_pages: total.div_ceil(per_page),
        filters: Json::Object(filters),
        location: "/search",
        order,
        query,
        scope,
        aggregate_level: (),
    }))
}

impl<R> Filter<R> {
    /// The error completes a sentence that starts with the filter's name.
    fn test<'a>(&'a self, wanted: &str, scene: Scene<'a>) -> Result<Test<'a, R>, &'static str> {
        Ok(match self {
            Filter::Flag(read) => {
                let wanted = match wanted.to_ascii_lowercase().as_str() {
                    "true" | "yes" | "on" | "1" => true,
                    "false" | "no" | "off" | "0" => false,
                    _ => return Err("must be true or false"),
                };
                Box::new(move |record| read(record, scene) == wanted)
            }
            Filter::Text(read) => {
                let wanted = wanted.to_owned();
                Box::new(move |record| {
                    read(record, scene).is_some_and(|text| text.eq_ignore_ascii_case(&wanted))
                })
            }
            Filter::Money(read) => {
                let (least, most) = wanted.split_once("..").unwrap_or((wanted, wanted));
                let span = hundredths(least).zip(hundredths(most));
                let (least, most) = span.ok_or(
                    "must be an amount in main units, such as 1000.50, or a range such as 1000..5000",
                )?;
                Box::new(move |record| {
                    let (amount, currency) = read(record, scene);
                    (least..=most).contains(&(amount * (100 / currency.subunits())))
                })
            }
            Filter::Day(read) => {
                let (from, to) = days(wanted, scene.now)?;
                Box::new(move |record| read(record).is_some_and(|at| (from..=to).contains(&at)))
            }
        })
    }
}

fn hundredths(amount: &str) -> Option<i64> {
    let (whole, fraction) = amount.trim().split_once('.').unwrap_or((amount.trim(), ""));
    Some(fraction)
        .filter(|digits| digits.len() <= 2 && !whole.is_empty())
        .and_then(|digits| format!("{whole}{digits:0<2}").parse().ok())
}

/// The first and last moment of the days that a filter covers, in UTC. Weeks start on Monday.
fn days(filter: &str, now: Time) -> Result<(Time, Time), &'static str> {
    let today = now.date();
    let week = |day: Date| {
        let monday = day.saturating_sub(day.weekday().to_monday_zero_offset().days());
        (monday, monday.saturating_add(6.days()))
    };
    let month = |day: Date| (day.first_of_month(), day.last_of_month());
    let date = |text: &str| {
        let rule = "must be a day (2026-01-31), a range (2026-01-01..2026-01-31) or a word such as this_week";
        Time::parse(text).map(Time::date).map_err(|_| rule)
    };
    let (first, last) = match filter {
        "today" => (today, today),
        "yesterday" => (today.saturating_sub(1.day()), today.saturating_sub(1.day())),
        "this_week" => week(today),
        "last_week" => week(today.saturating_sub(7.days())),
        "this_month" => month(today),
        "last_month" => month(today.saturating_sub(1.month())),
        _ => {
            let (first, last) = filter.split_once("..").unwrap_or((filter, filter));
            (date(first)?, date(last)?)
        }
    };
    Ok((Time::start_of(first), Time::start_of(last).plus(DAY - 1)))
}
