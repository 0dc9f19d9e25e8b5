//! The parameters that pick a page of a list, and the fields and headers that tell of the others.

use super::envelope::Envelope;
use crate::providers::openapi::load::{Endpoint, Location};
use crate::providers::openapi::names::{is_among, squash};
use crate::providers::openapi::shape::{Format, Kind, ShapeId, Shapes};

/// For a list that can be paged, and whose document names no size.
const USUAL_SIZE: usize = 20;

const SIZES: &str = "limit perpage pagesize pagelimit size count maxresults maxitems maxrecords maxcount top first \
    take rows max itemsperpage resultsperpage";
const OFFSETS: &str = "offset skip startindex start startposition pageoffset from";
const PAGES: &str = "page pagenumber pagenum pageno currentpage pageindex";
const AFTERS: &str = "startingafter startafter after afterid aftercursor cursor pagecursor pageafter pagetoken next \
    nextcursor nexttoken nextpage nextpagetoken batchtoken continuationtoken continuation marker sinceid lastid";
const BEFORES: &str =
    "endingbefore endbefore before beforeid beforecursor pagebefore previous prev previouscursor";
const ORDERS: &str = "order sortorder direction sortdirection sortdir orderdirection sort";

/// The names of a list's parameters. Every cursor that is handed out is a record's id.
#[derive(Default)]
pub struct Paging {
    pub size: Option<String>,
    /// `None` where the list has no pages.
    pub usual_size: Option<usize>,
    pub offset: Option<String>,
    pub page: Option<String>,
    /// 0 or 1.
    pub first_page: usize,
    pub after: Option<String>,
    pub before: Option<String>,
    /// A cursor that names the first record of its page.
    pub from: Option<String>,
    /// It takes `asc` or `desc`.
    pub order: Option<String>,
    pub is_ascending: bool,
    /// If it has none, a reply's `next` can only be a link.
    pub has_declared_cursor: bool,
    /// Whether a reply's `count` is of all the records, as it must be where nothing else says when to stop.
    pub is_count_the_total: bool,
}

/// What a list's reply may say besides its records.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fact {
    HasMore,
    HasPrevious,
    /// A cursor, a number or a link, as the field's type and the list's parameters suggest.
    Next,
    Previous,
    NextLink,
    PreviousLink,
    OwnLink,
    FirstLink,
    LastLink,
    Total,
    /// Of the records on this page.
    Count,
    Size,
    Offset,
    LastOffset,
    Page,
    Pages,
}

impl Fact {
    /// What a field or a header of this name tells.
    pub fn named(name: &str) -> Option<Fact> {
        let name = name.to_ascii_lowercase();
        let name = squash(
            name.trim_start_matches("x-").trim_start_matches("pagination-").trim_start_matches("@odata."),
        );
        let table = [
            (Fact::HasMore, "hasmore ismore more hasnext hasnextpage moreresults hasmoreitems hasmorepages"),
            (Fact::HasPrevious, "hasprevious hasprev haspreviouspage"),
            (Fact::NextLink, "nexturl nextlink nexturi nexthref nextpageurl nextpageuri nextpagelink"),
            (
                Fact::PreviousLink,
                "previousurl prevurl previouslink previouspageurl previouspageuri prevpageurl",
            ),
            (
                Fact::Next,
                "next nextcursor cursor after aftercursor nextpage nextoffset nexttoken nextpagetoken batchtoken",
            ),
            (Fact::Next, "continuationtoken endcursor pagetoken nextmarker startingafter"),
            (
                Fact::Previous,
                "previous prev before beforecursor previouscursor prevcursor previouspage prevpage",
            ),
            (Fact::OwnLink, "url uri self href"),
            (Fact::FirstLink, "first firstpageurl firstpageuri"),
            (Fact::LastLink, "last lastpageurl lastpageuri"),
            (
                Fact::Total,
                "total totalcount totalitems totalrecords totalresults totalelements totalentries totalsize",
            ),
            (Fact::Count, "count itemcount resultcount"),
            (Fact::Size, "limit perpage pagesize size itemsperpage"),
            (Fact::Offset, "offset skipped skip startindex start"),
            (Fact::LastOffset, "endindex end"),
            (Fact::Page, "page currentpage pagenumber"),
            (Fact::Pages, "totalpages pagecount pages lastpage maxpage numberofpages"),
        ];
        table.into_iter().find_map(|(fact, names)| is_among(&name, names).then_some(fact))
    }
}

