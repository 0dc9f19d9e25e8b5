//! One request on its way to the handler for its operation's role.

use std::cell::RefCell;
use std::sync::Arc;

use bytes::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderName, HeaderValue};

use super::input::Sent;
use super::keeper::Keeper;
use super::store::Tables;
use super::{generated, keys, lists, records};
use crate::contract::{Access, Arguments, Call, Handled, Mode, Operation, Reason, Refusal, Wording};
use crate::providers::openapi::infer::{Model, Plan, Resource, Role};
use crate::providers::openapi::load::{Endpoint, essence, is_json};
use crate::providers::openapi::shape::{Maker, Shapes};
use crate::values::json::{self, Json};
use crate::values::text::{printable, shorten};
use crate::values::time::Time;
use crate::values::violation::{Violation, child};

const GENERATED: &str = "Sandbox-Generated";
const IGNORED: &str = "Sandbox-Ignored";
/// The headers that only a document's operations send.
pub const OWN_HEADERS: [&str; 2] = [GENERATED, IGNORED];

/// What all the handlers of one document share.
pub struct Service {
    pub model: Arc<Model>,
    pub wording: Arc<dyn Wording>,
    /// The content type that the provider sends unless a handler gives another.
    media_type: String,
    pub extends_built_in: bool,
}

/// All that a handler sees besides the tables and the source of ids.
pub struct Request<'a> {
    pub service: &'a Service,
    pub model: &'a Model,
    pub shapes: &'a Shapes,
    pub endpoint: &'a Endpoint,
    pub plan: &'a Plan,
    pub sent: Sent<'a>,
    pub arguments: Arguments<'a>,
    pub now: Time,
    pub mode: Mode,
    /// What was sent and had no effect.
    ignored: RefCell<Vec<String>>,
}

impl Service {
    pub fn new(
        model: &Arc<Model>,
        wording: Arc<dyn Wording>,
        media_type: &HeaderValue,
        extends_built_in: bool,
    ) -> Service {
        let media_type = essence(media_type.to_str().unwrap_or_default());
        Service { model: model.clone(), wording, media_type, extends_built_in }
    }

    /// Serves the endpoint at this index.
    pub fn handle(&self, index: usize, tables: &mut Tables, call: &mut Call<'_>) -> Handled {
        let (model, arguments) = (&*self.model, call.arguments);
        let (endpoint, plan) = (&model.api.endpoints[index], &model.plans[index]);
        let request = Request {
            service: self,
            model,
            shapes: model.shapes(),
            endpoint,
            plan,
            sent: Sent::read(self, endpoint, plan, arguments)?,
            arguments,
            now: call.now,
            mode: call.mode,
            ignored: RefCell::default(),
        };
        let body = match (plan.role, plan.resource) {
            (Role::Token, _) => keys::token(&request, call.account),
            (Role::Generated, _) | (_, None) => generated::answer(&request, tables, call.ids),
            (Role::Create, Some(index)) => records::create(&request, index, tables, call.ids),
            (Role::Retrieve | Role::Action, Some(index)) => records::retrieve(&request, index, tables),
            (Role::Update | Role::Upsert, Some(index)) => records::update(&request, index, tables, call.ids),
            (Role::Delete, Some(index)) => records::delete(&request, index, tables),
            (Role::List, Some(index)) => lists::list(&request, index, tables),
            (Role::Find, Some(index)) => lists::find(&request, index, tables),
        }?;
        request.describe(&body);
        Ok(body)
    }

    /// Refuses broken field rules, with 422 where that is all that the operation declares for them.
    pub fn invalid(&self, endpoint: &Endpoint, violations: Vec<Violation>) -> Refusal {
        if !self.extends_built_in && endpoint.declares(422) && !endpoint.declares(400) {
            return super::errors::invalid(&self.model, 422, violations);
        }
        self.wording.invalid(
            &Operation::stand_in(endpoint.method.clone(), &endpoint.path, Access::Secret),
            violations,
        )
    }
}

impl<'a> Request<'a> {
    pub fn keeper(&self, resource: usize) -> Keeper<'a> {
        Keeper::new(self.model, resource, self.now, self.mode)
    }

    pub fn maker(&self, seed: &str) -> Maker<'a> {
        Maker::new(self.shapes, seed, self.now, self.mode)
    }

    /// What stands in the path for `{name}`.
    pub fn param(&self, name: &str) -> &'a str {
        self.arguments.params.and_then(|params| params.get(name)).unwrap_or_default()
    }

    pub fn refuse(&self, status: u16, why: String) -> Refusal {
        self.service.wording.refuse(Reason::Sandbox(status), why)
    }

    pub fn invalid(&self, violations: Vec<Violation>) -> Refusal {
        self.service.invalid(self.endpoint, violations)
    }

    /// `param` is the parameter of the path that names the record, if one does.
    pub fn not_found(&self, resource: &Resource, param: Option<&str>) -> Refusal {
        let id = self.param(param.unwrap_or_default());
        let violations = Vec::from_iter(param.map(|name| Violation::new(child("", name), "names no record")));
        let why = format!("there is no record {} among the {}", shorten(id), resource.name);
        let hint = || {
            format!(
                "{why}: no operation makes one, so add it under {}.{} in a fixture",
                self.model.name, resource.name
            )
        };
        Refusal {
            why: if resource.can_be_made { why.clone() } else { hint() },
            violations,
            ..self.refuse(404, why.clone())
        }
    }

    /// Notes a parameter or a field that had no effect.
    pub fn ignore(&self, name: &str) {
        self.ignored.borrow_mut().push(shorten(name));
    }

    /// Adds a header to the success. A name or a value that HTTP does not allow is left out.
    pub fn add_header(&self, name: &str, value: &str) {
        if let (Some(http), Ok(name), Ok(value)) =
            (self.arguments.http, HeaderName::try_from(name), HeaderValue::try_from(value))
        {
            http.added_headers.borrow_mut().push((name, value));
        }
    }

    /// Whether the success has a JSON body. One that declares nothing at all is taken to, for a read or a create.
    pub fn has_json_reply(&self) -> bool {
        let success = &self.endpoint.success;
        match (&success.media_type, self.plan.role) {
            (Some(media_type), Role::Generated | Role::Action) => is_json(media_type),
            (Some(_), _) => true,
            (None, Role::Retrieve | Role::Find | Role::List | Role::Token) => success.status != 204,
            (None, Role::Create) => success.status != 204 && !success.has_header("location"),
            (None, _) => false,
        }
    }

    pub fn render(&self, reply: impl FnOnce() -> Json<'a>) -> Bytes {
        if self.has_json_reply() { json::render(&reply()) } else { Bytes::new() }
    }

    /// Adds the headers that say what a success is.
    fn describe(&self, body: &Bytes) {
        let declared = self
            .endpoint
            .success
            .media_type
            .as_deref()
            .filter(|kind| is_json(kind) || !self.has_json_reply());
        let media_type = declared.unwrap_or("application/json");
        if media_type != self.service.media_type && (!body.is_empty() || declared.is_some()) {
            self.add_header(CONTENT_TYPE.as_str(), media_type);
        }
        if matches!(self.plan.role, Role::Generated | Role::Action) {
            self.add_header(GENERATED, "true");
        }
        let ignored = self.ignored.borrow();
        if !ignored.is_empty() {
            self.add_header(IGNORED, &printable(&ignored[..ignored.len().min(20)].join(", ")));
        }
    }
}
