//! Lays a fixture's `specs.NAME` over what was inferred. `docs/openapi-corrections.md` has each field.

use std::sync::Arc;

use hyper::header::{AUTHORIZATION, CONTENT_TYPE, HOST, HeaderName};

use super::routes::Routes;
use super::{ErrorRow, Model, Role};
use crate::providers::openapi::load::real_host;
use crate::values::json::{self, Json};
use crate::values::text::either;
use crate::values::violation::{Violation, child};

const PLACEHOLDERS: [&str; 5] = ["{{message}}", "{{code}}", "{{status}}", "{{param}}", "{{request_id}}"];
/// How many names a message offers.
const OFFERED: usize = 12;

impl Model {
    pub(super) fn correct(&mut self, corrections: &Json, routes: &Routes) -> Result<(), Vec<Violation>> {
        let mut violations = Vec::new();
        for (index, host) in corrections.items("hosts").iter().enumerate() {
            match host.as_str().and_then(real_host) {
                Some(host) => self.api.hosts.push(host),
                None => violations.push(Violation::new(
                    format!("/hosts/{index}"),
                    "must be a host such as api.example.com",
                )),
            }
        }
        if let Some(name) = corrections.text("idempotency_header") {
            let is_free = |header: &HeaderName| ![AUTHORIZATION, CONTENT_TYPE, HOST].contains(header);
            let flaw = name.parse().ok().filter(is_free).is_none().then(|| {
                Violation::new("/idempotency_header", "must be the name of a header that has no other use")
            });
            violations.extend(flaw);
            self.idempotency_header = Some(name.to_owned());
        }
        violations.extend(self.correct_errors(&corrections["error"]).err());
        for (id, correction) in corrections["operations"].members() {
            violations.extend(self.correct_operation(id, correction, routes).err());
        }
        for (name, correction) in corrections["resources"].members() {
            violations.extend(self.correct_resource(name, correction).err());
        }
        if violations.is_empty() { Ok(()) } else { Err(violations) }
    }

    fn correct_errors(&mut self, correction: &Json) -> Result<(), Violation> {
        let errors = &mut self.errors;
        for (case, codes) in correction["codes"].members() {
            let codes = codes.as_items().iter().chain([codes]).filter_map(Json::as_plain).map(str::to_owned);
            if case == "key_reused" {
                errors.key_reused.code = codes.into_iter().next().unwrap_or_default();
                continue;
            }
            let Ok(status @ 400..600) = case.parse::<u16>() else {
                return Err(Violation::new(
                    "/error/codes",
                    "must have only statuses from 400 to 599, and key_reused",
                ));
            };
            let like = errors.for_status(status).clone();
            errors.rows.splice(..0, codes.map(|code| ErrorRow { status, code, ..like.clone() }));
        }
        errors.rows.sort_by_key(|row| row.status);
        if let Some(body) = correction.get("body").map(|body| Arc::new(body.clone().into_owned())) {
            let known = PLACEHOLDERS
                .iter()
                .fold(json::raw(&*body).get().to_owned(), |text, known| text.replace(known, ""));
            if known.contains("{{") {
                return Err(Violation::new(
                    "/error/body",
                    format!("has a placeholder that is not {}", either(PLACEHOLDERS)),
                ));
            }
            errors.rows.iter_mut().chain([&mut errors.key_reused]).for_each(|row| row.body = body.clone());
            errors.is_declared = true;
        }
        Ok(())
    }

    fn correct_operation(&mut self, id: &str, correction: &Json, routes: &Routes) -> Result<(), Violation> {
        let pointer = child("/operations", id);
        let Some(index) = self.api.endpoints.iter().position(|endpoint| endpoint.id == id) else {
            return Err(unknown(&pointer, id, "an operation", self.api.endpoints.iter().map(|one| &*one.id)));
        };
        let (endpoint, route) = (&self.api.endpoints[index], &routes.all[index]);
        let role: Role = correction["does"].read().unwrap_or_default();
        let resource = match correction.text("resource") {
            _ if role == Role::Generated => None,
            Some(name) => Some(self.resource_named(name, &child(&pointer, "resource"))?),
            None => Some(
                self.plans[index]
                    .resource
                    .ok_or(Violation::new(child(&pointer, "resource"), "is required here"))?,
            ),
        };
        let is_single = resource.is_some_and(|index| self.resources[index].is_single);
        let rule = match role {
            Role::Create | Role::Update | Role::Upsert | Role::Delete if endpoint.method.is_safe() => {
                "cannot be a write, in a GET"
            }
            Role::Create | Role::List if is_single => {
                "cannot be that, for a resource of which there is only one"
            }
            Role::Retrieve | Role::Update | Role::Delete if !is_single && route.params().next().is_none() => {
                "needs a path with a parameter for the id"
            }
            _ => {
                self.plans[index].assign(role, resource, endpoint, route, &self.resources, &self.api.shapes);
                return Ok(());
            }
        };
        Err(Violation::new(child(&pointer, "does"), rule))
    }

