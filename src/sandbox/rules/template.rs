//! The templates of a stub's response. What is filled in is escaped for its place, so it stays data.

use std::borrow::Cow;

use super::RequestView;
use super::conditions::step_into;
use crate::limits::STUB_RESPONSE_BYTES;
use crate::sandbox::journal::Mask;
use crate::values::ids::Random;
use crate::values::json::{self, Json};
use crate::values::path::Params;
use crate::values::text::{either, escape_markup, printable, shorten};
use crate::values::time::Time;
use crate::values::violation::{Violation, child};

/// Text with holes in it.
#[derive(Debug, Default)]
pub struct Template(Vec<Piece>);

#[derive(Debug)]
enum Piece {
    Literal(String),
    Hole(Placeholder, Escape),
}

/// What stands between `{{` and `}}`.
#[derive(Debug, PartialEq)]
enum Placeholder {
    Uuid,
    Now,
    /// `path`, `query` or `body`, and the steps into it, joined by dots.
    Request(Box<str>),
}

/// How a value is written into its hole.
#[derive(Clone, Copy, Debug)]
pub enum Escape {
    /// As a JSON value, with its type.
    JsonValue,
    /// As text within a JSON string.
    JsonString,
    Markup,
    Form,
    Header,
    None,
}

/// What templates are filled from, for one response.
pub struct Values<'a, 'r> {
    pub request: &'a RequestView<'r>,
    pub params: Params<'a>,
    pub dice: Random,
    pub now: Time,
    /// The first placeholder for which the request had nothing.
    pub missing: Option<&'a str>,
    pub mask: &'a Mask,
    /// What has been copied from secret fields, as it was written.
    pub secrets: Vec<String>,
}

/// A response has passed [`STUB_RESPONSE_BYTES`].
pub struct TooLarge;

impl Template {
    /// `params` are the names in the stub's path. The error completes a sentence that starts with the field's name.
    pub fn text(text: &str, escape: Escape, params: &[&str]) -> Result<Template, String> {
        let mut template = Template::default();
        let mut is_in_string = false;
        for mut piece in parse(text, escape, params)? {
            match &mut piece {
                Piece::Literal(text) => is_in_string ^= has_odd_quotes(text),
                Piece::Hole(_, escape @ Escape::JsonString) if !is_in_string => *escape = Escape::JsonValue,
                Piece::Hole(..) => {}
            }
            template.push(piece);
        }
        Ok(template)
    }

    /// Any string in `value` may have placeholders. One that is a single placeholder takes the value's type.
    pub fn json(value: &Json, pointer: &str, params: &[&str]) -> Result<Template, Violation> {
        let mut template = Template::default();
        template.add_json(value, pointer, params)?;
        Ok(template)
    }

    fn add_json(&mut self, value: &Json, pointer: &str, params: &[&str]) -> Result<(), Violation> {
        match value {
            Json::String(text) => {
                let pieces = parse(text, Escape::JsonString, params);
                self.add_json_string(pieces.map_err(|rule| Violation::new(pointer, rule))?);
            }
            Json::Array(items) => {
                self.literal("[");
                for (at, item) in items.iter().enumerate() {
                    self.literal(if at > 0 { "," } else { "" });
                    self.add_json(item, &child(pointer, &at.to_string()), params)?;
                }
                self.literal("]");
            }
            Json::Object(members) => {
                self.literal("{");
                for (at, (name, member)) in members.iter().enumerate() {
                    // A request could otherwise choose a name that overrides another member.
                    if name.contains("{{") {
                        return Err(Violation::new(
                            child(pointer, name),
                            "is a name, which cannot have a placeholder",
                        ));
                    }
                    self.literal(&format!("{}{}:", if at > 0 { "," } else { "" }, json::raw(name).get()));
                    self.add_json(member, &child(pointer, name), params)?;
                }
                self.literal("}");
            }
            _ => self.literal(json::raw(value).get()),
        }
        Ok(())
    }

    fn add_json_string(&mut self, mut pieces: Vec<Piece>) {
        if let [Piece::Hole(_, escape)] = pieces.as_mut_slice() {
            *escape = Escape::JsonValue;
            return self.0.append(&mut pieces);
        }
        self.literal("\"");
        for piece in pieces {
            match piece {
                Piece::Literal(text) => self.literal(&Escape::JsonString.apply(&text.as_str().into())),
                hole => self.push(hole),
            }
        }
        self.literal("\"");
    }

    fn literal(&mut self, text: &str) {
        self.push(Piece::Literal(text.to_owned()));
    }

    fn push(&mut self, piece: Piece) {
        match (self.0.last_mut(), piece) {
            (Some(Piece::Literal(earlier)), Piece::Literal(text)) => *earlier += &text,
            (_, piece) => self.0.push(piece),
        }
    }

    pub fn makes_uuid(&self) -> bool {
        self.0.iter().any(|piece| matches!(piece, Piece::Hole(Placeholder::Uuid, _)))
    }

    /// Roughly the bytes held, besides its text.
    pub fn weight(&self) -> usize {
        self.0.len() * 2 * size_of::<Piece>()
    }

