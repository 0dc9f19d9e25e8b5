//! The audit's findings.

use super::response::ok;
use super::route::{ControlRoute, Mount};
use super::{ControlRequest, ControlResult};

pub fn routes() -> Vec<ControlRoute> {
    vec![
        ControlRoute::new(Mount::Both, "GET", "/audit", "List the audit's findings", show)
            .gives(200, "Audit"),
    ]
}

fn show(request: &ControlRequest<'_>) -> ControlResult {
    match &request.account {
        Some(account) => ok(&account.findings()),
        None => ok(&request.engine.findings()),
    }
}
