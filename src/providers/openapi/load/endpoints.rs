//! The operations of a document, and their parameters.

use std::collections::HashSet;

use hyper::Method;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::messages::{Body, Response};
use super::nodes::Node;
use super::schemas::Compiler;
use super::security::{Credential, Security};
use super::servers;
use crate::limits::DOCUMENT_OPERATIONS;
use crate::providers::openapi::names::{unused, words};
use crate::providers::openapi::shape::ShapeId;
use crate::values::OrderedMap;
use crate::values::json::Json;
use crate::values::path::{filled, tidy_path};
use crate::values::text::shorten;

/// What a client escapes in a path, besides all that is not ASCII.
const SENT_ESCAPED: &AsciiSet = &CONTROLS.add(b' ');
/// The segments and parameters of one path.
const PATH_PARTS: usize = 64;

/// One operation, as its document declares it.
#[derive(Default)]
pub struct Endpoint {
    /// No other has it.
    pub id: String,
    pub summary: String,
    pub method: Method,
    /// With the base path.
    pub path: String,
    pub params: Vec<Param>,
    pub body: Body,
    pub success: Response,
    /// By status, or `None` for all the others.
    pub failures: Vec<(Option<u16>, Response)>,
    /// See [`Security::of_operation`].
    pub ways_in: Vec<Vec<Credential>>,
    pub gives_tokens: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Location {
    Path,
    Query,
    Header,
}

pub struct Param {
    pub name: String,
    pub location: Location,
    pub shape: ShapeId,
    pub is_required: bool,
    pub example: Option<String>,
    /// Whether the items of an array come in one value, with commas between.
    pub is_joined: bool,
    /// What its description says: a default that is a number, and whether it speaks of idempotency.
    pub described_default: Option<usize>,
    pub is_for_idempotency: bool,
}

impl Endpoint {
    pub fn params_in(&self, location: Location) -> impl Iterator<Item = &Param> + Clone {
        self.params.iter().filter(move |param| param.location == location)
    }

    /// Whether its id or its summary has one of these words.
    pub fn speaks_of(&self, wanted: &[&str]) -> bool {
        [&self.id, &self.summary]
            .into_iter()
            .flat_map(|text| words(text))
            .any(|word| wanted.contains(&&*word))
    }

    pub fn declares(&self, status: u16) -> bool {
        self.failures.iter().any(|(declared, _)| *declared == Some(status))
    }

