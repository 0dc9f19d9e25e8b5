//! Conditions on what a request carries: its query, its headers and its body.

use std::collections::HashSet;

use hyper::header::HeaderName;
use serde::{Serialize, Serializer};

use super::RequestView;
use crate::limits::{CONDITION_BYTES, CONDITION_VALUES, KIB, REQUEST_DEPTH};
use crate::values::json::{self, Json, plain_digits};
use crate::values::violation::{Violation, child};

/// A part of a request that has named members.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub enum Part {
    Query,
    Headers,
    Body,
}

/// For each part that has any, an object whose members must all be in the request.
#[derive(Clone, Debug, Default)]
pub struct Conditions(Vec<(Part, Json<'static>)>);

/// One condition that a request does not meet.
pub struct Unmet<'w> {
    /// The part's name, then the names that lead to the value.
    pub steps: Vec<&'w str>,
    pub wanted: &'w Json<'static>,
    pub sent: Option<&'w Json<'w>>,
}

/// Whether the values of a part have types. Those of a query, a header or a form are all text.
#[derive(Clone, Copy, PartialEq)]
enum Typing {
    Json,
    Text,
}

impl Part {
    const ALL: [Part; 3] = [Part::Query, Part::Headers, Part::Body];

    pub fn name(self) -> &'static str {
        match self {
            Part::Query => "query",
            Part::Headers => "headers",
            Part::Body => "body",
        }
    }
}

impl Conditions {
    /// Reads the fields of a rule or a query that has passed its schema.
    pub fn from_json(fields: &Json) -> Result<Conditions, Violation> {
        let mut parts = Vec::new();
        for part in Part::ALL.into_iter().filter(|part| !fields[part.name()].members().is_empty()) {
            let wanted = fields[part.name()].clone().into_owned();
            check(part, &wanted)?;
            parts.push((part, wanted));
        }
        Ok(Conditions(parts))
    }

    pub fn parts(&self) -> &[(Part, Json<'static>)] {
        &self.0
    }

    pub fn are_met_by(&self, request: &RequestView<'_>) -> bool {
        self.unmet(request, |_| ()).next().is_none()
    }

    /// What `describe` makes of each member that the request lacks or has otherwise.
    pub fn unmet<T>(
        &self,
        request: &RequestView<'_>,
        describe: impl Fn(Unmet<'_>) -> T + Copy,
    ) -> impl Iterator<Item = T> {
        let members = self.0.iter().flat_map(|(part, all)| all.members().iter().map(|one| (*part, one)));
        members.filter_map(move |(part, (name, wanted))| {
            let header = (part == Part::Headers).then(|| request.header(name)).flatten();
            let (sent, typing) = match part {
                Part::Query => (request.query().get(name), Typing::Text),
                Part::Headers => (header.as_ref(), Typing::Text),
                Part::Body => (
                    request.body().as_ref().ok().and_then(|body| step_into(body, name)),
                    if request.payload.is_json() { Typing::Json } else { Typing::Text },
                ),
            };
            let mut unmet = first_unmet(wanted, sent, typing)?;
            unmet.steps.splice(..0, [part.name(), &**name]);
            Some(describe(unmet))
        })
    }

    /// As the `name=value` pairs of a spec, unless those would not read back as the same conditions.
    pub fn dotted(&self) -> Option<Vec<String>> {
        let mut pairs = Vec::new();
        self.0.iter().try_for_each(|(part, wanted)| dot(part.name(), wanted, &mut pairs))?;
        Some(pairs)
    }

    /// Roughly the bytes held, the share of the index included.
    pub fn weight(&self) -> usize {
        self.0.iter().map(|(_, wanted)| 2 * json::to_vec(wanted).len() + 256 * count_values(wanted)).sum()
    }
}

fn check(part: Part, wanted: &Json) -> Result<(), Violation> {
    let pointer = child("", part.name());
    if count_values(wanted) > CONDITION_VALUES || json::to_vec(wanted).len() > CONDITION_BYTES {
        let rule = format!("passes the limit of {CONDITION_VALUES} values or {} KiB", CONDITION_BYTES / KIB);
        return Err(Violation::new(pointer, rule));
    }
    if wanted.depth() >= REQUEST_DEPTH {
        return Err(Violation::new(pointer, format!("is nested {REQUEST_DEPTH} levels deep or more")));
    }
    let mut headers = HashSet::new();
    for (name, _) in wanted.members() {
        let rule = match part {
            Part::Headers if name.parse::<HeaderName>().is_err() => "is not the name of a header",
            Part::Headers if !headers.insert(name.to_ascii_lowercase()) => "is given twice",
            Part::Query if name.contains('[') && name.ends_with(']') => {
                r#"must be nested: write a[b]=c as {"a": {"b": "c"}}, or as query.a.b=c"#
            }
            _ => continue,
        };
        return Err(Violation::new(child(&pointer, name), rule));
    }
    Ok(())
}

fn count_values(value: &Json) -> usize {
    let inside = value.members().iter().map(|(_, member)| member).chain(value.as_items());
    inside.map(|one| 1 + count_values(one)).sum()
}

/// An object's member by its name, or a list's item by its index.
pub fn step_into<'v, 'a>(value: &'v Json<'a>, step: &str) -> Option<&'v Json<'a>> {
    value.get(step).or_else(|| value.as_items().get(step.parse::<usize>().ok()?))
}

/// An object or a list is met by one that holds all that it does. Text is also met by the number or flag that it spells.
fn first_unmet<'w>(
    wanted: &'w Json<'static>,
    sent: Option<&'w Json<'w>>,
    typing: Typing,
) -> Option<Unmet<'w>> {
    let meets = |wanted: &'w Json<'static>, sent| first_unmet(wanted, Some(sent), typing).is_none();
    let is_met = match (wanted, sent) {
        (_, None) => false,
        (Json::Object(members), Some(sent @ (Json::Object(_) | Json::Array(_)))) => {
            return members.iter().find_map(|(name, member)| {
                let mut unmet = first_unmet(member, step_into(sent, name), typing)?;
                unmet.steps.insert(0, name);
                Some(unmet)
            });
        }
        (Json::Array(items), Some(Json::Array(all))) => {
            items.iter().all(|item| all.iter().any(|sent| meets(item, sent)))
        }
        // Text cannot tell a list of one from a single value.
        (Json::Array(items), Some(sent)) => {
            typing == Typing::Text && items.iter().all(|item| meets(item, sent))
        }
        (_, Some(Json::Array(all))) => typing == Typing::Text && all.iter().any(|sent| meets(wanted, sent)),
        (Json::String(wanted), Some(Json::String(sent))) => wanted == sent,
        (Json::String(_), Some(sent)) => spelling(wanted) == spelling(sent),
        (Json::Object(_), Some(_)) => false,
        (_, Some(Json::String(_))) if typing == Typing::Json => false,
        (_, Some(sent)) => spelling(wanted) == spelling(sent),
    };
    (!is_met).then(|| Unmet { steps: Vec::new(), wanted, sent })
}

