//! A document's part of the error catalogue.

use serde_json::{Map, Value, json};

use super::input::is_text;
use super::keeper::Keeper;
use super::keys::main_credential;
use super::request::Service;
use crate::contract::{Branches, ErrorKind, Mode, Reason, Refusal, Step};
use crate::providers::openapi::infer::{Plan, Role};
use crate::providers::openapi::load::{Credential, Endpoint, Location, Param, is_json};
use crate::providers::openapi::shape::{Detail, Kind, Maker, Meaning, ShapeId};
use crate::values::ids::Ids;
use crate::values::json::Json;
use crate::values::path::{encoded_segment, filled};
use crate::values::time::{DAY, Time};
use crate::values::violation::Violation;

/// The requests that make one operation succeed.
struct Example<'a> {
    service: &'a Service,
    endpoint: &'a Endpoint,
    plan: &'a Plan,
    /// The records that it needs, by resource, as a fixture has them.
    records: Map<String, Value>,
    params: Vec<String>,
    body: Option<Value>,
}

pub fn write(service: &Service, branches: &mut Branches) {
    for (endpoint, plan) in service.model.operations() {
        if let Some(example) = Example::of(service, endpoint, plan) {
            example.write(branches);
        }
    }
}

/// A list that needs nothing but the key, and whose path needs no quotes in a shell. Customers come first.
pub fn sample_path(service: &Service) -> Option<String> {
    let is_plain = |(endpoint, plan): &(&Endpoint, &Plan)| {
        plan.role == Role::List
            && endpoint.method.is_safe()
            && endpoint.path.chars().all(|letter| letter.is_ascii_alphanumeric() || "/._-".contains(letter))
            && endpoint.params.iter().all(|param| !param.is_required)
            && Example::of(service, endpoint, plan)
                .and_then(|one| one.other_credentials())
                .is_some_and(|all| all.is_empty())
    };
    let paths = service.model.operations().filter(is_plain).map(|(endpoint, _)| &endpoint.path);
    paths.min_by_key(|path| (!path.contains("customer"), path.len())).cloned()
}

