//! Makes up a value that fits a shape and could be believed.

use super::{Field, Format, Kind, Meaning, Numbers, Shape, ShapeId, Shapes};
use crate::contract::Mode;
use crate::limits::MADE_UP_VALUES;
use crate::providers::openapi::names::{is_among, squash, words};
use crate::values::ids::{Ids, Random};
use crate::values::json::{self, Json, Member};
use crate::values::time::{DAY, Time};

/// Each time so many bytes count as one more value.
const VALUE_BYTES: usize = 64;
/// A circle of required fields ends here.
const DEEPEST: usize = 12;
/// How far down [`Detail::Full`] has optional fields.
const FULL_DEPTH: usize = 3;
/// A new record's status, best first.
const FIRST_STATUSES: [&str; 9] =
    ["active", "enabled", "open", "created", "new", "draft", "pending", "processing", "unverified"];
const LAST_STATUSES: [&str; 10] =
    ["cancel", "fail", "delet", "expir", "declin", "reject", "void", "clos", "archiv", "unknown"];

/// Makes values up. The same seed gives the same values.
pub struct Maker<'s> {
    pub(super) shapes: &'s Shapes,
    dice: Ids,
    pub(super) now: Time,
    pub(super) mode: Mode,
    pub detail: Detail,
    /// How many more values it may make.
    room: usize,
    pub(super) depth: usize,
}

/// Which optional fields are made up.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// None, nor any that is read-only.
    Request,
    /// Those that a provider would fill in itself: times, defaults, a status, and null for the rest.
    Record,
    /// All of those near the top.
    Full,
}

impl<'s> Maker<'s> {
    pub fn new(shapes: &'s Shapes, seed: &str, now: Time, mode: Mode) -> Maker<'s> {
        let dice = Ids::new(0, seed, 0);
        Maker { shapes, dice, now, mode, detail: Detail::Record, room: MADE_UP_VALUES, depth: 0 }
    }

    pub fn with(self, detail: Detail) -> Maker<'s> {
        Maker { detail, ..self }
    }

    pub(super) fn roll(&mut self) -> Random {
        self.dice.draw()
    }

