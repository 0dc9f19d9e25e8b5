//! Where a write has its idempotency key.

use hyper::header::HeaderName;

use crate::providers::openapi::load::{Api, Endpoint, Location, Param};
use crate::providers::openapi::names::squash;
use crate::providers::openapi::shape::Shapes;

/// The first header that is said to be for idempotency, or else a request id that only writes take.
pub fn header(api: &Api) -> Option<String> {
    let headers = |is_read: bool| {
        let endpoints = api.endpoints.iter().filter(move |endpoint| endpoint.method.is_safe() == is_read);
        endpoints.flat_map(|endpoint| endpoint.params_in(Location::Header))
    };
    let writes = || headers(false).filter(|param| param.name.parse::<HeaderName>().is_ok());
    let is_request_id = |param: &&Param| squash(&param.name).ends_with("requestid");
    let declared = (writes().find(|param| squash(&param.name).contains("idempoten")))
        .or_else(|| writes().find(|param| param.is_for_idempotency))
        .or_else(|| writes().find(is_request_id).filter(|_| headers(true).find(is_request_id).is_none()));
    declared.map(|param| param.name.clone())
}

pub fn is_required(endpoint: &Endpoint, header: Option<&str>) -> bool {
    let is_it = |param: &Param| header.is_some_and(|name| param.name.eq_ignore_ascii_case(name));
    endpoint.params_in(Location::Header).any(|param| param.is_required && is_it(param))
}

/// The field of the body that holds the key. One that is nested, as in JSON:API, has dots in its name.
pub fn field(endpoint: &Endpoint, shapes: &Shapes) -> Option<String> {
    let mut way = Vec::new();
    let mut shape = endpoint.body.shape();
    for _ in 0..3 {
        if let Some((name, _)) = shapes.fields(shape).find(|(name, _)| squash(name).starts_with("idempoten"))
        {
            return Some([&way[..], &[name]].concat().join("."));
        }
        let is_only = shapes.fields(shape).nth(1).is_none();
        let (name, holder) =
            shapes.fields(shape).find(|(name, _)| is_only || matches!(*name, "data" | "attributes"))?;
        way.push(name);
        shape = holder.shape;
    }
    None
}
