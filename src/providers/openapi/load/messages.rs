//! The bodies of an operation's requests and responses.

use super::nodes::Node;
use super::schemas::Compiler;
use crate::providers::openapi::shape::{ANYTHING, Field, Kind, Meaning, Shape, ShapeId};
use crate::values::json::Json;

const JSON: &str = "application/json";
const FORM: &str = "application/x-www-form-urlencoded";

/// What a request may carry.
#[derive(Default)]
pub struct Body {
    pub is_required: bool,
    /// The shape for each media type. JSON comes first, and then a form.
    pub kinds: Vec<(String, ShapeId)>,
}

/// One declared response.
pub struct Response {
    pub status: u16,
    /// `None` if it declares no body.
    pub media_type: Option<String>,
    pub shape: ShapeId,
    pub example: Option<Json<'static>>,
    pub headers: Vec<String>,
}

impl Body {
    pub fn shape(&self) -> ShapeId {
        self.kinds.first().map_or(ANYTHING, |(_, shape)| *shape)
    }
}

impl Default for Response {
    fn default() -> Response {
        Response { status: 200, media_type: None, shape: ANYTHING, example: None, headers: Vec::new() }
    }
}

impl Response {
    pub fn has_header(&self, name: &str) -> bool {
        self.headers.iter().any(|header| header.eq_ignore_ascii_case(name))
    }
}

pub fn is_json(media_type: &str) -> bool {
    media_type.ends_with("json")
}

/// Without its parameters, and in lower case.
pub fn essence(media_type: &str) -> String {
    media_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase()
}

fn rank(media_type: &str) -> usize {
    let ranks = [media_type == JSON, is_json(media_type), media_type == FORM, media_type.contains('*')];
    ranks.iter().position(|holds| *holds).unwrap_or(ranks.len())
}

type Failures = Vec<(Option<u16>, Response)>;

impl<'d> Compiler<'_, 'd> {
    /// `params` are all of the operation's, among which Swagger 2.0 has the body.
    pub(super) fn body(&mut self, operation: Node<'d>, params: &[Node<'d>]) -> Result<Body, String> {
        let is_in = |place| move |param: &&Node<'d>| param.text("in") == Some(place);
        let form_fields: Vec<&Node> = params.iter().filter(is_in("formData")).collect();
        let mut body = if let Some(param) = params.iter().find(is_in("body")) {
            let shape = self.shape(param.get("schema"));
            let kinds = self.media_types(operation, "consumes").into_iter().map(|kind| (kind, shape));
            Body { is_required: param.json.flag("required"), kinds: kinds.collect() }
        } else if !form_fields.is_empty() {
            let mut form = Shape::of_kind(Kind::Object);
            for param in form_fields {
                let (name, is_required) =
                    (param.text("name").unwrap_or_default(), param.json.flag("required"));
                let field = Field { shape: self.shape(*param), is_required, meaning: Meaning::of(name) };
                form.fields.insert(name.into(), field);
            }
            let form = self.shapes.add(form);
            Body {
                is_required: true,
                kinds: [FORM, "multipart/form-data"].map(|kind| (kind.to_owned(), form)).into(),
            }
        } else {
            let declared = self.nodes.follow(operation.get("requestBody"))?;
            let kinds = declared.get("content").members();
            let kinds = kinds.map(|(kind, media)| (essence(kind), self.shape(media.get("schema"))));
            Body { is_required: declared.json.flag("required"), kinds: kinds.collect() }
        };
        body.kinds.sort_by_key(|(kind, _)| rank(kind));
        Ok(body)
    }

    /// Swagger 2.0's `consumes` or `produces`.
    fn media_types(&self, operation: Node<'d>, keyword: &str) -> Vec<String> {
        let lists = [operation, self.nodes.root()].map(|holder| holder.json.items(keyword));
        match lists.into_iter().find(|list| !list.is_empty()) {
            Some(list) => list.iter().filter_map(Json::as_str).map(essence).collect(),
            None => vec![JSON.to_owned()],
        }
    }

    /// The success that will be sent, and the errors.
    pub(super) fn responses(&mut self, operation: Node<'d>) -> Result<(Response, Failures), String> {
        let (mut successes, mut failures) = (Vec::new(), Failures::new());
        for (code, declared) in self.nodes.follow(operation.get("responses"))?.members() {
            let status = code.to_ascii_uppercase().replace('X', "0").parse::<u16>().ok();
            match (status, self.nodes.follow(declared)) {
                (Some(status @ 200..400), declared) => {
                    successes.push(self.response(status, declared?, operation))
                }
                (Some(400..600), Ok(declared)) | (None, Ok(declared))
                    if status.is_some() || code == "default" =>
                {
                    let exact = status.filter(|_| code.parse::<u16>().is_ok());
                    failures.push((exact, self.response(status.unwrap_or(200), declared, operation)));
                }
                (_, Err(flaw)) => self.warn(format!("{flaw}, so that error is passed over")),
                _ => {}
            }
        }
        let best =
            successes.into_iter().min_by_key(|one| (one.status >= 300, one.media_type.is_none(), one.status));
        let only_default =
            || failures.iter().position(|(_, one)| one.status == 200).map(|at| failures.remove(at).1);
        Ok((best.or_else(only_default).unwrap_or_default(), failures))
    }

    fn response(&mut self, status: u16, declared: Node<'d>, operation: Node<'d>) -> Response {
        let headers = declared.get("headers").members().map(|(name, _)| name.to_owned()).collect();
        let content = declared.get("content").members().map(|(kind, media)| (essence(kind), media));
        let in_swagger = ["schema", "examples"].iter().any(|keyword| declared.json.get(keyword).is_some());
        let produced = if in_swagger { self.media_types(operation, "produces") } else { Vec::new() };
        let all = content.chain(produced.into_iter().map(|kind| (kind, declared)));
        let Some((kind, media)) = all.min_by_key(|(kind, _)| rank(kind)).filter(|_| status != 204) else {
            return Response { status, headers, ..Response::default() };
        };
        let named = media.get("examples").members().next().and_then(|(_, one)| self.nodes.follow(one).ok());
        let named = named.map(|one| if in_swagger { one.json } else { &one.json["value"] });
        let example = media.json.get("example").or(named).filter(|example| !example.is_null());
        // JSON is often given as text.
        let as_text =
            example.and_then(Json::as_str).filter(|text| is_json(&kind) && text.starts_with(['{', '[']));
        let example =
            as_text.and_then(|text| Json::parse(text).ok()).or(example.cloned()).map(Json::into_owned);
        let shape = self.shape(media.get("schema"));
        let says_nothing = shape == ANYTHING || self.shapes[shape].is_a_map();
        let shape =
            example.as_ref().filter(|_| says_nothing).map_or(shape, |example| self.shape_like(example));
        let media_type = Some(if kind.contains('*') { JSON.to_owned() } else { kind });
        let example = example.or_else(|| self.shapes[shape].example.as_deref().cloned());
        Response { status, media_type, shape, example, headers }
    }
}
