//! The accounts that are in use.

use std::sync::Arc;

use serde_json::{Value, json};

use super::response::{done, ok};
use super::route::{ControlRoute, Mount};
use super::{ControlRequest, ControlResult};
use crate::sandbox::account::Account;
use crate::values::text::contains_folded;

pub fn routes() -> Vec<ControlRoute> {
    vec![
        ControlRoute::new(Mount::Global, "GET", "/accounts", "List accounts", show)
            .takes_query("AccountQuery")
            .gives(200, "Accounts"),
        ControlRoute::new(Mount::Account, "DELETE", "", "Forget an account", forget).makes_no_account(),
    ]
}

fn show(request: &ControlRequest<'_>) -> ControlResult {
    let (mut all, search) =
        (request.engine.accounts(), request.input.text("search").unwrap_or_default().to_lowercase());
    all.retain(|account| contains_folded(&account.name, &search));
    let view = |account: &Arc<Account>| json!({"name": account.name, "requests": account.requests()});
    let data: Value = all.iter().take(request.input.count("limit").unwrap_or(usize::MAX)).map(view).collect();
    ok(&json!({"data": data, "total": all.len()}))
}

fn forget(request: &ControlRequest<'_>) -> ControlResult {
    request.engine.forget(&request.own_account()?.name);
    done()
}