    pub fn fill<'a>(&'a self, values: &mut Values<'a, '_>) -> Result<String, TooLarge> {
        let mut text = String::new();
        for piece in &self.0 {
            match piece {
                Piece::Literal(literal) => text += literal,
                Piece::Hole(placeholder, escape) => match values.get(placeholder) {
                    Some(value) => {
                        let written = escape.apply(&value);
                        text += &written;
                        values.note_if_secret(placeholder, written.trim_matches('"'));
                    }
                    None if matches!(escape, Escape::JsonValue) => text += "null",
                    None => {}
                },
            }
            if text.len() > STUB_RESPONSE_BYTES {
                return Err(TooLarge);
            }
        }
        Ok(text)
    }
}

/// Whether a piece of JSON opens or closes a string.
fn has_odd_quotes(text: &str) -> bool {
    text.replace(r"\\", "").replace(r#"\""#, "").matches('"').count() % 2 == 1
}

/// `\{{` stands for two plain braces.
fn parse(mut text: &str, escape: Escape, params: &[&str]) -> Result<Vec<Piece>, String> {
    let mut pieces = Vec::new();
    while let Some((before, after)) = text.split_once("{{") {
        if let Some(before) = before.strip_suffix('\\') {
            pieces.push(Piece::Literal(format!("{before}{{{{")));
            text = after;
            continue;
        }
        let (name, rest) =
            after.split_once("}}").ok_or(r"has {{ without }}: write \{{ for two plain braces")?;
        pieces.extend((!before.is_empty()).then(|| Piece::Literal(before.to_owned())));
        pieces.push(Piece::Hole(Placeholder::parse(name.trim(), params)?, escape));
        text = rest;
    }
    pieces.extend((!text.is_empty()).then(|| Piece::Literal(text.to_owned())));
    Ok(pieces)
}

impl Placeholder {
    fn parse(name: &str, params: &[&str]) -> Result<Placeholder, String> {
        let refuse = |why: &str| Err(format!("has {{{{{}}}}}, but {why}", shorten(name)));
        let is_name = |step: &&str| {
            !step.is_empty() && !step.contains(|one: char| one.is_whitespace() || "{}[]|".contains(one))
        };
        match name.split('.').collect::<Vec<_>>().as_slice() {
            ["uuid"] => Ok(Placeholder::Uuid),
            ["now"] => Ok(Placeholder::Now),
            ["path", param] if params.contains(param) => Ok(Placeholder::Request(name.into())),
            ["path", ..] if params.is_empty() => refuse("the stub's path has no {name} in it"),
            ["path", ..] => refuse(&format!("the name after path. must be {}", either(params))),
            ["query" | "body", steps @ ..] if steps.iter().all(is_name) => {
                Ok(Placeholder::Request(name.into()))
            }
            _ => refuse("a placeholder must be uuid, now, or like path.id, query.limit or body.items.0.name"),
        }
    }
}

impl<'a> Values<'a, '_> {
    fn note_if_secret(&mut self, placeholder: &Placeholder, written: &str) {
        if let Placeholder::Request(name) = placeholder
            && name.split('.').any(|step| self.mask.hides_field(step))
            && !written.is_empty()
            && !self.secrets.iter().any(|known| known == written)
        {
            self.secrets.push(written.to_owned());
        }
    }

    fn get(&mut self, placeholder: &'a Placeholder) -> Option<Cow<'a, Json<'a>>> {
        let text = |text: String| Cow::Owned(Json::String(text.into()));
        let name = match placeholder {
            Placeholder::Uuid => return Some(text(self.dice.uuid())),
            Placeholder::Now => return Some(text(self.now.whole_seconds().to_string())),
            Placeholder::Request(name) => name,
        };
        let mut steps = name.split('.');
        let found = match steps.next() {
            Some("path") => {
                steps.next().and_then(|param| self.params.get(param)).map(|one| text(one.to_owned()))
            }
            Some("query") => steps.try_fold(self.request.query(), step_into).map(Cow::Borrowed),
            _ => self
                .request
                .body()
                .as_ref()
                .ok()
                .and_then(|body| steps.try_fold(body, step_into))
                .map(Cow::Borrowed),
        };
        self.missing = self.missing.or(found.is_none().then_some(name));
        found
    }
}

impl Escape {
    /// The one for a text body of this type.
    pub fn for_content_type(content_type: &str) -> Escape {
        let lower = content_type.to_ascii_lowercase();
        let known = [
            ("json", Escape::JsonString),
            ("html", Escape::Markup),
            ("xml", Escape::Markup),
            ("urlencoded", Escape::Form),
        ];
        known.into_iter().find(|(word, _)| lower.contains(word)).map_or(Escape::None, |(_, escape)| escape)
    }

    fn apply(self, value: &Json) -> String {
        let text = value.as_str().map_or_else(|| json::raw(value).get().to_owned(), str::to_owned);
        match self {
            Escape::JsonValue => json::raw(value).get().to_owned(),
            Escape::JsonString => {
                let quoted = json::raw(&text);
                quoted.get()[1..quoted.get().len() - 1].to_owned()
            }
            Escape::Markup => escape_markup(&text),
            Escape::Form => form_urlencoded::byte_serialize(text.as_bytes()).collect(),
            Escape::Header => printable(&text),
            Escape::None => text,
        }
    }
}
