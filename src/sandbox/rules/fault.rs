//! One fault, and the one grammar that JSON, flags and the header share.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::matcher::{Matchable, Matcher};
use crate::contract::{ErrorKind, Provider, Providers, Reason, Refusal};
use crate::sandbox::SCHEMAS;
use crate::values::ids::Random;
use crate::values::json::{Json, is_default};
use crate::values::schema::coerce;
use crate::values::text::either;
use crate::values::violation::{Violation, child};

/// A failure to inject: for which requests, what happens to them, and how often. `docs/faults.md` has each field.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Fault {
    #[serde(flatten)]
    matcher: Matcher,
    #[serde(skip_serializing_if = "is_default")]
    status: Option<u16>,
    #[serde(skip_serializing_if = "is_default")]
    error: Option<Box<str>>,
    #[serde(skip_serializing_if = "is_default")]
    retry_after: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    delay_ms: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    jitter_ms: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    pub connection: Option<ConnectionFault>,
    #[serde(skip_serializing_if = "is_default")]
    pub when: When,
    #[serde(skip_serializing_if = "is_default")]
    pub skip: u64,
    #[serde(skip_serializing_if = "is_default")]
    pub times: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    pub probability: Option<f64>,
}

/// What happens in place of a provider's reply.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ConnectionFault {
    Reset,
    Hang,
    Truncate,
    Gateway,
}

/// Whether a fault strikes before its request takes effect, or after.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum When {
    #[default]
    Before,
    AfterCommit,
}

impl Fault {
    /// Reads `status=503,times=2`, a bare `429`, or a JSON object.
    pub fn from_spec(spec: &str, providers: &Providers) -> Result<Fault, Vec<Violation>> {
        if let Ok(object @ Json::Object(_)) = Json::parse(spec) {
            return Fault::from_json(object, providers);
        }
        let mut fields = Map::new();
        for part in spec.split(',').map(str::trim).filter(|part| !part.is_empty()) {
            let bare_status = part.bytes().all(|byte| byte.is_ascii_digit()).then_some(("status", part));
            let Some((name, value)) = part.split_once('=').or(bare_status) else {
                return Err(vec![Violation::new(
                    child("", part),
                    "must be name=value, as in status=503,times=2",
                )]);
            };
            if fields.insert(name.trim().to_owned(), value.trim().into()).is_some() {
                return Err(vec![Violation::new(child("", name.trim()), "is given twice")]);
            }
        }
        let mut fields = Value::Object(fields).into();
        coerce(&mut fields, SCHEMAS.schema("Fault"));
        Fault::from_json(fields, providers)
    }

    pub fn from_json(mut fields: Json, providers: &Providers) -> Result<Fault, Vec<Violation>> {
        if let Some(Json::String(method)) = fields.get_mut("method") {
            method.to_mut().make_ascii_uppercase();
        }
        SCHEMAS.validate("Fault", &fields)?;
        let number = |name| fields.count(name).map(|count| count as u64);
        let fault = Fault {
            matcher: Matcher::from_json(&fields, providers).map_err(|violation| vec![violation])?,
            status: number("status").map(|status| status as u16),
            error: fields.owned("error"),
            retry_after: number("retry_after").map(|seconds| seconds as u32),
            delay_ms: number("delay_ms"),
            jitter_ms: number("jitter_ms"),
            connection: fields["connection"].read().ok(),
            when: fields["when"].read().unwrap_or_default(),
            skip: number("skip").unwrap_or(0),
            times: number("times"),
            probability: fields["probability"].as_f64(),
        };
        fault.check(providers).map_err(|violation| vec![violation])?;
        Ok(fault)
    }

