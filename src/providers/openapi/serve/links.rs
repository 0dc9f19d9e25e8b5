//! The addresses in a reply, and the ways in which documents hold them.

use serde_json::json;

use super::request::Request;
use super::store::Stored;
use crate::providers::openapi::infer::Resource;
use crate::providers::openapi::shape::{Kind, ShapeId};
use crate::values::headers;
use crate::values::json::Json;
use crate::values::path::{encoded_segment, filled, path_matches, tidy_path};

impl Request<'_> {
    /// What stands before the provider's own paths, as this client sees it.
    pub fn base_url(&self) -> String {
        let Some(http) = self.arguments.http else { return String::new() };
        let host = headers::host(http.head).unwrap_or_default();
        // An SDK follows a link only if it is to the host that the SDK knows.
        if self
            .model
            .api
            .hosts
            .iter()
            .any(|own| own.eq_ignore_ascii_case(host.split(':').next().unwrap_or_default()))
        {
            return format!("{}://{host}", if http.is_tls { "https" } else { "http" });
        }
        match path_matches(&self.endpoint.path, &tidy_path(http.head.uri.path())) {
            true => http.origin(),
            false => format!("{}/{}", http.origin(), self.model.name),
        }
    }

    /// The provider's own path for this request.
    pub fn own_path(&self) -> String {
        filled(&self.endpoint.path, |name| encoded_segment(self.param(name)).into_owned())
    }

    /// Where a record can be retrieved, or would be.
    pub fn address_of(&self, resource: &Resource, record: &Stored) -> Option<String> {
        let path = match &resource.address {
            Some((pattern, id_param)) => filled(pattern, |name| {
                let in_this_path = Some(self.param(name))
                    .filter(|value| !value.is_empty() && self.plan.id_param.as_deref() != Some(name));
                let value = if name == id_param {
                    &record.own_id
                } else {
                    in_this_path.or(record.parent.as_deref()).unwrap_or("-")
                };
                encoded_segment(value).into_owned()
            }),
            None if resource.is_single || self.plan.id_param.is_some() => self.own_path(),
            None if resource.can_be_made => {
                format!("{}/{}", self.own_path(), encoded_segment(&record.own_id))
            }
            None => return None,
        };
        Some(self.base_url() + &path)
    }

    /// A field such as `_links`, with these links by their relations, besides those that it has `already`.
    pub fn links(&self, shape: ShapeId, already: &Json, links: &[(&str, String)]) -> Option<Json<'static>> {
        let shapes = self.shapes;
        let all = match shapes.objects(shape).next() {
            _ if shapes.items(shape).is_some() => Json::Array(
                links
                    .iter()
                    .map(|(relation, url)| json!({"href": url, "rel": relation, "method": "GET"}).into())
                    .collect(),
            ),
            object => {
                let mut all = already.or_empty().clone();
                for (relation, url) in links {
                    let names = [*relation, if *relation == "prev" { "previous" } else { relation }];
                    let name = names
                        .into_iter()
                        .find(|name| shapes.field(shape, name).is_some())
                        .unwrap_or(relation);
                    let its = object.and_then(|object| shapes[object].member(name)).unwrap_or_default();
                    all.set(name, self.link(its, url));
                }
                all
            }
        };
        self.maker("").show(&all, shape).map(Json::into_owned)
    }

    /// One link, as text or as an object.
    pub fn link(&self, shape: ShapeId, url: &str) -> Json<'static> {
        let is_text = self.shapes.variants(shape).any(|one| self.shapes[one].kind == Kind::String);
        match self.shapes.field(shape, "url") {
            _ if is_text => url.to_owned().into(),
            Some(_) => json!({"url": url}).into(),
            None => json!({"href": url}).into(),
        }
    }
}
