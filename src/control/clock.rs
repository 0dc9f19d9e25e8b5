//! The clock of one account, or that of all.

use serde_json::json;

use super::response::ok;
use super::route::{ControlRoute, Mount};
use super::{ControlRequest, ControlResult};
use crate::sandbox::clock::Clock;

pub fn routes() -> Vec<ControlRoute> {
    vec![
        ControlRoute::new(Mount::Both, "GET", "/clock", "Read the clock", show).gives(200, "Clock"),
        ControlRoute::new(Mount::Both, "POST", "/clock", "Freeze or advance the clock", change)
            .takes_json("ClockChange")
            .gives(200, "Clock"),
    ]
}

fn show(request: &ControlRequest<'_>) -> ControlResult {
    let clock = match &request.account {
        Some(account) => account.lock().world.clock,
        None => request.engine.clock(),
    };
    ok(&json!({"now": clock.now(), "frozen": matches!(clock, Clock::Frozen(_))}))
}

fn change(request: &ControlRequest<'_>) -> ControlResult {
    match &request.account {
        Some(account) => account.change(|state| state.change_clock(&request.input)),
        None => request.engine.change_clock(&request.input),
    }
    show(request)
}
