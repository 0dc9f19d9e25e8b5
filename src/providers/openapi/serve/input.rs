//! What a request has sent, typed and held against the document.

use hyper::header::CONTENT_TYPE;

use super::request::Service;
use crate::contract::{Arguments, Handled, Reason};
use crate::providers::openapi::infer::{Plan, Role};
use crate::providers::openapi::load::{Endpoint, Location, Param, essence, is_json};
use crate::providers::openapi::shape::{ANYTHING, ShapeId, Shapes};
use crate::values::headers;
use crate::values::json::Json;
use crate::values::text::{either, shorten};
use crate::values::violation::{Violation, child};

const FORMS: [&str; 2] = ["application/x-www-form-urlencoded", "multipart/form-data"];

pub struct Sent<'a> {
    /// All of the query, as text.
    pub query: &'a Json<'a>,
    /// The declared parameters of the query that were sent.
    params: Vec<(&'a str, Json<'a>)>,
    /// Null if there is none.
    pub body: Json<'a>,
    pub body_shape: ShapeId,
    /// In a form, empty text stands for no value.
    pub is_form: bool,
}

/// Whether a body of this type is JSON or a plain form, and so holds no file.
pub fn is_text(media_type: &str) -> bool {
    is_json(media_type) || media_type == FORMS[0]
}

impl<'a> Sent<'a> {
    pub fn read(
        service: &'a Service,
        endpoint: &'a Endpoint,
        plan: &Plan,
        arguments: Arguments<'a>,
    ) -> Handled<Sent<'a>> {
        let (api, shapes) = (&service.model.api, service.model.shapes());
        let (query, body) = (&arguments.input["query"], &arguments.input["body"]);
        let head = arguments.http.map(|http| &http.head.headers);
        let content_type = head.and_then(|head| headers::text(head, &CONTENT_TYPE)).unwrap_or_default();
        let media_type = essence(content_type);
        let is_form = !is_json(&media_type);
        let mut sent = Sent { query, params: Vec::new(), body: Json::Null, body_shape: ANYTHING, is_form };
        // OAuth2 says how a token is asked for, and documents often say otherwise.
        if plan.role == Role::Token {
            return Ok(Sent { body: body.borrowed(), ..sent });
        }

        let mut violations = Vec::new();
        for param in endpoint.params.iter().filter(|param| param.location != Location::Path) {
            let in_header = || head?.get(&param.name).map(|value| Json::String(headers::lossy_text(value)));
            let text = if param.location == Location::Query {
                at(query, &param.name).map(Json::borrowed)
            } else {
                in_header()
            };
            // A credential has been checked as one.
            let is_needed =
                || param.is_required && !api.security.schemes.values().any(|one| one.is_called(&param.name));
            match text.map(|text| typed(text, param, shapes)) {
                Some(value) => {
                    violations.extend(shapes.check(&value, param.shape, &child("", &param.name), false));
                    sent.params.extend((param.location == Location::Query).then_some((&*param.name, value)));
                }
                None if is_needed() => {
                    let rule = if param.location == Location::Query {
                        "is required"
                    } else {
                        "is a required header"
                    };
                    violations.push(Violation::new(child("", &param.name), rule));
                }
                None => {}
            }
        }

        let declared = &endpoint.body;
        if body.is_null() && declared.is_required && !endpoint.method.is_safe() {
            // An empty form is no body at all.
            let of_empty = shapes.check(body.or_empty(), declared.shape(), "", false);
            let takes_form = declared.kinds.iter().any(|(kind, _)| FORMS.contains(&&**kind));
            violations.extend(if takes_form || !of_empty.is_empty() && shapes.is_object(declared.shape()) {
                of_empty
            } else {
                vec![Violation::new("", "is required")]
            });
        } else if !body.is_null() && !declared.kinds.is_empty() {
            sent.body_shape = shape_for(endpoint, &media_type)
                .map_err(|why| service.wording.refuse(Reason::Malformed, why))?;
            sent.body = if is_form { shapes.typed(body, sent.body_shape) } else { body.borrowed() };
            // Text of any other type, such as XML, is not read.
            if !is_form || body.is_object() {
                let takes_nulls = api.is_swagger || media_type.contains("merge-patch");
                violations.extend(shapes.check(&sent.body, sent.body_shape, "", takes_nulls));
            }
        } else {
            sent.body = body.borrowed();
        }
        if violations.is_empty() { Ok(sent) } else { Err(service.invalid(endpoint, violations)) }
    }

    /// A parameter of the query or a field of the body, by a name such as `limit` or `page[size]`.
    pub fn value(&self, name: &str) -> Option<&Json<'a>> {
        let declared = self.params.iter().find_map(|(its, value)| (*its == name).then_some(value));
        let found = declared.or_else(|| at(&self.body, name)).or_else(|| at(self.query, name));
        found.filter(|value| !value.is_null() && value.as_str() != Some(""))
    }
}

/// The value that a name with brackets leads to.
fn at<'v, 'a>(fields: &'v Json<'a>, name: &str) -> Option<&'v Json<'a>> {
    name.split(['[', ']']).filter(|step| !step.is_empty()).try_fold(fields, |value, step| value.get(step))
}

fn typed(text: Json<'_>, param: &Param, shapes: &Shapes) -> Json<'static> {
    let text = match text {
        Json::String(joined)
            if param.is_joined && shapes.items(param.shape).is_some() && !joined.starts_with('[') =>
        {
            Json::Array(joined.split(',').map(|item| item.trim().to_owned().into()).collect())
        }
        text => text,
    };
    shapes.typed(&text, param.shape).into_owned()
}

/// The shape of a body of this type. Any kind of JSON will do for any other, and either form for the other.
fn shape_for(endpoint: &Endpoint, sent: &str) -> Result<ShapeId, String> {
    let kinds = &endpoint.body.kinds;
    let is_form = |kind: &str| FORMS.contains(&kind) || kind.is_empty();
    let is_alike = |kind: &str| {
        let is_covered = kind.strip_suffix('*').is_some_and(|start| start == "*/" || sent.starts_with(start));
        is_json(kind) && is_json(sent) || is_form(kind) && is_form(sent) || is_covered
    };
    let found =
        kinds.iter().find(|(kind, _)| kind == sent).or_else(|| kinds.iter().find(|(kind, _)| is_alike(kind)));
    found.map(|(_, shape)| *shape).ok_or_else(|| {
        let wanted = either(kinds.iter().map(|(kind, _)| kind));
        match sent {
            "" => format!("the Content-Type header is missing: send {wanted}"),
            _ => format!("Content-Type must be {wanted}, not {}", shorten(sent)),
        }
    })
}