    pub fn label(&self) -> String {
        format!("{} {}", self.method, self.path)
    }
}

/// Reads every operation that has no flaw, and adds the hosts that any has to itself.
pub fn read(
    compiler: &mut Compiler<'_, '_>,
    security: &Security,
    base: &str,
    hosts: &mut Vec<String>,
) -> Result<Vec<Endpoint>, String> {
    let nodes = compiler.nodes;
    let paths = nodes.follow(nodes.root().get("paths")).map_err(|flaw| format!("has no paths: {flaw}"))?;
    let (mut endpoints, mut ids, mut routes) = (Vec::new(), HashSet::new(), HashSet::new());
    for (written, item) in paths.members().filter(|(path, _)| !path.starts_with("x-")) {
        compiler.place = shorten(written);
        let item = nodes.follow(item).map_err(|flaw| compiler.warn(format!("it is not served: {flaw}")));
        let Ok(item) = item else { continue };
        for (method, operation) in item.members().filter_map(|(name, one)| Some((method_named(name)?, one))) {
            let own_base = [operation, item].iter().find_map(|one| servers::of_servers(one.json, hosts));
            let own_path = written.split(['?', '#']).next().unwrap_or_default();
            let path = tidy_path(&format!("{}/{own_path}", own_base.as_deref().unwrap_or(base))).into_owned();
            compiler.place = format!("{method} {}", shorten(&path));
            let path = utf8_percent_encode(&path, SENT_ESCAPED).to_string();
            let read = match routes.insert((method.clone(), filled(&path, |_| "*".to_owned()))) {
                _ if path.matches(['/', '{']).count() > PATH_PARTS => {
                    Err(format!("its path has more than {PATH_PARTS} parts"))
                }
                true => compiler.endpoint(method, path, item, operation, security),
                false => Err("an earlier operation has the same route".to_owned()),
            };
            let Ok(mut endpoint) = read.map_err(|flaw| compiler.warn(format!("it is not served: {flaw}")))
            else {
                continue;
            };
            if ids.contains(&endpoint.id) {
                endpoint.id = unused(&endpoint.id, |id| ids.contains(id));
                if operation.json.get("operationId").is_some() {
                    compiler.warn(format!("another operation has its id, so it is called {}", endpoint.id));
                }
            }
            ids.insert(endpoint.id.clone());
            endpoints.push(endpoint);
            if endpoints.len() > DOCUMENT_OPERATIONS {
                return Err(format!("is past the limit of {DOCUMENT_OPERATIONS} operations for a document"));
            }
        }
    }
    let cause = compiler.first_warning().map_or(String::new(), |warning| format!(" ({warning})"));
    if routes.is_empty() { Err(format!("has no operations under `paths`{cause}")) } else { Ok(endpoints) }
}

/// HEAD is not among them, since it is served as GET is.
fn method_named(name: &str) -> Option<Method> {
    let methods = [Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE, Method::OPTIONS];
    methods.into_iter().find(|method| method.as_str().eq_ignore_ascii_case(name))
}

impl<'d> Compiler<'_, 'd> {
    fn endpoint(
        &mut self,
        method: Method,
        path: String,
        item: Node<'d>,
        operation: Node<'d>,
        security: &Security,
    ) -> Result<Endpoint, String> {
        let operation = self.nodes.follow(operation)?;
        if !operation.json.is_object() {
            return Err("it is not an object".to_owned());
        }
        // An operation's own parameter takes the place of its path's.
        let mut declared = OrderedMap::default();
        for param in item.get("parameters").items().chain(operation.get("parameters").items()) {
            let param = self.nodes.follow(param)?;
            declared.insert((param.text("in"), param.json["name"].as_plain()), param);
        }
        let declared: Vec<Node> = declared.into_values().collect();
        let (success, failures) = self.responses(operation)?;
        let id = match operation.json["operationId"].as_plain().map(str::trim).filter(|id| !id.is_empty()) {
            Some(id) => id.replace(|letter: char| letter.is_control(), "_"),
            None => words(&format!("{method} {path}")).join("_"),
        };
        Ok(Endpoint {
            summary: shorten(operation.text("summary").filter(|text| !text.is_empty()).unwrap_or(&id)),
            id,
            method,
            path,
            params: declared.iter().filter_map(|param| self.param(*param)).collect(),
            body: self.body(operation, &declared)?,
            success,
            failures,
            ways_in: security.of_operation(operation, self.nodes.root()),
            gives_tokens: false,
        })
    }

    fn param(&mut self, param: Node<'d>) -> Option<Param> {
        let name = param.json["name"].as_plain()?;
        let location = match param.text("in")? {
            "path" => Location::Path,
            "query" => Location::Query,
            // OpenAPI says to ignore these three.
            "header" if !["accept", "content-type", "authorization"].contains(&&*name.to_lowercase()) => {
                Location::Header
            }
            _ => return None,
        };
        let in_content = param.get("content").members().next().map(|(_, media)| media.get("schema"));
        // In Swagger 2.0 a parameter is its own schema.
        let schema = param.json.get("schema").map(|_| param.get("schema")).or(in_content).unwrap_or(param);
        let description = words(param.text("description").unwrap_or_default());
        let after_default = description.iter().skip_while(|word| !word.starts_with("default")).take(5);
        let shape = self.shape(schema);
        let example = param.json.get("example").or(self.shapes[shape].example.as_deref());
        Some(Param {
            name: name.to_owned(),
            location,
            shape,
            is_required: param.json.flag("required"),
            example: example.and_then(Json::as_plain).map(str::to_owned),
            is_joined: location == Location::Header
                || param.json["explode"].as_bool() == Some(false)
                || param.text("type") == Some("array") && param.text("collectionFormat") != Some("multi"),
            described_default: after_default.into_iter().find_map(|word| word.parse().ok()),
            is_for_idempotency: description
                .iter()
                .chain(&words(name))
                .any(|word| word.starts_with("idempoten")),
        })
    }
}
