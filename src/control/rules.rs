//! Fault rules and stubs, global and an account's own.

use super::response::{list, ok};
use super::route::{ControlRoute, Mount};
use super::{ControlError, ControlRequest, ControlResult};
use crate::sandbox::rules::{Kind, RuleList};

pub fn routes() -> Vec<ControlRoute> {
    Kind::BOTH.into_iter().flat_map(routes_of).collect()
}

fn routes_of(kind: Kind) -> [ControlRoute; 4] {
    let (all, noun) = (kind.list_key("/"), kind.noun());
    let route =
        |method, path: &str, summary: String, handler: fn(&ControlRequest<'_>, Kind) -> ControlResult| {
            ControlRoute::new(Mount::Both, method, path, &summary, move |request| handler(request, kind))
        };
    [
        route("GET", &all, format!("List {noun}s, with their counts"), show).gives(200, "Rules"),
        route("POST", &all, format!("Add a {noun}"), add).takes_json(kind.schema()).gives(201, "Rule"),
        route("DELETE", &all, format!("Remove every {noun}"), remove),
        route("DELETE", &format!("{all}/{{id}}"), format!("Remove a {noun}"), remove),
    ]
}

fn show(request: &ControlRequest<'_>, kind: Kind) -> ControlResult {
    match &request.account {
        Some(account) => {
            let rules = account.lock().world.rules[kind].clone();
            list(&rules.export().collect::<Vec<_>>())
        }
        None => list(&request.engine.global_rules(kind)),
    }
}

fn add(request: &ControlRequest<'_>, kind: Kind) -> ControlResult {
    let rule = kind.read(request.input.clone(), request.engine.providers())?;
    change(request, kind, |rules| {
        request.engine.check_memory(rule.weight()).map_err(ControlError::full)?;
        ok(&rules.add(rule)?)
    })
}

fn remove(request: &ControlRequest<'_>, kind: Kind) -> ControlResult {
    let count = change(request, kind, |rules| rules.remove(request.params.get("id")));
    request.removed(count, kind.noun())
}

fn change<T>(request: &ControlRequest<'_>, kind: Kind, change: impl FnOnce(&mut RuleList) -> T) -> T {
    match &request.account {
        Some(account) => account.change(|state| change(&mut state.world.rules[kind])),
        None => request.engine.change_global_rules(|rules| change(&mut rules[kind])),
    }
}
