//! How a control route is declared. The declarations drive both routing and the OpenAPI document.

use std::sync::Arc;

use super::{ControlRequest, ControlResult};

/// One method and path under `/_sandbox`, and its handler.
#[derive(Clone)]
pub struct ControlRoute {
    pub method: &'static str,
    /// Its path in each place where it is mounted.
    pub patterns: Vec<String>,
    pub summary: String,
    pub takes: Takes,
    pub status: u16,
    /// The name of the reply's schema.
    pub gives: &'static str,
    /// Whether to call it makes the account in its path, if that is not in use yet.
    pub makes_account: bool,
    pub handler: Arc<dyn Fn(&ControlRequest<'_>) -> ControlResult + Send + Sync>,
    /// For a route that takes `count` and `wait_ms`.
    pub counter: Option<Counter>,
}

/// Says how many matches a query has so far.
pub type Counter = fn(&ControlRequest<'_>) -> ControlResult<usize>;

/// Where a route is mounted. One that is in both places acts on the account when its path has one.
#[derive(Clone, Copy, PartialEq)]
pub enum Mount {
    Global,
    /// Under `/accounts/{account}`.
    Account,
    Both,
}

/// A route's input, with the name of its schema.
#[derive(Clone, PartialEq)]
pub enum Takes {
    Nothing,
    Query(String),
    Json(String),
    /// Any JSON object or no body, for the handler to check.
    Anything,
    /// A fixture or a snapshot, in JSON or YAML.
    State,
}

impl ControlRoute {
    /// It takes nothing and gives `Done` with 200, until the methods below say otherwise.
    pub fn new(
        mount: Mount,
        method: &'static str,
        path: &str,
        summary: &str,
        handler: impl Fn(&ControlRequest<'_>) -> ControlResult + Send + Sync + 'static,
    ) -> ControlRoute {
        let global = (mount != Mount::Account).then(|| path.to_owned());
        let own = (mount != Mount::Global).then(|| format!("/accounts/{{account}}{path}"));
        ControlRoute {
            method,
            patterns: global.into_iter().chain(own).collect(),
            summary: summary.to_owned(),
            takes: Takes::Nothing,
            status: 200,
            gives: "Done",
            makes_account: method != "GET",
            handler: Arc::new(handler),
            counter: None,
        }
    }

    pub fn takes_query(self, schema: &str) -> ControlRoute {
        ControlRoute { takes: Takes::Query(schema.to_owned()), ..self }
    }

    pub fn takes_json(self, schema: &str) -> ControlRoute {
        ControlRoute { takes: Takes::Json(schema.to_owned()), ..self }
    }

    pub fn takes_anything(self) -> ControlRoute {
        ControlRoute { takes: Takes::Anything, ..self }
    }

    pub fn takes_state(self) -> ControlRoute {
        ControlRoute { takes: Takes::State, ..self }
    }

    pub fn waits_for(self, counter: Counter) -> ControlRoute {
        ControlRoute { counter: Some(counter), ..self }
    }

    pub fn gives(self, status: u16, gives: &'static str) -> ControlRoute {
        ControlRoute { status, gives, ..self }
    }

    /// For a route that removes the account, or makes it itself once it is known to fit.
    pub fn makes_no_account(self) -> ControlRoute {
        ControlRoute { makes_account: false, ..self }
    }
}
