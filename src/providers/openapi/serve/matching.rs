//! Whether a record passes the filters of a list.

use std::cmp::Ordering;

use super::request::Request;
use super::store::Stored;
use crate::providers::openapi::infer::{Resource, Subject, Test};
use crate::providers::openapi::load::Location;
use crate::providers::openapi::names::is_among;
use crate::providers::openapi::shape::is_a_date;
use crate::values::json::{Json, plain_digits};
use crate::values::text::contains_folded;
use crate::values::time::{DAY, Time};

/// What one request asks of a record.
pub struct Criteria<'r>(Vec<Criterion<'r>>);

enum Criterion<'r> {
    /// The value that these names lead to.
    Field(Vec<&'r str>, Test, Json<'r>),
    Created(Test, Json<'r>),
    /// In lower case.
    Text(String),
}

impl Request<'_> {
    /// Notes the parameters of the query that neither page nor filter, and that the document does not have.
    pub fn ignore_unknown_params(&self) {
        let starts = |name: &str, sent: &str| name.split('[').next() == Some(sent);
        for (sent, _) in self.sent.query.members() {
            let is_declared = self.endpoint.params_in(Location::Query).any(|param| starts(&param.name, sent));
            let is_key =
                self.model.api.security.schemes.values().any(|credential| credential.is_called(sent));
            let is_known = is_key || self.plan.paging.params().any(|name| starts(name, sent));
            // The declared parameters of a list are its filters, which tell for themselves.
            if !is_known && (!is_declared || self.plan.filters.is_empty()) {
                self.ignore(sent);
            }
        }
    }
}

impl<'r> Criteria<'r> {
    pub fn of(request: &'r Request<'_>, resource: &'r Resource) -> Criteria<'r> {
        request.ignore_unknown_params();
        let mut criteria = Vec::new();
        for filter in &request.plan.filters {
            let in_path = filter.is_in_path.then(|| Json::from(request.param(&filter.param)));
            let Some(wanted) = in_path.or(request.sent.value(&filter.param).map(Json::borrowed)) else {
                continue;
            };
            let text = || {
                if filter.is_in_path {
                    Some(request.param(&filter.param))
                } else {
                    request.sent.value(&filter.param)?.as_plain()
                }
            };
            match &filter.subject {
                Subject::Field(name) => {
                    let choices = resource
                        .fields
                        .get(name)
                        .map_or(&[][..], |field| &request.shapes[field.shape].choices);
                    let is_every =
                        wanted.as_str().is_some_and(|text| is_among(text, "all any")) && !choices.is_empty();
                    if !is_every || choices.iter().any(|choice| choice.is_same(&wanted)) {
                        criteria.push(Criterion::Field(vec![name], filter.test, wanted));
                    }
                }
                Subject::Created => criteria.push(Criterion::Created(filter.test, wanted)),
                Subject::Text if let Some(terms) = text().and_then(|text| search(text, resource)) => {
                    criteria.extend(terms)
                }
                Subject::Text | Subject::Unknown => request.ignore(&filter.param),
            }
        }
        Criteria(criteria)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn are_met_by(&self, record: &Stored) -> bool {
        let fields = if self.is_empty() { Json::Null } else { record.fields.parse() };
        self.0.iter().all(|criterion| match criterion {
            Criterion::Field(path, test, wanted) => {
                passes(path.iter().fold(&fields, |value, name| &value[*name]), *test, wanted)
            }
            Criterion::Created(test, wanted) => {
                passes(&record.created_at.whole_seconds().text().as_str().into(), *test, wanted)
            }
            Criterion::Text(needle) => mentions(&fields, needle),
        })
    }
}

/// Plain text to look for, or terms such as `email:'a@example.com'` with `AND` between them.
fn search<'r>(text: &'r str, resource: &'r Resource) -> Option<Vec<Criterion<'r>>> {
    if !text.contains([':', '~', '>', '<', '=']) {
        return Some(vec![Criterion::Text(text.to_lowercase())]);
    }
    let term = |term: &'r str| {
        let at = term.find([':', '~'])?;
        let mut path: Vec<&str> =
            term[..at].split(['.', '[', ']', '\'', '"', ' ']).filter(|name| !name.is_empty()).collect();
        *path.first_mut()? = resource.field_for(path.first().filter(|name| !name.starts_with('-'))?)?;
        let value = term[at + 1..].trim();
        let quoted = ['\'', '"'].into_iter().find_map(|quote| {
            value.strip_prefix(quote)?.strip_suffix(quote).filter(|inner| !inner.contains(quote))
        });
        let test = if term[at..].starts_with('~') { Test::Contains } else { Test::Is };
        Some(Criterion::Field(
            path,
            test,
            quoted.or(Some(value).filter(|value| !value.contains(' ')))?.into(),
        ))
    };
    text.split(" AND ").map(term).collect()
}

fn mentions(value: &Json, needle: &str) -> bool {
    let mut inner = value.members().iter().map(|(_, member)| member).chain(value.as_items());
    value.as_str().is_some_and(|text| contains_folded(text, needle)) || inner.any(|one| mentions(one, needle))
}

fn passes(value: &Json, test: Test, wanted: &Json) -> bool {
    match (value, wanted) {
        _ if test == Test::IsNot => !passes(value, Test::Is, wanted),
        (_, Json::Array(any)) => any.iter().any(|one| passes(value, test, one)),
        (Json::Array(items), _) => items.iter().any(|item| passes(item, test, wanted)),
        (_, Json::Object(all)) => all.iter().all(|(name, one)| match Test::named(name) {
            Some(test) if !value.is_object() => passes(value, test, one),
            _ => passes(&value[&**name], test, one),
        }),
        (Json::Object(_), _) => passes(&value["id"], test, wanted),
        (Json::Null, _) => test == Test::Is && wanted.as_plain() == Some("false"),
        _ => {
            let (text, sought) =
                (value.as_plain().unwrap_or_default(), wanted.as_plain().unwrap_or_default());
            let is_it = |sought: &str| plain_digits(text).eq_ignore_ascii_case(plain_digits(sought));
            match test {
                Test::Is | Test::IsNot => {
                    is_it(sought)
                        || sought.split(',').any(is_it)
                        || is_a_date(sought) && compare(text, sought).is_eq()
                }
                Test::StartsWith => text.starts_with(sought),
                Test::Contains => contains_folded(text, &sought.to_lowercase()),
                Test::Above => compare(text, sought).is_gt(),
                Test::AtLeast => compare(text, sought).is_ge(),
                Test::Below => compare(text, sought).is_lt(),
                Test::AtMost => compare(text, sought).is_le(),
            }
        }
    }
}

/// As numbers, as times or else as text. A date stands for all of its day.
fn compare(text: &str, sought: &str) -> Ordering {
    if let (Ok(one), Ok(other)) = (text.parse::<f64>(), sought.parse::<f64>()) {
        return one.total_cmp(&other);
    }
    let time = |text: &str| Time::from_json(&Json::parse_number(text).unwrap_or(text.into())).ok();
    match time(text).zip(time(sought)) {
        Some((time, day))
            if sought.len() == 10 && is_a_date(sought) && (day..day.plus(DAY)).contains(&time) =>
        {
            Ordering::Equal
        }
        Some((one, other)) => one.cmp(&other),
        None => text.cmp(sought),
    }
}