    /// A value for a field that nobody has given one, unless it is better left out.
    pub fn fill(&mut self, name: &str, field: Field) -> Option<Json<'s>> {
        let (shape, meaning) = (&self.shapes[field.shape], field.meaning);
        let is_request = self.detail == Detail::Request;
        if self.room == 0
            || if is_request { shape.is_read_only || !field.is_required } else { shape.is_write_only }
        {
            return None;
        }
        let is_full = self.detail == Detail::Full
            && self.depth <= FULL_DEPTH
            && self.room > MADE_UP_VALUES * 9 / 10
            && !matches!(meaning, Meaning::Errors | Meaning::Cursor | Meaning::Links);
        let is_providers_own = match meaning {
            Meaning::Created | Meaning::Updated | Meaning::Live | Meaning::Test => true,
            Meaning::Version => shape.kind == Kind::Integer,
            Meaning::Good => shape.kind == Kind::Boolean,
            Meaning::Amount | Meaning::Balance if shape.kind == Kind::Integer && !shape.is_nullable => {
                self.depth <= 1
            }
            Meaning::Secret => shape.kind == Kind::String && self.depth <= 1,
            // An address has a `state` too.
            Meaning::Status => !shape.choices.is_empty() && self.depth <= 1 || shape.kind == Kind::Boolean,
            Meaning::Errors | Meaning::Deleted => false,
            Meaning::Kind => !shape.choices.is_empty() && !shape.is_nullable || shape.example.is_some(),
            Meaning::Mode => {
                shape.choices.iter().any(|choice| choice.as_str() == Some("live")) || shape.default.is_some()
            }
            Meaning::Url if name == "url" => {
                self.depth <= 1 && shape.is_nullable && shape.kind == Kind::String
            }
            _ => {
                shape.default.is_some()
                    || shape.choices.len() == 1 && !shape.is_nullable && is_among(name, "type kind")
            }
        };
        match shape.is_nullable {
            _ if is_request || is_full || is_providers_own => Some(self.make(field.shape, name, meaning)),
            _ if shape.is_a_map() && squash(name).ends_with("metadata") => Some(Json::Object(Vec::new())),
            true => Some(Json::Null),
            false => field.is_required.then(|| self.make(field.shape, name, meaning)),
        }
    }

    /// `name` is that of the field that the value is for, or empty.
    pub fn make(&mut self, id: ShapeId, name: &str, meaning: Meaning) -> Json<'s> {
        self.room = self.room.saturating_sub(1 + name.len() / VALUE_BYTES);
        let made = self.make_any(id, name, meaning);
        self.room = self.room.saturating_sub(made.as_str().map_or(0, str::len) / VALUE_BYTES);
        made
    }

    fn make_any(&mut self, id: ShapeId, name: &str, meaning: Meaning) -> Json<'s> {
        let shapes = self.shapes;
        let shape = &shapes[id];
        if let Some(value) = self.by_meaning(id, name, meaning).filter(|value| shapes.fits(value, id)) {
            return value;
        }
        // The example of a whole object would bring another record's values into this one.
        let example =
            shape.example.as_deref().filter(|one| self.detail == Detail::Full || one.as_plain().is_some());
        let mut declared = shape.default.as_deref().into_iter().chain(example);
        if let Some(value) = declared.find(|value| shapes.fits(value, id)) {
            self.room = self.room.saturating_sub(if value.as_plain().is_some() {
                0
            } else {
                json::to_vec(value).len() / VALUE_BYTES
            });
            return value.borrowed();
        }
        if !shape.variants.is_empty() {
            return self.make(self.plainest(shape), name, meaning);
        }
        match shape.kind {
            _ if !shape.choices.is_empty() => choose(&shape.choices, meaning).borrowed(),
            Kind::Any if meaning == Meaning::Links => Json::Object(Vec::new()),
            Kind::Any if self.detail == Detail::Record => Json::Null,
            Kind::Any | Kind::String => self.text(id, name, meaning),
            Kind::Boolean => Json::Bool(false),
            Kind::Integer | Kind::Number => {
                number(shape, if self.detail == Detail::Request { 1.0 } else { 0.0 })
            }
            Kind::Array => {
                let wants_one =
                    self.detail != Detail::Record && self.depth <= FULL_DEPTH && meaning != Meaning::Errors;
                let count = usize::from(wants_one).max(*shape.size.0.start()).min(*shape.size.0.end());
                let count = if self.depth < DEEPEST { count.min(self.room) } else { 0 };
                let item =
                    |maker: &mut Self| (maker.room > 0).then(|| maker.make(shape.items, name, meaning));
                Json::Array(self.deeper(|maker| (0..count).map_while(|_| item(maker)).collect()))
            }
            Kind::Object if self.depth >= DEEPEST => Json::Object(Vec::new()),
            Kind::Object => self.deeper(|maker| {
                let members = shape.fields.iter().filter_map(|(name, field)| {
                    let value = maker.fill(name, *field).or_else(|| maker.own_id(name, *field))?;
                    Some(((&**name).into(), value))
                });
                let members = members.collect();
                Json::Object(maker.enough(members, shape))
            }),
        }
    }

    /// Makes up optional fields, for as long as an object has fewer members than it must.
    pub(super) fn enough(&mut self, mut members: Vec<Member<'s>>, shape: &'s Shape) -> Vec<Member<'s>> {
        for (name, field) in &shape.fields {
            if members.len() >= *shape.size.0.start() || self.room == 0 {
                break;
            }
            if members.iter().all(|(present, _)| **present != **name) {
                members.push(((&**name).into(), self.make(field.shape, name, field.meaning)));
            }
        }
        members
    }

    /// An object that a provider sends has its id, required or not.
    fn own_id(&mut self, name: &str, field: Field) -> Option<Json<'s>> {
        (name == "id" && self.detail != Detail::Request).then(|| self.make(field.shape, name, Meaning::Id))
    }

    pub(super) fn deeper<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let made = make(self);
        self.depth -= 1;
        made
    }

    /// What comes from the account rather than from the document: its clock, its mode and new ids.
    fn by_meaning(&mut self, id: ShapeId, name: &str, meaning: Meaning) -> Option<Json<'s>> {
        let shape = &self.shapes[id];
        Some(match (meaning, shape.kind) {
            (_, Kind::Object | Kind::Array) => return None,
            (Meaning::Live, Kind::Boolean) => Json::Bool(self.mode.is_live()),
            (Meaning::Test, Kind::Boolean) => Json::Bool(!self.mode.is_live()),
            (Meaning::Good | Meaning::Status, Kind::Boolean) if shape.default.is_none() => Json::Bool(true),
            (Meaning::Mode, _) if !shape.choices.is_empty() => self.mode.name().into(),
            (Meaning::Version, Kind::Integer) => 1.into(),
            (Meaning::Id, Kind::Integer) => (1_000_000 + self.roll().below(9_000_000) as i64).into(),
            (Meaning::Id, Kind::String) if shape.default.is_none() => self.id(id, None, &prefix_for(name)),
            (Meaning::Secret, Kind::String) => format!("secret_{}", self.roll().base36(24)).into(),
            (Meaning::LastFour, Kind::String) => "4242".into(),
            (Meaning::Month | Meaning::Year, kind) if shape.example.is_none() => {
                let number =
                    if meaning == Meaning::Month { 12 } else { i64::from(self.now.date().year()) + 3 };
                if kind == Kind::String { number.to_string().into() } else { number.into() }
            }
            (Meaning::Expires, _) => self.shapes.time(self.now.plus(DAY), id)?,
            _ if meaning.is_a_time() || shape.format.is_a_time() => self.shapes.time(self.now, id)?,
            _ => return None,
        })
    }

    /// The variant that takes least to make. That is how a circle of schemas ends in an id.
    fn plainest(&self, shape: &Shape) -> ShapeId {
        let cost = |id: &ShapeId| match &self.shapes[*id] {
            one if one.choices.iter().any(|choice| choice.as_str() == Some("")) && one.choices.len() == 1 => {
                3
            }
            _ if self.shapes.is_tombstone(*id) => 2,
            one => usize::from(matches!(one.kind, Kind::Object | Kind::Array)),
        };
        shape.variants.iter().copied().min_by_key(cost).unwrap_or_default()
    }
}