impl Paging {
    pub fn of(endpoint: &Endpoint, reply: &Envelope, shapes: &Shapes) -> Paging {
        let inputs = inputs_of(endpoint, shapes);
        let named = |names: &str, fits: &dyn Fn(ShapeId) -> bool| {
            let called = |wanted| inputs.iter().find(|(name, shape)| is_among(name, wanted) && fits(*shape));
            names.split(' ').find_map(called).map(|(name, _)| name.clone())
        };
        let is_number = |id: ShapeId| {
            shapes.variants(id).any(|one| matches!(shapes[one].kind, Kind::Integer | Kind::Number))
        };
        let is_cursor = |id: ShapeId| shapes.is_scalar(id) && !shapes[id].format.is_a_time();
        let is_direction = |id: ShapeId| {
            let choices = &shapes[id].choices;
            choices.iter().any(|choice| is_among(choice.as_str().unwrap_or_default(), "asc ascending"))
        };
        let told = facts_of(endpoint, reply, shapes);
        let has_text_cursor = told.iter().any(|(fact, shape)| *fact == Fact::Next && !is_number(*shape));
        let is_counted = |id| is_number(id) || !has_text_cursor && shapes[id].format == Format::Plain;

        let mut paging = Paging {
            size: named(SIZES, &|id| shapes.is_scalar(id)),
            offset: named(OFFSETS, &is_number).or_else(|| named("offset skip", &is_counted)),
            page: named(PAGES, &is_counted),
            after: named(AFTERS, &is_cursor).or_else(|| named("offset page", &|id| !is_counted(id))),
            before: named(BEFORES, &is_cursor),
            order: named(ORDERS, &is_direction).or_else(|| named("sortorder", &is_cursor)),
            ..Paging::default()
        };
        paging.has_declared_cursor = paging.after.is_some();
        // A reply that counts pages, or leads to a next one, has a way on that the document has left out.
        let tells = |wanted: &[Fact]| told.iter().any(|(fact, _)| wanted.contains(fact));
        if paging.page.is_none() && paging.offset.is_none() && tells(&[Fact::Page, Fact::Pages]) {
            paging.page = Some("page".to_owned());
        }
        paging.is_count_the_total = (paging.offset.is_some() || paging.page.is_some())
            && paging.size.as_deref() != Some("count")
            && !tells(&[Fact::Total, Fact::HasMore, Fact::Pages]);
        if !paging.has_pages() && paging.size.is_some() {
            paging.from = named("from", &is_cursor);
        }
        if !paging.has_pages() && tells(&[Fact::Next, Fact::NextLink]) {
            paging.after = Some("cursor".to_owned());
        }

        let shape_of = |name: &Option<String>| {
            inputs.iter().find(|(its, _)| Some(its) == name.as_ref()).map(|(_, id)| &shapes[*id])
        };
        let default_of = |name| shape_of(name)?.default.as_deref()?.as_plain();
        let described = endpoint.params.iter().find(|param| Some(&param.name) == paging.size.as_ref());
        let declared = default_of(&paging.size)
            .and_then(|size| size.parse().ok())
            .or(described.and_then(|param| param.described_default));
        paging.usual_size = declared.filter(|size| *size > 0).or(paging.has_pages().then_some(USUAL_SIZE));
        paging.first_page = usize::from(default_of(&paging.page) != Some("0"));
        paging.is_ascending = default_of(&paging.order).is_some_and(|order| is_among(order, "asc ascending"));
        paging
    }

    pub fn has_pages(&self) -> bool {
        self.positions().next().is_some()
    }

    /// The parameters that say where a page starts.
    pub fn positions(&self) -> impl Iterator<Item = &str> {
        [&self.after, &self.from, &self.offset, &self.page, &self.before]
            .into_iter()
            .flatten()
            .map(String::as_str)
    }

    pub fn params(&self) -> impl Iterator<Item = &str> {
        self.size.as_deref().into_iter().chain(self.positions()).chain(self.order.as_deref())
    }
}

/// The parameters of a query, or the fields of a search's body. Those of `page` are `page[size]` and so on.
pub fn inputs_of(endpoint: &Endpoint, shapes: &Shapes) -> Vec<(String, ShapeId)> {
    let in_query = endpoint.params_in(Location::Query).map(|param| (&*param.name, param.shape));
    let in_body = shapes.fields(endpoint.body.shape()).map(|(name, field)| (name, field.shape));
    let mut inputs = Vec::new();
    for (name, shape) in in_query.chain(in_body) {
        match is_among(name, "page filter filters") && shapes.fields(shape).next().is_some() {
            true => inputs
                .extend(shapes.fields(shape).map(|(inner, field)| (format!("{name}[{inner}]"), field.shape))),
            false => inputs.push((name.to_owned(), shape)),
        }
    }
    inputs
}

/// What a list's reply tells, in its headers and in the top levels of its body.
fn facts_of(endpoint: &Endpoint, reply: &Envelope, shapes: &Shapes) -> Vec<(Fact, ShapeId)> {
    let top = shapes
        .fields(endpoint.success.shape)
        .filter(|(name, _)| reply.outer.len() != 1 || **name != *reply.outer[0]);
    let second = top.clone().take(32).flat_map(|(_, field)| shapes.fields(field.shape));
    let fields =
        top.chain(second.clone()).chain(second.take(32).flat_map(|(_, field)| shapes.fields(field.shape)));
    let in_headers = endpoint.success.headers.iter().map(|name| (&**name, ShapeId::default()));
    let all = fields.map(|(name, field)| (name, field.shape)).chain(in_headers);
    let fact = |name: &str| Fact::named(name).or(is_among(name, "link").then_some(Fact::NextLink));
    all.filter_map(|(name, shape)| Some((fact(name)?, shape))).collect()
}