    fn correct_resource(&mut self, name: &str, correction: &Json) -> Result<(), Violation> {
        let pointer = child("/resources", name);
        let index = self.resource_named(name, &pointer)?;
        let shapes = &self.api.shapes;
        let shown = self
            .plans
            .iter()
            .filter(|plan| plan.resource == Some(index))
            .filter_map(|plan| plan.reply.as_ref());
        let fields: indexmap::IndexSet<&str> =
            shown.flat_map(|reply| shapes.fields(reply.record)).map(|(name, _)| name).collect();
        let checked = |key: &str, name: &str| match fields.is_empty() || fields.contains(name) {
            true => Ok(Box::<str>::from(name)),
            false => Err(unknown(
                &child(&child(&pointer, key), name),
                name,
                "a field of the record",
                fields.iter().copied(),
            )),
        };
        let list = |key| {
            correction
                .items(key)
                .iter()
                .filter_map(Json::as_str)
                .map(|name| checked(key, name))
                .collect::<Result<Vec<_>, _>>()
        };

        let resource = &mut self.resources[index];
        if let Some(field) = correction.text("id") {
            if shapes.field(resource.shape, field).is_some_and(|its| !shapes.is_scalar(its.shape)) {
                return Err(Violation::new(
                    child(&pointer, "id"),
                    "must be a field that is a string or a number",
                ));
            }
            (resource.id.field, resource.id.example) = (checked("id", field)?, None);
        }
        resource.id.prefix = correction.text("id_prefix").map(str::to_owned);
        for (name, value) in correction["defaults"].members() {
            if checked("defaults", name)? == resource.id.field {
                return Err(Violation::new(
                    child(&child(&pointer, "defaults"), name),
                    "cannot be the id: use id_prefix",
                ));
            }
            let Some(field) = shapes.field(resource.shape, name) else { continue };
            if let Some(broken) =
                shapes.check(value, field.shape, &child(&child(&pointer, "defaults"), name), false).pop()
            {
                return Err(broken);
            }
        }
        let rules = &mut resource.rules;
        (rules.unique, rules.immutable) = (list("unique")?, list("immutable")?);
        rules.defaults = correction["defaults"].clone().into_owned();
        rules.needs_idempotency_key = correction.text("idempotency") == Some("required");
        rules.is_oldest_first = correction.text("order") == Some("oldest_first");
        Ok(())
    }

    fn resource_named(&self, name: &str, pointer: &str) -> Result<usize, Violation> {
        let names = self.resources.iter().map(|resource| &*resource.name);
        names.clone().position(|its| its == name).ok_or_else(|| unknown(pointer, name, "a resource", names))
    }
}

/// Offers the names that have most in common with the one that was written.
fn unknown<'a>(pointer: &str, written: &str, what: &str, names: impl Iterator<Item = &'a str>) -> Violation {
    let written = written.to_lowercase();
    let likeness = |name: &&str| {
        written
            .as_bytes()
            .windows(3)
            .filter(|part| name.to_lowercase().as_bytes().windows(3).any(|its| its == *part))
            .count()
    };
    let mut names: Vec<&str> = names.collect();
    let more = (names.len() > OFFERED).then_some("another that `paydouble check --operations` shows");
    names.sort_by_cached_key(|name| (std::cmp::Reverse(likeness(name)), name.len()));
    match either(names.into_iter().take(OFFERED).chain(more)).as_str() {
        "" => Violation::new(pointer, format!("is not {what}, and the document has none")),
        offered => Violation::new(pointer, format!("is not {what}: use {offered}")),
    }
}
