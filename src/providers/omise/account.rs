//! The account object. Its keys are Omise's; its values describe a plain Thai account.

use serde_json::json;

use super::VERSION;
use super::store::OmiseStore;
use crate::contract::{Call, Handled};
use crate::values::ids::Ids;
use crate::values::json;

pub fn retrieve(_: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    // The ids depend on the account's name alone, so they outlive a reset.
    let mut ids = Ids::new(0, call.account, 0);
    let infix = if call.mode.is_live() { "" } else { "_test" };
    let endpoint = call.webhooks.endpoints().next();
    Ok(json::render_indented(&json!({
        "object": "account",
        "id": format!("account{infix}_{}", ids.draw().base36(19)),
        "team": format!("acct_{}", ids.draw().base36(19)),
        "livemode": call.mode.is_live(),
        "location": "/account",
        "country": "TH",
        "currency": "THB",
        "email": "sandbox@example.com",
        "created_at": format!("{VERSION}T00:00:00Z"),
        "supported_currencies": ["THB"],
        "api_version": VERSION,
        "auto_activate_recipients": true,
        "chain_enabled": false,
        "zero_interest_installments": false,
        "chain_return_uri": null,
        "webhook_uri": endpoint.map(|endpoint| endpoint.shown_url()),
        "metadata_export_keys": {},
        "chaining_allowed": false,
        "last_updated_api_version": null,
        "transfer_config": {},
    })))
}
