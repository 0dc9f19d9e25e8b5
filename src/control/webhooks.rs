//! An account's webhook endpoints.

use super::response::{list, ok};
use super::route::{ControlRoute, Mount};
use super::{ControlRequest, ControlResult};
use crate::contract::Endpoint;
use crate::sandbox::webhooks;

pub fn routes() -> Vec<ControlRoute> {
    vec![
        ControlRoute::new(Mount::Account, "GET", "/webhooks", "List webhook endpoints", show)
            .gives(200, "Webhooks"),
        ControlRoute::new(Mount::Account, "POST", "/webhooks", "Add a webhook endpoint", add)
            .takes_json("Webhook")
            .gives(201, "Webhook"),
        ControlRoute::new(Mount::Account, "DELETE", "/webhooks", "Remove every webhook endpoint", remove),
        ControlRoute::new(Mount::Account, "DELETE", "/webhooks/{id}", "Remove a webhook endpoint", remove),
    ]
}

fn show(request: &ControlRequest<'_>) -> ControlResult {
    list(&request.own_account()?.lock().world.outbox.endpoints)
}

fn add(request: &ControlRequest<'_>) -> ControlResult {
    let (fields, config) = (&request.input, request.engine.config());
    ok(&request.own_account()?.change(|state| webhooks::register(&mut state.world, fields, config))?)
}

fn remove(request: &ControlRequest<'_>) -> ControlResult {
    let is_named = |endpoint: &Endpoint| request.params.get("id").is_none_or(|id| endpoint.id == id);
    let count = request.own_account()?.change(|state| state.world.outbox.remove_endpoints(is_named));
    request.removed(count, "webhook endpoint")
}
