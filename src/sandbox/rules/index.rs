//! Finds the few rules that may match a request, however many there are.
//!
//! A request comes down to *facts*, each a hash: its method, each segment of its path, each value in
//! its body, and so on. A rule needs some facts, and is filed in a tree under one after another. A
//! search follows only the branches whose fact the request has. Facts say less than a matcher does,
//! so what is found must still be matched.

use std::hash::{BuildHasher, Hash};
use std::sync::OnceLock;

use foldhash::HashMap;

use super::conditions::{Part, spelling};
use super::{Matcher, RequestView};
use crate::values::headers::lossy_text;
use crate::values::json::Json;

type Fact = u64;

/// The tree of one list of rules, and each branch of it.
#[derive(Default)]
pub struct RuleIndex {
    /// The places of the rules that need no further fact.
    rules: Vec<usize>,
    /// By the [`Source`] of their facts, so that a part is decoded only if some rule for the route reads it.
    branches: [HashMap<Fact, RuleIndex>; 4],
}

#[derive(Clone, Copy)]
enum Source {
    Route,
    Part(Part),
}

/// The facts of one request, from each source when they are first needed. Every list of rules shares them.
#[derive(Default)]
pub struct Facts([OnceLock<Vec<Fact>>; 4]);

impl Source {
    const ALL: [Source; 4] =
        [Source::Route, Source::Part(Part::Query), Source::Part(Part::Headers), Source::Part(Part::Body)];

    fn place(self) -> usize {
        match self {
            Source::Route => 0,
            Source::Part(part) => 1 + part as usize,
        }
    }
}

impl<'m> FromIterator<&'m Matcher> for RuleIndex {
    fn from_iter<I: IntoIterator<Item = &'m Matcher>>(matchers: I) -> RuleIndex {
        let mut root = RuleIndex::default();
        for (at, matcher) in matchers.into_iter().enumerate() {
            let facts = Source::ALL.into_iter().flat_map(|source| {
                needed(matcher, source).into_iter().map(move |fact| (source.place(), fact))
            });
            let leaf =
                facts.fold(&mut root, |node, (place, fact)| node.branches[place].entry(fact).or_default());
            leaf.rules.push(at);
        }
        root
    }
}

impl RuleIndex {
    /// In order.
    pub fn candidates(&self, request: &RequestView<'_>) -> Vec<usize> {
        let mut found = Vec::new();
        self.search(request, &mut found);
        found.sort_unstable();
        found
    }

    fn search(&self, request: &RequestView<'_>, found: &mut Vec<usize>) {
        found.extend(&self.rules);
        for source in Source::ALL {
            let branches = &self.branches[source.place()];
            if branches.is_empty() {
                continue;
            }
            let known = request.decoded.facts.0[source.place()].get_or_init(|| present(request, source));
            known
                .iter()
                .filter_map(|fact| branches.get(fact))
                .for_each(|branch| branch.search(request, found));
        }
    }
}

fn fact(what: impl Hash) -> Fact {
    foldhash::fast::FixedState::default().hash_one(what)
}

/// The facts that every request which a matcher matches has.
fn needed(matcher: &Matcher, source: Source) -> Vec<Fact> {
    let mut facts = Vec::new();
    let Source::Part(part) = source else {
        let named =
            [("provider", &matcher.provider), ("method", &matcher.method), ("operation", &matcher.operation)];
        facts.extend(named.iter().filter_map(|(name, value)| Some(fact((*name, value.as_deref()?)))));
        facts.extend(matcher.path.as_ref().map(|_| fact(matcher.segments().count())));
        facts.extend(matcher.segments().enumerate().filter_map(|(at, segment)| Some(fact((at, &*segment?)))));
        return facts;
    };
    let parts = matcher.conditions.parts().iter().filter(|(its, _)| *its == part);
    for (name, wanted) in parts.flat_map(|(_, all)| all.members()) {
        match part {
            Part::Headers => add_values(&name.to_ascii_lowercase(), wanted, &mut facts),
            _ => add_values(unless_index(name, ""), wanted, &mut facts),
        }
    }
    facts
}