impl<'a> Example<'a> {
    /// There is none for an operation that takes a file, or whose key is not in a header.
    fn of(service: &'a Service, endpoint: &'a Endpoint, plan: &'a Plan) -> Option<Example<'a>> {
        let takes_text = endpoint.body.kinds.first().is_none_or(|(kind, _)| is_text(kind));
        if !takes_text || matches!(plan.role, Role::Token | Role::Find) {
            return None;
        }
        let mut example =
            Example { service, endpoint, plan, records: Map::new(), params: Vec::new(), body: None };
        example.other_credentials()?;
        let (mut ids, mut last) = (Ids::new(0, &endpoint.id, 0), None);
        filled(&endpoint.path, |name| {
            let parent = plan.parents.iter().find(|parent| parent.param == name);
            let own = plan.resource.filter(|_| plan.id_param.as_deref() == Some(name));
            let id = match parent.and_then(|parent| parent.resource).or(own) {
                Some(index) => example.seed(index, last.as_deref(), &mut ids),
                None => "example".to_owned(),
            };
            example.params.push(encoded_segment(&id).into_owned());
            last = Some(id);
            String::new()
        });
        if let Some(index) = plan.resource.filter(|index| service.model.resources[*index].is_single) {
            example.seed(index, last.as_deref(), &mut ids);
        }
        let has_body = !endpoint.body.kinds.is_empty() && !endpoint.method.is_safe();
        let is_a_patch =
            service.model.shapes().items(endpoint.body.shape()).is_some() && plan.role == Role::Update;
        example.body = has_body.then(|| {
            if is_a_patch { json!([]) } else { example.make(endpoint.body.shape(), "").to_rounded_value() }
        });
        // A form has no way to send an empty object.
        let is_form = endpoint.body.kinds.first().is_some_and(|(kind, _)| !is_json(kind));
        let is_lost = |body: &Value| {
            is_form && body.as_object().is_some_and(|fields| fields.values().any(has_an_empty_part))
        };
        Some(example).filter(|example| !example.body.as_ref().is_some_and(is_lost))
    }

    /// The headers that must come with the one that the catalogue sends.
    fn other_credentials(&self) -> Option<Vec<&'a str>> {
        let main = main_credential(&self.service.model);
        let is_sent = |one: &Credential| {
            *one == main
                || one.is_called("authorization") && matches!(main, Credential::Bearer | Credential::Basic)
        };
        let others = |way: &'a Vec<Credential>| {
            let header =
                |one: &'a Credential| if let Credential::Header(name) = one { Some(&**name) } else { None };
            way.iter()
                .filter(|one| !is_sent(one))
                .map(header)
                .collect::<Option<Vec<_>>>()
                .filter(|others| way.is_empty() || others.len() < way.len())
        };
        if self.service.extends_built_in {
            Some(Vec::new())
        } else {
            self.endpoint.ways_in.iter().find_map(others)
        }
    }

    /// Adds a record to those that it needs, and returns its id.
    fn seed(&mut self, index: usize, parent: Option<&str>, ids: &mut Ids) -> String {
        let keeper = Keeper::new(&self.service.model, index, Time::EPOCH, Mode::Test);
        let (resource, id) = (keeper.resource, keeper.new_id(&keeper.resource.id.field, ids));
        let mut record =
            if resource.is_single { json!({}) } else { json!({&*resource.id.field: id.to_rounded_value()}) };
        if let Some(parent) = parent.or(resource.is_nested.then_some("example")) {
            record["sandbox"] = json!({"parent": parent});
        }
        self.records
            .entry(&resource.name)
            .or_insert(json!([]))
            .as_array_mut()
            .into_iter()
            .for_each(|all| all.push(record.clone()));
        id.as_plain().unwrap_or_default().to_owned()
    }

    fn make(&self, shape: ShapeId, name: &str) -> Json<'a> {
        // Any fixed day would do. This is the first of 2026.
        let maker = Maker::new(
            self.service.model.shapes(),
            &self.endpoint.id,
            Time::EPOCH.plus(20_454 * DAY),
            Mode::Test,
        );
        maker.with(Detail::Request).make(shape, name, Meaning::of(name))
    }

    fn step(&self, body: Option<&Value>) -> Step {
        let endpoint = self.endpoint;
        let required = |location| endpoint.params_in(location).filter(|param| param.is_required);
        let value = |param: &Param| self.make(param.shape, &param.name).to_rounded_value();
        let query: Map<String, Value> = required(Location::Query)
            .map(|param| (param.name.trim_end_matches("[]").to_owned(), value(param)))
            .collect();
        let mut step =
            Step { params: self.params.clone(), ..Step::call(&endpoint.id).query(&form(&query.into())) };
        let model = &self.service.model;
        let is_set_already = |param: &&Param| {
            Some(&param.name) == model.idempotency_header.as_ref()
                || model.api.security.schemes.values().any(|one| one.is_called(&param.name))
        };
        for param in required(Location::Header).filter(|param| !is_set_already(param)) {
            step = step.header(&param.name, Some(Json::from(value(param)).as_plain().unwrap_or("example")));
        }
        for name in self.other_credentials().unwrap_or_default() {
            step = step.header(name, Some("example"));
        }
        match body.zip(endpoint.body.kinds.first()) {
            Some((body, (kind, _))) if is_json(kind) => step.with(body.clone()),
            Some((body, (kind, _))) => {
                Step { raw_body: Some(form(body)), ..step.header("Content-Type", Some(kind)) }
            }
            None => step,
        }
    }

    fn write(&self, branches: &mut Branches) {
        let Example { service, endpoint, plan, .. } = *self;
        let (model, shapes) = (&service.model, service.model.shapes());
        let setup =
            (!self.records.is_empty()).then(|| Step::control("state", json!({&model.name: self.records})));
        let works = self.step(self.body.as_ref());
        let mut error = |refusal: Refusal, title: &str, explanation: &str, endings: &[&Step]| {
            let kind = ErrorKind { status: refusal.status, code: refusal.code, message: "".into() };
            branches.error(
                kind,
                title,
                explanation,
                &setup.iter().chain(endings.iter().copied()).collect::<Vec<_>>(),
            );
        };
        let invalid = || service.invalid(endpoint, vec![Violation::new("", "")]);
        let body = self.body.as_ref().filter(|body| body.is_object());
        let with = |name: &str, value: Value| {
            let mut body = body?.clone();
            let record = plan.wrapper.iter().fold(&mut body, |body, wrapper| &mut body[&**wrapper]);
            (record.is_null() || record.is_object()).then(|| record[name] = value)?;
            Some(self.step(Some(&body)))
        };
        let record = plan.unwrapped(endpoint.body.shape(), shapes);

        if plan.id_param.is_some() && plan.role != Role::Upsert {
            let mut unknown = works.clone();
            unknown.params.last_mut().into_iter().for_each(|id| *id = "unknown".to_owned());
            error(
                service.wording.refuse(Reason::Sandbox(404), String::new()),
                "Unknown id",
                "No record has this id.",
                &[&unknown],
            );
        }
        let scalar = shapes[record].fields.iter().find(|(_, field)| {
            matches!(shapes[field.shape].kind, Kind::Integer | Kind::Boolean | Kind::String)
        });
        if let Some((name, step)) =
            scalar.and_then(|(name, _)| Some((name, with(name, json!({"wrong": "type"}))?)))
        {
            error(invalid(), "Invalid field", &format!("`{name}` has the wrong type."), &[&step]);
        }
        let rules = plan.resource.map(|index| &model.resources[index].rules);
        let sent = |name: &str| {
            with(
                name,
                shapes
                    .field(record, name)
                    .map_or("changed".into(), |field| self.make(field.shape, name).to_rounded_value()),
            )
        };
        for name in rules
            .iter()
            .filter(|_| plan.role == Role::Create && plan.idempotency_field.is_none())
            .flat_map(|rules| &rules.unique)
        {
            let taken = service.wording.refuse(Reason::Sandbox(409), String::new());
            sent(name).into_iter().for_each(|step| {
                error(
                    taken.clone(),
                    &format!("Taken {name}"),
                    &format!("Another record has this `{name}`."),
                    &[&step, &step],
                )
            });
        }
        for name in rules.iter().filter(|_| plan.role == Role::Update).flat_map(|rules| &rules.immutable) {
            sent(name).into_iter().for_each(|step| {
                error(
                    invalid(),
                    &format!("Immutable {name}"),
                    &format!("`{name}` cannot be changed."),
                    &[&step],
                )
            });
        }
        branches.example(&setup.iter().chain([&works]).collect::<Vec<_>>());
    }
}

fn has_an_empty_part(value: &Value) -> bool {
    match value {
        Value::Object(members) => members.is_empty() || members.values().any(has_an_empty_part),
        Value::Array(items) => items.is_empty() || items.iter().any(has_an_empty_part),
        _ => false,
    }
}

/// An object as a form or a query, with brackets for what is nested.
fn form(fields: &Value) -> String {
    fn add(name: &str, value: &Value, form: &mut form_urlencoded::Serializer<'_, String>) {
        match value {
            Value::Object(members) => {
                members.iter().for_each(|(key, inner)| add(&format!("{name}[{key}]"), inner, form))
            }
            Value::Array(items) => {
                items.iter().enumerate().for_each(|(at, item)| add(&format!("{name}[{at}]"), item, form))
            }
            Value::String(text) => _ = form.append_pair(name, text),
            other => _ = form.append_pair(name, &other.to_string()),
        }
    }
    let mut form = form_urlencoded::Serializer::new(String::new());
    fields.as_object().into_iter().flatten().for_each(|(name, value)| add(name, value, &mut form));
    form.finish()
}
