//! The audit's findings.

use serde::Serialize;

use super::response::ok;
use super::route::{ControlRoute, Mount};
use super::{ControlRequest, ControlResult, Notes};
use crate::sandbox::audit::Findings;

pub fn routes() -> Vec<ControlRoute> {
    vec![
        ControlRoute::new(Mount::Both, "GET", "/audit", "List the audit's findings", show)
            .gives(200, "Audit"),
    ]
}

#[derive(Serialize)]
struct Page {
    #[serde(flatten)]
    findings: Findings,
    #[serde(flatten)]
    notes: Notes,
}

fn show(request: &ControlRequest<'_>) -> ControlResult {
    match &request.account {
        Some(account) => ok(&Page { findings: account.findings(), notes: request.notes() }),
        None => ok(&request.engine.findings()),
    }
}