/// The facts that a request has, each once.
fn present(request: &RequestView<'_>, source: Source) -> Vec<Fact> {
    let mut facts = Vec::with_capacity(16);
    match source {
        Source::Route => {
            facts.extend(request.provider.map(|provider| fact(("provider", provider.name.as_str()))));
            facts.push(fact(("method", request.method)));
            facts.extend(request.operation.map(|operation| fact(("operation", operation.id.as_str()))));
            facts.push(fact(request.path.matches('/').count()));
            facts.extend(request.segments().enumerate().map(|(at, segment)| fact((at, &*segment))));
        }
        Source::Part(Part::Query) => add_values("", request.query(), &mut facts),
        Source::Part(Part::Headers) => {
            for (name, value) in request.headers {
                add_values(name.as_str(), &Json::String(lossy_text(value)), &mut facts);
            }
        }
        Source::Part(Part::Body) => request.body().iter().for_each(|body| add_values("", body, &mut facts)),
    }
    facts.sort_unstable();
    facts.dedup();
    facts
}

/// A fact for each single value: its spelling, and the name of the nearest member that holds it.
fn add_values(name: &str, value: &Json, facts: &mut Vec<Fact>) {
    facts.extend(spelling(value).map(|text| fact((unless_index(name, ""), text))));
    value.as_items().iter().for_each(|item| add_values(name, item, facts));
    value.members().iter().for_each(|(inner, member)| add_values(unless_index(inner, name), member, facts));
}

/// A condition may name a list's item by its index, and the request's item has no name.
fn unless_index<'n>(name: &'n str, outer: &'n str) -> &'n str {
    if name.ends_with(|last: char| last.is_ascii_digit()) && name.parse::<usize>().is_ok() {
        outer
    } else {
        name
    }
}

#[cfg(test)]
mod tests {
    use bytes::Bytes;
    use fastrand::Rng;
    use hyper::HeaderMap;
    use serde_json::{Value, json};

    use super::*;
    use crate::values::payload::Payload;

    fn value(dice: &mut Rng, depth: u8) -> Value {
        match dice.u8(..4) {
            0 if depth > 0 => object(dice, depth - 1),
            1 if depth > 0 => (0..dice.usize(..3)).map(|_| value(dice, depth - 1)).collect(),
            _ => dice
                .choice([json!(1), json!("1"), json!(1.0), json!("1.0"), json!(true), json!("true")])
                .unwrap(),
        }
    }

    fn object(dice: &mut Rng, depth: u8) -> Value {
        (0..dice.usize(..3)).map(|_| (dice.choice(["a", "b", "0"]).unwrap(), value(dice, depth))).collect()
    }

    #[test]
    fn every_rule_that_matches_is_a_candidate_and_most_that_do_not_are_none() {
        let (providers, mut dice) = (crate::providers::built_in(), Rng::with_seed(13));
        let paths = ["/", "/a", "/%61", "/a/b", "/*", "/a/{id}", "/*/b"];
        let matchers: Vec<Matcher> = (0..300)
            .map(|_| {
                let mut fields = json!({"body": object(&mut dice, 2)});
                for (name, choice) in [
                    ("path", json!(dice.choice(paths))),
                    ("method", json!(dice.choice(["get", "POST"]))),
                    ("query", object(&mut dice, 1)),
                    ("headers", json!({"X-A": dice.choice([json!(1), json!("2")])})),
                ] {
                    fields[name] = if dice.u8(..3) == 0 { choice } else { Value::Null };
                }
                Matcher::of_query(&fields.into(), &providers).unwrap()
            })
            .collect();
        let index: RuleIndex = matchers.iter().collect();

        let (mut matches, mut candidates) = (0, 0);
        for _ in 0..1_000 {
            let (content_type, body) =
                match dice.choice(["a=1&b[]=true", "a[b]=1.0&a[0]=1", "", "", ""]).unwrap() {
                    "" => ("application/json", Bytes::from(value(&mut dice, 3).to_string())),
                    form => ("", Bytes::from(form)),
                };
            let headers = HeaderMap::from_iter([("x-a".parse().unwrap(), dice.u16(1..3).into())]);
            let query = dice.choice(["", "a=1&a=true", "b[a]=1&0=1.0"]).unwrap();
            let request = RequestView {
                provider: None,
                operation: None,
                method: dice.choice(["GET", "POST"]).unwrap(),
                path: dice.choice(&paths[..4]).unwrap(),
                headers: &headers,
                payload: Payload { query, content_type, body: &body },
                decoded: Default::default(),
            };
            let found = index.candidates(&request);
            for (at, matcher) in matchers.iter().enumerate().filter(|(_, one)| one.matches(&request)) {
                assert!(found.contains(&at), "{matcher:?} for {query} and {body:?}");
                matches += 1;
            }
            candidates += found.len();
        }
        assert!(matches > 10_000 && candidates < 2 * matches, "{matches} of {candidates}");
    }
}
