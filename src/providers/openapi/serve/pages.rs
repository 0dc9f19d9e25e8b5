//! One page of a list, and how its reply leads to the others.

use super::request::Request;
use crate::contract::Handled;
use crate::providers::openapi::infer::{Envelope, Fact};
use crate::providers::openapi::names::{is_among, squash};
use crate::providers::openapi::shape::{ANYTHING, Field, Format, Kind, Maker, Meaning};
use crate::values::json::Json;
use crate::values::violation::{Violation, child};

pub struct Page<'t> {
    /// Of the records on all pages.
    pub total: usize,
    pub size: usize,
    pub offset: usize,
    /// Of the records on this one.
    pub count: usize,
    /// Whether it was asked for as the page before some record.
    is_backward: bool,
    /// The ids of its first record and its last, and of the one after that.
    pub ends: Option<(&'t str, &'t str)>,
    pub following: Option<&'t str>,
}

/// A parameter and its value.
type Position<'a> = (&'a str, String);

impl<'t> Page<'t> {
    /// The page that a request's size, offset and page number ask for.
    pub fn asked_for(request: &Request<'_>, total: usize) -> Handled<Page<'t>> {
        let paging = &request.plan.paging;
        let number = |name: &Option<String>, least: usize| {
            let Some((name, value)) =
                name.as_deref().and_then(|name| Some((name, request.sent.value(name)?)))
            else {
                return Ok(None);
            };
            let number = value
                .as_plain()
                .and_then(|text| text.parse::<f64>().ok())
                .filter(|one| *one >= least as f64 && one.fract() == 0.0);
            let refused = || {
                request.invalid(vec![Violation::new(
                    child("", name),
                    format!("must be a whole number, at least {least}"),
                )])
            };
            number.map(|number| Some(number as usize)).ok_or_else(refused)
        };
        let size =
            number(&paging.size, 0)?.filter(|size| *size > 0).or(paging.usual_size).unwrap_or(total.max(1));
        let by_page =
            number(&paging.page, 0)?.map(|page| page.saturating_sub(paging.first_page).saturating_mul(size));
        let mut page =
            Page { total, size, offset: 0, count: 0, is_backward: false, ends: None, following: None };
        page.start_at(number(&paging.offset, 0)?.or(by_page).unwrap_or(0));
        Ok(page)
    }

    pub fn start_at(&mut self, offset: usize) {
        (self.offset, self.count) = (offset, self.size.min(self.total.saturating_sub(offset)));
    }

    pub fn end_at(&mut self, offset: usize) {
        self.count = self.size.min(offset);
        (self.offset, self.is_backward) = (offset - self.count, true);
    }

    fn has_next(&self) -> bool {
        self.offset.saturating_add(self.count) < self.total
    }

    /// The body, with these records in it. The headers that tell of the page are added too.
    pub fn reply<'v>(&self, request: &'v Request<'v>, records: Vec<Json<'v>>) -> Json<'v> {
        static BARE: Envelope = Envelope::BARE_LIST;
        let teller = Teller { page: self, request };
        for name in &request.endpoint.success.headers {
            let value = match Fact::named(name) {
                Some(fact) => teller.tell(fact, name, Field::default()),
                None => is_among(name, "link").then(|| teller.link_header().into()),
            };
            value.iter().filter_map(Json::as_plain).for_each(|value| request.add_header(name, value));
        }
        let mut maker = request.maker(&request.endpoint.id);
        let envelope = request.plan.reply.as_ref().unwrap_or(&BARE);
        request.enveloped(envelope, records, &mut |name, field| teller.beside(name, field, &mut maker, 0))
    }
}

/// Says what is so of a page, in the terms of one request.
struct Teller<'p, 'v> {
    page: &'p Page<'p>,
    request: &'v Request<'v>,
}