/// The text of a single value. Two that meet each other have the same.
pub fn spelling<'v>(value: &'v Json<'_>) -> Option<&'v str> {
    match value {
        Json::Null => Some("null"),
        Json::Bool(flag) => Some(if *flag { "true" } else { "false" }),
        Json::Number(text) | Json::String(text) => Some(plain_digits(text)),
        Json::Array(_) | Json::Object(_) => None,
    }
}

fn dot(name: &str, value: &Json, pairs: &mut Vec<String>) -> Option<()> {
    let is_plain = |text: &str, marks: &[char]| text.trim() == text && !text.contains(marks);
    match value {
        Json::String(text) if is_plain(text, &[',', ';', '\n']) => pairs.push(format!("{name}={text}")),
        Json::Object(members) if !members.is_empty() => {
            for (step, member) in members {
                (!step.is_empty() && is_plain(step, &[',', ';', '\n', '.', '='])).then_some(())?;
                dot(&format!("{name}.{step}"), member, pairs)?;
            }
        }
        _ => return None,
    }
    Some(())
}

/// Nests the dotted fields of a spec or a query string, as in `body.card.name=Ada`. A whole part may
/// also be given as JSON, as in `body={"amount":100}`.
pub fn undot(fields: Json<'_>) -> Result<Json<'_>, Violation> {
    let mut nested = Json::Object(Vec::new());
    for (name, mut value) in fields.into_members() {
        let first = name.split('.').next().unwrap_or_default();
        let steps: Vec<&str> = match Part::ALL.into_iter().find(|part| part.name() == first) {
            Some(_) if first == name => {
                let whole = value.as_str().and_then(|text| Json::parse(text).ok()).map(Json::into_owned);
                value = whole.unwrap_or(value);
                vec![first]
            }
            Some(Part::Headers) => name.splitn(2, '.').collect(),
            Some(_) => name.splitn(REQUEST_DEPTH + 1, '.').collect(),
            None => vec![&name],
        };
        if steps.len() > 1 && steps.contains(&"") {
            return Err(Violation::new(child("", &name), "has no name after a dot"));
        }
        let clash = || Violation::new(child("", &name), "clashes with another condition on the same field");
        place(&mut nested, &steps, value).ok_or_else(clash)?;
    }
    Ok(nested)
}

fn place<'a>(object: &mut Json<'a>, steps: &[&str], value: Json<'a>) -> Option<()> {
    let (Json::Object(members), [step, rest @ ..]) = (&mut *object, steps) else { return None };
    match (members.iter().any(|(name, _)| name == step), rest) {
        (true, []) => return None,
        (false, []) => {
            members.push((step.to_string().into(), value));
            return Some(());
        }
        (false, _) => members.push((step.to_string().into(), Json::Object(Vec::new()))),
        (true, _) => {}
    }
    place(object.get_mut(step)?, rest, value)
}

impl Serialize for Conditions {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(part, wanted)| (part.name(), wanted)))
    }
}
