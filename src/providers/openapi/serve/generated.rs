//! Answers an operation that keeps no records, from its example or its schema.

use bytes::Bytes;

use super::pages::Page;
use super::records::under;
use super::request::Request;
use super::store::Tables;
use crate::contract::Handled;
use crate::providers::openapi::infer::Envelope;
use crate::providers::openapi::names::squash;
use crate::providers::openapi::shape::{ANYTHING, Detail, Meaning};
use crate::values::ids::Ids;
use crate::values::json::{self, Json};

/// Where a redirect leads. No name under `.invalid` resolves.
const NOWHERE: &str = "https://generated.paydouble.invalid/";

pub fn answer(request: &Request<'_>, tables: &Tables, ids: &mut Ids) -> Handled {
    under(request, tables)?;
    let (shapes, success) = (request.shapes, &request.endpoint.success);
    if success.status >= 300 || success.has_header("location") {
        request.add_header("location", NOWHERE);
    }
    if !request.has_json_reply() {
        return Ok(success.example.as_ref().and_then(Json::as_str).unwrap_or_default().to_owned().into());
    }
    let example = success.example.as_ref().filter(|example| shapes.fits(example, success.shape));
    // A read gives the same each time, and draws none of the account's ids.
    let seed = if request.endpoint.method.is_safe() { request.own_path() } else { ids.draw().hex(32) };
    match (&request.plan.reply, example) {
        (Some(list), _) if list.is_list => page(request, list, example, &seed),
        (_, Some(example)) => Ok(json::render(example)),
        (Some(envelope), None) if success.shape != ANYTHING => Ok(record(request, envelope, &seed)),
        _ => Ok(Bytes::from_static(b"{}")),
    }
}

/// One record, with whatever the request has sent that it has a field for.
fn record(request: &Request<'_>, envelope: &Envelope, seed: &str) -> Bytes {
    let mut given = request.sent.body.or_empty().borrowed();
    for (name, value) in request.arguments.params.iter().flat_map(|params| params.iter()) {
        let field = request.shapes.field_like(envelope.record, &squash(name));
        let is_its_id = request.endpoint.path.ends_with(&format!("{{{name}}}"));
        field
            .map(|(name, _)| name)
            .or(is_its_id.then_some("id"))
            .into_iter()
            .for_each(|name| given.set(name, value.into()));
    }
    let (mut maker, mut beside) = (request.maker(seed).with(Detail::Full), request.maker(seed));
    let echo =
        request.shapes.fields(envelope.record).next().and_then(|_| maker.show(&given, envelope.record));
    let record = echo.unwrap_or_else(|| maker.make(envelope.record, "", Meaning::Unknown));
    json::render(&request.enveloped(envelope, vec![record], &mut |name, field| beside.fill(name, field)))
}

/// The example's records or a made-up one, as all that there is: a pager must come to an end.
fn page(request: &Request<'_>, list: &Envelope, example: Option<&Json<'static>>, seed: &str) -> Handled {
    let items =
        example.and_then(|example| list.outer.iter().try_fold(example, |value, name| value.get(name)));
    let mut records: Vec<Json> = match items {
        Some(items) => items
            .as_items()
            .iter()
            .filter_map(|item| list.inner.iter().try_fold(item, |value, name| value.get(name)))
            .map(Json::borrowed)
            .collect(),
        None => vec![request.maker(seed).with(Detail::Full).make(list.record, "", Meaning::Unknown)],
    };
    let paging = &request.plan.paging;
    let mut page = Page::asked_for(request, records.len())?;
    let mut cursors = [&paging.after, &paging.before, &paging.from].into_iter().flatten();
    if page.offset > 0 || cursors.any(|name| request.sent.value(name).is_some()) {
        records.clear();
    }
    records.truncate(page.size);
    (page.total, page.count) = (page.total.min(page.size), records.len());
    page.offset = page.offset.max(page.total - page.count);
    Ok(json::render(&page.reply(request, records)))
}