impl<'v> Teller<'_, 'v> {
    /// A field beside the records, or within one such as `meta`.
    fn beside(&self, name: &'v str, field: Field, maker: &mut Maker<'v>, depth: usize) -> Option<Json<'v>> {
        let shapes = self.request.shapes;
        let shape = &shapes[field.shape];
        let object = shapes.objects(field.shape).next().map(|object| &shapes[object]).filter(|_| depth < 2);
        let tells_more = |(name, field): (&str, Field)| {
            Fact::named(name).is_some()
                || field.meaning == Meaning::Links
                || is_among(name, "cursors pagination paging page pageinfo")
        };
        match (Fact::named(name), object) {
            _ if field.meaning == Meaning::Links => self
                .request
                .links(field.shape, &Json::Null, &self.links())
                .or_else(|| maker.fill(name, field)),
            _ if field.meaning == Meaning::Kind
                && shape.choices.is_empty()
                && shape.example.is_none()
                && shape.kind == Kind::String =>
            {
                Some("list".into())
            }
            (None | Some(Fact::Page | Fact::Pages), Some(object))
                if shapes.fields(field.shape).any(tells_more) =>
            {
                let inner = object.fields.iter().filter_map(|(name, field)| {
                    Some(((&**name).into(), self.beside(name, *field, maker, depth + 1)?))
                });
                Some(Json::Object(inner.collect()))
            }
            (Some(fact), _) => match self.tell(fact, name, field) {
                Some(value) => {
                    let shown = self.request.maker("").show(&value, field.shape).map(Json::into_owned);
                    shown.or_else(|| maker.fill(name, field))
                }
                None if shape.allows_null() => Some(Json::Null),
                // Whatever was made up here would lead a client on for ever.
                None if shape.kind == Kind::String => field.is_required.then(|| "".into()),
                None => maker.fill(name, field).filter(|_| field.is_required),
            },
            (None, _) => maker.fill(name, field),
        }
    }

    fn tell(&self, fact: Fact, name: &str, field: Field) -> Option<Json<'static>> {
        let Teller { page, request } = *self;
        let paging = &request.plan.paging;
        let number = |count: usize| Some(Json::from(i64::try_from(count).unwrap_or(i64::MAX)));
        let link = |position: Option<Position>| {
            Some(request.link(field.shape, &self.url(position, request.shapes[field.shape].is_a_path)))
        };
        match fact {
            Fact::HasMore => {
                Some(Json::Bool(if page.is_backward { page.offset > 0 } else { page.has_next() }))
            }
            Fact::HasPrevious => Some(Json::Bool(page.offset > 0)),
            Fact::Next | Fact::Previous => {
                let (position, offset) = if fact == Fact::Next {
                    (self.next()?, page.offset + page.count)
                } else {
                    (self.previous()?, page.offset.saturating_sub(page.size))
                };
                let (shape, squashed) = (&request.shapes[field.shape], squash(name));
                let is_a_url = shape.format == Format::Url
                    || shape.is_a_path
                    || shape.kind == Kind::Object
                    || shape
                        .example
                        .as_deref()
                        .and_then(Json::as_str)
                        .is_some_and(|example| example.starts_with("http"))
                    || is_among(name, "next previous prev")
                        && shape.kind != Kind::Integer
                        && !paging.has_declared_cursor;
                match () {
                    () if is_a_url => link(Some(position)),
                    () if shape.kind == Kind::Integer
                        && paging.page.is_some()
                        && !squashed.contains("offset") =>
                    {
                        number(offset / page.size + paging.first_page)
                    }
                    () => Some(position.1.into()),
                }
            }
            Fact::NextLink => link(Some(self.next()?)),
            Fact::PreviousLink => link(Some(self.previous()?)),
            Fact::FirstLink => link(self.at_offset(0)),
            Fact::LastLink => link(Some(self.last()?)),
            // An SDK may ask for the next page at this path, after its own base URL.
            Fact::OwnLink
                if field.shape == ANYTHING
                    || request.shapes[field.shape].format != Format::Url && name != "self" =>
            {
                Some(request.own_path().into())
            }
            Fact::OwnLink => link(self.sent_position()),
            Fact::Total => number(page.total),
            Fact::Count => number(if paging.is_count_the_total { page.total } else { page.count }),
            Fact::Size => number(page.size),
            Fact::Offset => number(page.offset),
            Fact::LastOffset => number(page.offset.saturating_add(page.count).saturating_sub(1)),
            Fact::Page => number((page.offset / page.size).saturating_add(paging.first_page)),
            Fact::Pages => number(page.total.div_ceil(page.size)),
        }
    }

    fn next(&self) -> Option<Position<'v>> {
        let (page, paging) = (Some(self.page).filter(|page| page.has_next())?, &self.request.plan.paging);
        let after = paging.after.as_deref().zip(page.ends.map(|(_, last)| last));
        let by_id = after.or(paging.from.as_deref().zip(page.following));
        by_id.map(|(name, id)| (name, id.to_owned())).or_else(|| self.at_offset(page.offset + page.count))
    }

    fn previous(&self) -> Option<Position<'v>> {
        let page = Some(self.page).filter(|page| page.offset > 0)?;
        let before =
            self.request.plan.paging.before.as_deref().zip(page.ends.map(|(first, _)| first.to_owned()));
        before.or_else(|| self.at_offset(page.offset.saturating_sub(page.size)))
    }

    fn last(&self) -> Option<Position<'v>> {
        self.at_offset(self.page.total.saturating_sub(1) / self.page.size * self.page.size)
    }

    fn at_offset(&self, offset: usize) -> Option<Position<'v>> {
        let paging = &self.request.plan.paging;
        let by_page = paging
            .page
            .as_deref()
            .map(|name| (name, (offset / self.page.size).saturating_add(paging.first_page)));
        paging
            .offset
            .as_deref()
            .map(|name| (name, offset))
            .or(by_page)
            .map(|(name, number)| (name, number.to_string()))
    }

    fn sent_position(&self) -> Option<Position<'v>> {
        let request = self.request;
        request
            .plan
            .paging
            .positions()
            .find_map(|name| Some((name, request.sent.value(name)?.as_plain()?.to_owned())))
    }

    /// This request's address, at another position.
    fn url(&self, position: Option<Position<'_>>, is_a_path: bool) -> String {
        let request = self.request;
        let sent = request.arguments.http.and_then(|http| http.head.uri.query()).unwrap_or_default();
        let kept = form_urlencoded::parse(sent.as_bytes())
            .filter(|(name, _)| !request.plan.paging.positions().any(|one| one == name));
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(kept)
            .extend_pairs(position)
            .finish();
        let base = if is_a_path { String::new() } else { request.base_url() };
        format!("{base}{}{}{query}", request.own_path(), if query.is_empty() { "" } else { "?" })
    }

    /// By their relations.
    fn links(&self) -> Vec<(&'static str, String)> {
        let others = [
            ("first", self.at_offset(0)),
            ("prev", self.previous()),
            ("next", self.next()),
            ("last", self.last()),
        ];
        let others = others.into_iter().filter(|(_, position)| position.is_some());
        [("self", self.sent_position())]
            .into_iter()
            .chain(others)
            .map(|(relation, position)| (relation, self.url(position, false)))
            .collect()
    }

    fn link_header(&self) -> String {
        self.links()
            .iter()
            .map(|(relation, url)| format!("<{url}>; rel=\"{relation}\""))
            .collect::<Vec<_>>()
            .join(", ")
    }
}