impl Shapes {
    /// A time as a field of this shape has it, if it can.
    pub fn time(&self, time: Time, id: ShapeId) -> Option<Json<'static>> {
        let spell = |id: ShapeId| {
            let (shape, example) = (&self[id], self[id].example.as_deref().and_then(Json::as_plain));
            let is_day = shape.format == Format::Date
                || shape.format == Format::Plain
                    && example.is_some_and(|one| one.len() == 10 && one.contains('-'));
            Some(match shape.kind {
                Kind::Integer | Kind::Number if example.is_some_and(|one| one.len() == 13) => {
                    time.millis().into()
                }
                Kind::Integer | Kind::Number => time.unix_seconds().into(),
                Kind::String | Kind::Any if is_day => time.date().to_string().into(),
                Kind::String | Kind::Any => time.whole_seconds().text().to_string().into(),
                _ => return None,
            })
        };
        self.variants(id).find_map(|variant| spell(variant).filter(|value| self.fits(value, variant)))
    }
}

/// `cus_` for `customer_id`.
fn prefix_for(name: &str) -> String {
    match &words(name)[..] {
        [.., thing, _] => thing.chars().take(3).chain(['_']).collect(),
        _ => String::new(),
    }
}

fn choose<'s>(choices: &'s [Json<'static>], meaning: Meaning) -> &'s Json<'static> {
    let named =
        |wanted: &str| choices.iter().find(|choice| is_among(choice.as_str().unwrap_or_default(), wanted));
    let is_usable = |choice: &&Json| {
        let text = choice.as_plain().unwrap_or_default().to_lowercase();
        !text.is_empty() && !LAST_STATUSES.iter().any(|ending| text.contains(ending))
    };
    let best = match meaning {
        Meaning::Status => FIRST_STATUSES.into_iter().find_map(named),
        Meaning::Currency => named("usd"),
        Meaning::Country => named("us"),
        _ => None,
    };
    best.or_else(|| choices.iter().find(is_usable)).unwrap_or(&choices[0])
}

/// The number nearest to `wanted` that the shape allows.
fn number(shape: &Shape, wanted: f64) -> Json<'static> {
    let Numbers { minimum, maximum, multiple_of } = shape.numbers.as_deref().cloned().unwrap_or_default();
    let gap = maximum.zip(minimum).map_or(2.0, |(most, least)| most.at - least.at);
    let step =
        multiple_of.unwrap_or(if shape.kind == Kind::Integer { 1.0 } else { (gap / 2.0).clamp(1e-9, 1.0) });
    let steps = |bound: f64, is_exclusive: bool, way: f64| {
        let nearest = (bound * way / step).ceil() * way;
        if is_exclusive && nearest * step == bound { nearest + way } else { nearest }
    };
    let least = minimum.map_or(f64::MIN, |bound| steps(bound.at, bound.is_exclusive, 1.0));
    let most = maximum.map_or(f64::MAX, |bound| steps(bound.at, bound.is_exclusive, -1.0));
    let number = (wanted / step).ceil().min(most).max(least) * step + 0.0;
    Json::Number(if number.is_finite() { number.to_string() } else { "0".to_owned() }.into())
}
