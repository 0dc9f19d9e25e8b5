//! An account's own rate limit.

use serde_json::json;

use super::response::ok;
use super::route::{ControlRoute, Mount};
use super::{ControlRequest, ControlResult};
use crate::sandbox::limiter::Limiter;
use crate::values::violation::Violation;

pub fn routes() -> Vec<ControlRoute> {
    vec![
        ControlRoute::new(Mount::Account, "GET", "/rate-limit", "Read the rate limit", show)
            .gives(200, "RateLimit"),
        ControlRoute::new(Mount::Account, "PUT", "/rate-limit", "Set the rate limit", set)
            .takes_json("RateLimit")
            .gives(200, "RateLimit"),
        ControlRoute::new(Mount::Account, "DELETE", "/rate-limit", "Go back to --rate-limit", set)
            .gives(200, "RateLimit"),
    ]
}

fn show(request: &ControlRequest<'_>) -> ControlResult {
    let own = request.own_account()?.lock().world.rate_limit;
    ok(&json!({"limit": own.unwrap_or(request.engine.config().rate_limit).to_string()}))
}

fn set(request: &ControlRequest<'_>) -> ControlResult {
    let limit = request.input.text("limit").map(str::parse).transpose();
    let limit = limit.map_err(|rule| Violation::new("/limit", rule))?;
    request.own_account()?.change(|state| {
        state.world.rate_limit = limit;
        state.limiter = Limiter::default();
    });
    show(request)
}
