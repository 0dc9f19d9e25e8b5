//! Says which stub came nearest to answering a request, and why it did not.

use std::cmp::Reverse;

use super::conditions::Unmet;
use super::list::Listed;
use super::{Matcher, RequestView, RulesInForce};
use crate::sandbox::journal::Mask;
use crate::values::json::{self, Json};
use crate::values::text::shorten;

/// How many of a stub's differences are spelled out.
const SHOWN: usize = 3;

impl RulesInForce<'_> {
    /// A sentence about the nearest stub, if there is any. With `same_route`, only one for the request's route counts.
    pub fn nearest_stub(&self, request: &RequestView<'_>, same_route: bool, mask: &Mask) -> Option<String> {
        let stubs = self.stub_lists().flat_map(|list| &list.rules);
        let stubs = stubs.filter(|listed| !same_route || listed.rule.matcher().matches_route(request));
        let nearest = stubs.min_by_key(|listed| distance(listed.rule.matcher(), request))?;
        let Listed { id, rule, .. } = nearest;
        let mut differences = differences(rule.matcher(), request, mask);
        if differences.is_empty() {
            differences.push(match rule.schedule().times.filter(|_| self.is_spent(nearest)) {
                Some(times) => format!("it matches, but is used up (times is {times})"),
                None => "it matches, but its skip or probability let this request pass".to_owned(),
            });
        }
        differences.truncate(SHOWN);
        Some(format!("The nearest stub is {id}: {}", differences.join("; ")))
    }
}

/// A wrong path counts for more than a wrong method or provider, and those for more than what the request carries.
/// Of two wrong paths, the nearer is the one that starts like the request's for longer.
fn distance(matcher: &Matcher, request: &RequestView<'_>) -> impl Ord {
    let wrong_names = names(matcher, request).count();
    let (apart, path) = (matcher.segments_apart(request), matcher.path.as_deref().unwrap_or_default());
    let alike = path.bytes().zip(request.path.bytes()).take_while(|(one, other)| apart > 0 && one == other);
    (apart, wrong_names, Reverse(alike.count()), matcher.conditions.unmet(request, |_| ()).count())
}

/// The field, what was sent and what is wanted, for each name that differs.
fn names<'a>(matcher: &'a Matcher, request: &'a RequestView<'_>) -> impl Iterator<Item = [&'a str; 3]> {
    let fields = [
        ("method", Some(request.method), &matcher.method),
        ("provider", request.provider.map(|provider| provider.name.as_str()), &matcher.provider),
        ("operation", request.operation.map(|operation| operation.id.as_str()), &matcher.operation),
    ];
    let all = fields
        .into_iter()
        .filter_map(|(field, sent, wanted)| Some([field, sent.unwrap_or("none"), wanted.as_deref()?]));
    all.filter(|[_, sent, wanted]| sent != wanted)
}

fn differences(matcher: &Matcher, request: &RequestView<'_>, mask: &Mask) -> Vec<String> {
    let path = matcher.path.as_deref().filter(|_| matcher.segments_apart(request) > 0);
    let route = path.map(|wanted| ["path", request.path, wanted]).into_iter().chain(names(matcher, request));
    let mut all: Vec<String> = route
        .map(|[field, sent, wanted]| format!("{field} is {}, not {}", shorten(sent), shorten(wanted)))
        .collect();
    all.extend(matcher.conditions.unmet(request, |unmet| describe(&unmet, request, mask)));
    all.dedup();
    all
}

fn describe(Unmet { steps, wanted, sent }: &Unmet<'_>, request: &RequestView<'_>, mask: &Mask) -> String {
    let (field, is_body) = (shorten(&steps.join(".")), steps.first() == Some(&"body"));
    let is_secret = match steps.as_slice() {
        ["headers", name] => mask.is_credential(&name.to_ascii_lowercase()),
        _ => steps.iter().any(|name| mask.hides_field(name)),
    };
    let show = |value: &Json| shorten(&mask.string_up_to(400, &json::to_vec(value)));
    match sent {
        Some(_) if is_secret => format!("{field} differs"),
        Some(sent) => format!("{field} is {}, not {}", show(sent), show(wanted)),
        None if !is_body => format!("{field} is missing"),
        None => match request.body() {
            Err(why) => format!("body could not be decoded: {why}"),
            Ok(_) if !request.payload.is_json() && request.payload.body.trim_ascii().starts_with(b"{") => {
                format!(
                    "{field} is missing: without Content-Type: application/json, the body was read as a form"
                )
            }
            Ok(_) => format!("{field} is missing"),
        },
    }
}
