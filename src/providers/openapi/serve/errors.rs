//! Errors in the document's own shape.

use std::sync::Arc;

use bytes::Bytes;

use crate::contract::{ErrorKind, Errors, Operation, Reason, Refusal, Wording};
use crate::providers::openapi::infer::{ErrorRow, Model};
use crate::values::json::{self, Json};
use crate::values::violation::{Violation, child, summary};

struct DocumentWording(Arc<Model>);

pub fn errors(model: &Arc<Model>) -> Errors {
    let rows = model.errors.rows.iter().chain([&model.errors.key_reused]);
    Errors {
        table: rows.map(|row| kind(row, row.status)).collect(),
        schema: String::new(),
        code_at: pointer_to_code(&model.errors.for_status(400).body).unwrap_or_default(),
        wording: Arc::new(DocumentWording(model.clone())),
    }
}

pub fn invalid(model: &Model, status: u16, violations: Vec<Violation>) -> Refusal {
    let message = summary(&violations);
    kind(model.errors.for_status(status), status).listing(violations).worded(message)
}

fn kind(row: &ErrorRow, status: u16) -> ErrorKind {
    let reason = hyper::StatusCode::from_u16(status).ok().and_then(|status| status.canonical_reason());
    ErrorKind { status, code: row.code.clone().into(), message: reason.unwrap_or("Error").into() }
}

fn pointer_to_code(template: &Json) -> Option<String> {
    match template {
        Json::Array(items) => Some(format!("/0{}", pointer_to_code(items.first()?)?)),
        Json::Object(members) => {
            members.iter().find_map(|(name, inner)| Some(child("", name) + &pointer_to_code(inner)?))
        }
        _ => (template.as_str() == Some("{{code}}")).then(String::new),
    }
}

impl Wording for DocumentWording {
    fn refuse(&self, reason: Reason, why: String) -> Refusal {
        let errors = &self.0.errors;
        let at = |status| kind(errors.for_status(status), status);
        match reason {
            Reason::BadKey => at(401).saying(why),
            Reason::UnknownRoute => at(404).saying(why),
            Reason::WrongMethod => at(405).saying(why),
            Reason::Malformed => at(400).saying(why),
            Reason::KeyReused => kind(&errors.key_reused, errors.key_reused.status).saying(why),
            Reason::Sandbox(status) => at(status).saying(why),
            Reason::Outage(status) => at(status).because(why),
        }
    }

    fn invalid(&self, _: &Operation, violations: Vec<Violation>) -> Refusal {
        invalid(&self.0, 400, violations)
    }

    fn envelope(&self, refusal: &Refusal, request_id: &str) -> Bytes {
        let errors = &self.0.errors;
        let mut rows = errors.rows.iter().chain([&errors.key_reused]);
        let own = rows.find(|row| row.status == refusal.status && row.code == refusal.code);
        let param = refusal.violations.first().map(Violation::field).filter(|field| !field.is_empty());
        let values = [
            ("{{message}}", Json::from(&*refusal.message)),
            ("{{code}}", Json::from(&*refusal.code)),
            ("{{status}}", i64::from(refusal.status).into()),
            ("{{request_id}}", request_id.into()),
            ("{{param}}", param.map_or(Json::Null, Json::from)),
        ];
        json::render(&fill(&own.unwrap_or(errors.for_status(refusal.status)).body, &values))
    }
}

/// A string that is one placeholder keeps its value's type, and its field is left out if it has no value.
fn fill<'a>(template: &'a Json<'a>, values: &'a [(&str, Json<'a>)]) -> Json<'a> {
    let named = |text: &str| values.iter().find(|(placeholder, _)| text.starts_with(placeholder));
    match template {
        Json::Array(items) => Json::Array(items.iter().map(|item| fill(item, values)).collect()),
        Json::Object(members) => {
            let filled = members.iter().map(|(name, inner)| (name, inner, fill(inner, values)));
            let kept = filled.filter(|(_, inner, filled)| inner.is_null() || !filled.is_null());
            Json::Object(kept.map(|(name, _, filled)| ((&**name).into(), filled)).collect())
        }
        Json::String(text) => match named(text) {
            Some((placeholder, value)) if placeholder == text => value.borrowed(),
            _ => {
                let (mut filled, mut rest) = (String::new(), &**text);
                while let Some(at) = rest.find("{{") {
                    let (skipped, value) = named(&rest[at..])
                        .map_or((1, "{"), |(name, value)| (name.len(), value.as_plain().unwrap_or_default()));
                    filled.extend([&rest[..at], value]);
                    rest = &rest[at + skipped..];
                }
                (filled + rest).into()
            }
        },
        other => other.borrowed(),
    }
}