    /// The rules between fields, and those that depend on the providers' tables.
    fn check(&self, providers: &Providers) -> Result<(), Violation> {
        let Matcher { provider: named, path, .. } = &self.matcher;
        let candidates = providers.iter().filter(|one| named.as_deref().is_none_or(|name| one.name == name));
        let first_segment = path.as_deref().and_then(|path| path.split('/').nth(1));
        if let Some(name) = first_segment.filter(|name| providers.named(name).is_ok()) {
            return Err(Violation::new(
                "/path",
                format!("must be the provider's own path: drop /{name} and set provider={name}"),
            ));
        }
        if self.error.is_some() && candidates.clone().all(|provider| self.error_kind(provider).is_none()) {
            let kinds = candidates.flat_map(|provider| &provider.errors.table);
            let codes: indexmap::IndexSet<&str> =
                kinds.map(|kind| &*kind.code).filter(|code| !code.is_empty()).collect();
            return Err(Violation::new("/error", format!("must be {}", either(codes))));
        }
        let answers = self.status.is_some() || self.error.is_some();
        let waits = self.delay_ms.is_some() || self.jitter_ms.is_some();
        let (pointer, rule) = match (answers, self.connection) {
            (true, Some(_)) => ("/connection", "cannot be combined with status or error"),
            (false, None) if !waits => {
                ("/status", "is required, unless there is an error, a connection, delay_ms or jitter_ms")
            }
            (false, _) if self.retry_after.is_some() => ("/retry_after", "needs a status or an error"),
            _ => return Ok(()),
        };
        Err(Violation::new(pointer, rule))
    }

    /// A rule with an `error` matches only the providers that have that code.
    pub fn matches(&self, request: &impl Matchable) -> bool {
        let has_error = |provider| self.error_kind(provider).is_some();
        self.matcher.matches(request) && (self.error.is_none() || request.provider().is_some_and(has_error))
    }

    fn error_kind<'p>(&self, provider: &'p Provider) -> Option<&'p ErrorKind> {
        provider.errors.table.iter().find(|kind| Some(&*kind.code) == self.error.as_deref())
    }

    /// The error that this fault answers with, if it answers with one.
    pub fn refusal(&self, provider: &Provider) -> Option<Refusal> {
        let why = format!("injected by the fault {self}");
        match self.error_kind(provider) {
            Some(kind) => Some(kind.clone().at(self.status.unwrap_or(kind.status)).because(why)),
            None => self.status.map(|status| provider.refuse(Reason::Outage(status), why)),
        }
    }

    pub fn retry_after(&self, status: u16) -> Option<u32> {
        self.retry_after.or((status == 429).then_some(1))
    }

    pub fn rolls_dice(&self) -> bool {
        self.probability.is_some() || self.jitter_ms.is_some()
    }

    pub fn delay(&self, dice: Random) -> Duration {
        Duration::from_millis(self.delay_ms.unwrap_or(0) + dice.below(self.jitter_ms.unwrap_or(0) + 1))
    }
}

/// Writes the spec that reads back as this fault.
impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fields = json!(self);
        let part = |(name, value): (&String, &Value)| match value {
            Value::String(text) => format!("{name}={text}"),
            number => format!("{name}={number}"),
        };
        f.write_str(&fields.as_object().into_iter().flatten().map(part).collect::<Vec<_>>().join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_spec_is_refused_with_a_reason_or_survives_being_written_out() {
        let parts = [
            "429",
            "status=503",
            "status=200",
            "status=x",
            "error=used_token",
            "error=",
            "provider=omise",
            "provider=?",
            "method=post",
            "path=/v1/*/",
            "path=x",
            "retry_after=0",
            "delay_ms=5",
            "delay_ms=-1",
            "jitter_ms=9",
            "connection=reset",
            "when=after_commit",
            "skip=2",
            "times=1",
            "times=1e99",
            "probability=0.25",
            "probability=1e-9",
            "probability=NaN",
            "",
            " ",
            "=",
            "é=é",
            "{",
            "times",
        ];
        let providers = &crate::providers::built_in();
        let (mut dice, mut accepted) = (fastrand::Rng::with_seed(4), 0);
        for _ in 0..20_000 {
            let spec: Vec<&str> = (0..dice.usize(..5)).map(|_| dice.choice(parts).unwrap()).collect();
            match Fault::from_spec(&spec.join(","), providers) {
                Ok(fault) => {
                    assert_eq!(
                        Fault::from_spec(&fault.to_string(), providers).as_ref(),
                        Ok(&fault),
                        "{spec:?}"
                    );
                    assert_eq!(Fault::from_json(json!(fault).into(), providers), Ok(fault));
                    accepted += 1;
                }
                Err(violations) => assert!(!violations[0].rule.is_empty(), "{spec:?}"),
            }
        }
        assert!(accepted > 500, "only {accepted} specs were valid");
    }
}
