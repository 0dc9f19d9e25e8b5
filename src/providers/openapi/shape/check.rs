//! Holds a value against a shape.

use std::collections::HashSet;

use super::{Bound, Format, Kind, Numbers, Shape, ShapeId, Shapes};
use crate::limits::{CHECK_STEPS, VIOLATIONS};
use crate::values::json::{self, Json};
use crate::values::text::{either, shorten};
use crate::values::violation::{Violation, child};

/// How many of an `enum`'s values a message spells out.
const CHOICES_SHOWN: usize = 12;

struct Checker<'s> {
    shapes: &'s Shapes,
    /// A request need not have what is read-only, and a reply what is write-only.
    is_request: bool,
    /// Whether a request may send null for any field that it could leave out.
    takes_nulls: bool,
    found: Vec<Violation>,
    /// It stops when it has found this many.
    most: usize,
    steps: usize,
}

/// Where a value is: the way back to the top, which becomes a pointer only if a rule is broken.
enum Place<'p> {
    Top(&'p str),
    Member(&'p Place<'p>, &'p str),
    Item(&'p Place<'p>, usize),
}

impl Shapes {
    /// The rules that a request's value breaks. `pointer` is where it stands.
    pub fn check(&self, value: &Json, shape: ShapeId, pointer: &str, takes_nulls: bool) -> Vec<Violation> {
        let mut checker = Checker { is_request: true, takes_nulls, ..Checker::new(self, VIOLATIONS + 1) };
        checker.check(value, shape, &Place::Top(pointer));
        match checker.steps {
            ..=CHECK_STEPS => checker.found,
            _ => vec![Violation::new(pointer, format!("takes more than {CHECK_STEPS} steps to check"))],
        }
    }

    /// Whether a reply may have this value.
    pub fn fits(&self, value: &Json, shape: ShapeId) -> bool {
        let mut checker = Checker::new(self, 1);
        checker.check(value, shape, &Place::Top(""));
        checker.found.is_empty() && checker.steps <= CHECK_STEPS
    }

    /// How many of an object's members contradict a field that has only one value, such as its `type`.
    pub(super) fn contradictions(&self, value: &Json, shape: &Shape) -> usize {
        let contradicts = |(name, member): &&json::Member| {
            let only = shape.fields.get(&**name).map(|field| &self[field.shape].choices[..]);
            matches!(only, Some([only]) if !only.is_same(member))
        };
        value.members().iter().filter(contradicts).count()
    }
}

impl<'s> Checker<'s> {
    fn new(shapes: &'s Shapes, most: usize) -> Checker<'s> {
        Checker { shapes, is_request: false, takes_nulls: false, found: Vec::new(), most, steps: 0 }
    }

    fn is_done(&self) -> bool {
        self.found.len() >= self.most || self.steps > CHECK_STEPS
    }

    fn note(&mut self, place: &Place<'_>, rule: impl Into<String>) -> &mut Violation {
        self.found.push_mut(Violation::new(place.pointer(), rule))
    }

    fn check(&mut self, value: &Json, id: ShapeId, place: &Place<'_>) {
        let shape = &self.shapes[id];
        // Long text, and a search among many choices, count for more.
        self.steps += 1 + value.as_str().map_or(shape.choices.len() / 16, |text| text.len() / 256);
        if self.is_done() || value.is_null() && shape.allows_null() || shape.format == Format::Binary {
            return;
        }
        if !shape.variants.is_empty() {
            return self.check_variants(value, shape, place);
        }
        if !shape.kind.holds(value) {
            self.note(place, format!("must be {}", shape.kind.in_words())).wrong_type = !value.is_null();
            return;
        }
        let broken = match value {
            _ if !shape.choices.is_empty() => broken_choice(value, shape),
            Json::String(text) => broken_text(text, shape),
            Json::Number(_) => shape.numbers.as_ref().and_then(|rules| broken_number(value.as_f64()?, rules)),
            Json::Array(items) => {
                for (index, item) in items.iter().enumerate() {
                    self.check(item, shape.items, &Place::Item(place, index));
                }
                broken_size(items.len(), shape, "have", "items").or_else(|| repeated_item(items, shape))
            }
            Json::Object(members) => {
                self.check_members(value, shape, place);
                broken_size(members.len(), shape, "have", "members")
            }
            Json::Null | Json::Bool(_) => None,
        };
        broken.into_iter().for_each(|rule| _ = self.note(place, rule));
    }

    fn check_members(&mut self, value: &Json, shape: &Shape, place: &Place<'_>) {
        for (name, field) in shape.fields.iter().filter(|(_, field)| field.is_required) {
            let its = &self.shapes[field.shape];
            let is_excused = if self.is_request { its.is_read_only } else { its.is_write_only };
            self.steps += 1 + value.members().len() / 64;
            if !self.is_done() && !is_excused && value.get(name).is_none() {
                self.note(&Place::Member(place, name), "is required");
            }
        }
        for (name, member) in value.members() {
            let is_optional = || shape.fields.get(&**name).is_none_or(|field| !field.is_required);
            match shape.member(name) {
                _ if self.is_done() => return,
                Some(_) if member.is_null() && self.takes_nulls && is_optional() => {}
                Some(its) => self.check(member, its, &Place::Member(place, name)),
                None => self.note(&Place::Member(place, name), "is not a known field").is_stray = true,
            }
        }
    }

    /// One variant that fits is enough, since vendors' `oneOf`s often overlap. If none does, the
    /// violations are those of the nearest.
    fn check_variants(&mut self, value: &Json, shape: &Shape, place: &Place<'_>) {
        let (shapes, before) = (self.shapes, self.found.len());
        let mut nearest: Option<((usize, usize), Vec<Violation>)> = None;
        for variant in &shape.variants {
            self.check(value, *variant, place);
            let found = self.found.split_off(before);
            if found.is_empty() {
                return;
            }
            let distance = (shapes.contradictions(value, &shapes[*variant]), found.len());
            // A form says "no value" with empty text, which nobody else means to send.
            let is_blank = matches!(&shapes[*variant].choices[..], [only] if only.as_str() == Some(""));
            let is_nearer = nearest.as_ref().is_none_or(|(least, _)| distance < *least);
            if shapes[*variant].kind.holds(value) && !is_blank && is_nearer {
                nearest = Some((distance, found));
            }
        }
        match nearest {
            Some((_, found)) => self.found.extend(found),
            None => {
                let kinds =
                    shape.variants.iter().map(|one| &shapes[*one]).filter(|one| !one.kind.holds(value));
                let kinds: indexmap::IndexSet<_> = kinds.map(|one| one.kind.in_words()).collect();
                let wanted = if kinds.is_empty() { Kind::Any.in_words().to_owned() } else { either(kinds) };
                self.note(place, format!("must be {wanted}")).wrong_type = !value.is_null();
            }
        }
    }
}

impl Place<'_> {
    fn pointer(&self) -> String {
        match self {
            Place::Top(pointer) => (*pointer).to_owned(),
            // A check may note thousands of deep violations, so a plain name is added in place.
            Place::Member(object, name) if !name.contains(['~', '/']) => object.pointer() + "/" + name,
            Place::Member(object, name) => child(&object.pointer(), name),
            Place::Item(array, index) => format!("{}/{index}", array.pointer()),
        }
    }
}

fn broken_choice(value: &Json, shape: &Shape) -> Option<String> {
    let is_listed = match shape.choice_index.as_ref().zip(value.as_str()) {
        Some((index, text)) => index.contains(text),
        None => shape.choices.iter().any(|choice| choice.is_same(value)),
    };
    if is_listed {
        return None;
    }
    let spell = |choice: &Json| match choice.as_str() {
        Some(text) if !text.is_empty() => shorten(text),
        _ => shorten(json::raw(choice).get()),
    };
    let more =
        shape.choices.len().checked_sub(CHOICES_SHOWN + 1).map(|more| format!("one of {} more", more + 1));
    Some(format!("must be {}", either(shape.choices.iter().take(CHOICES_SHOWN).map(spell).chain(more))))
}

fn broken_text(text: &str, shape: &Shape) -> Option<String> {
    let unmatched = || shape.pattern.as_ref().filter(|pattern| !pattern.is_match(text));
    broken_size(text.chars().count(), shape, "be", "characters")
        .or_else(|| shape.format.broken_by(text).map(str::to_owned))
        .or_else(|| unmatched().map(|pattern| format!("must match {}", shorten(&pattern.source))))
}

fn broken_size(size: usize, shape: &Shape, verb: &str, unit: &str) -> Option<String> {
    match (*shape.size.0.start(), *shape.size.0.end()) {
        (1, _) if size == 0 => Some("must not be empty".to_owned()),
        (least, _) if size < least => Some(format!("must {verb} at least {least} {unit}")),
        (_, most) if size > most => Some(format!("must {verb} at most {most} {unit}")),
        _ => None,
    }
}

fn broken_number(number: f64, rules: &Numbers) -> Option<String> {
    let is_past = |bound: &Bound, is_beyond: bool| is_beyond || bound.is_exclusive && number == bound.at;
    if let Some(Bound { at, is_exclusive }) = rules.minimum.filter(|bound| is_past(bound, number < bound.at))
    {
        return Some(format!("must be {} {at}", if is_exclusive { "more than" } else { "at least" }));
    }
    if let Some(Bound { at, is_exclusive }) = rules.maximum.filter(|bound| is_past(bound, number > bound.at))
    {
        return Some(format!("must be {} {at}", if is_exclusive { "less than" } else { "at most" }));
    }
    // In binary, 0.07 is not quite seven times 0.01.
    let is_off = |step: &f64| (number / step - (number / step).round()).abs() > 1e-6;
    rules.multiple_of.filter(is_off).map(|step| format!("must be a multiple of {step}"))
}

fn repeated_item(items: &[Json], shape: &Shape) -> Option<String> {
    let mut seen = HashSet::new();
    let has_repeat = shape.has_unique_items && !items.iter().all(|item| seen.insert(json::to_vec(item)));
    has_repeat.then(|| "must not have an item twice".to_owned())
}
