//! Fault rules, global and an account's own.

use super::response::{list, ok};
use super::route::{ControlRoute, Mount};
use super::{ControlRequest, ControlResult};
use crate::sandbox::rules::{Fault, FaultRules};

pub fn routes() -> Vec<ControlRoute> {
    vec![
        ControlRoute::new(Mount::Both, "GET", "/faults", "List fault rules, with their counts", show)
            .gives(200, "Rules"),
        ControlRoute::new(Mount::Both, "POST", "/faults", "Add a fault rule", add)
            .takes_json("Fault")
            .gives(201, "Rule"),
        ControlRoute::new(Mount::Both, "DELETE", "/faults", "Remove every fault rule", remove),
        ControlRoute::new(Mount::Both, "DELETE", "/faults/{id}", "Remove a fault rule", remove),
    ]
}

fn show(request: &ControlRequest<'_>) -> ControlResult {
    match &request.account {
        Some(account) => list(&account.lock().world.faults.export()),
        None => list(&request.engine.global_faults()),
    }
}

fn add(request: &ControlRequest<'_>) -> ControlResult {
    let fault = Fault::from_json(request.input.clone(), request.engine.providers())?;
    ok(&change(request, |rules| rules.add(fault))?)
}

fn remove(request: &ControlRequest<'_>) -> ControlResult {
    let count = change(request, |rules| rules.remove(request.params.get("id")));
    request.removed(count, "fault rule")
}

fn change<T>(request: &ControlRequest<'_>, change: impl FnOnce(&mut FaultRules) -> T) -> T {
    match &request.account {
        Some(account) => account.change(|state| change(&mut state.world.faults)),
        None => request.engine.change_global_faults(change),
    }
}
