//! Whether the sandbox is up, and its whole state: reset, export and import.

use serde_json::json;

use super::response::{done, ok};
use super::route::{ControlRoute, Mount};
use super::{ControlError, ControlRequest, ControlResult};

pub const HEALTH: &str = "/health";

pub fn routes() -> Vec<ControlRoute> {
    vec![
        ControlRoute::new(Mount::Global, "GET", HEALTH, "Check that the sandbox is up", health)
            .gives(200, "Health"),
        ControlRoute::new(Mount::Both, "POST", "/reset", "Go back to the state at start-up", reset)
            .makes_no_account(),
        ControlRoute::new(Mount::Both, "GET", "/state", "Export a snapshot", export).gives(200, "Object"),
        ControlRoute::new(
            Mount::Both,
            "PUT",
            "/state",
            "Replace the state with a fixture or snapshot",
            import,
        )
        .takes_state()
        .makes_no_account(),
    ]
}

fn health(_: &ControlRequest<'_>) -> ControlResult {
    ok(&json!({"status": "ok", "version": env!("CARGO_PKG_VERSION")}))
}

fn reset(request: &ControlRequest<'_>) -> ControlResult {
    match &request.account {
        Some(account) => request.engine.reset_account(&account.name)?,
        None => request.engine.reset(),
    }
    done()
}

fn export(request: &ControlRequest<'_>) -> ControlResult {
    Ok(match &request.account {
        Some(account) => request.engine.export_account(account),
        None => request.engine.export(),
    })
}

fn import(request: &ControlRequest<'_>) -> ControlResult {
    let imported = match &request.account {
        Some(account) => request.engine.import_account(&account.name, request.body),
        None => request.engine.import(request.body),
    };
    imported.map_err(|problems| ControlError::new(400, "invalid_state", problems.to_string()))?;
    done()
}
