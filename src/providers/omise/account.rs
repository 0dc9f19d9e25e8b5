//! The account object, which describes a plain Thai account, and its settings.

use std::collections::BTreeMap;

use hyper::Method;
use serde::Serialize;
use serde_json::json;

use super::VERSION;
use super::common::{Currency, NOTHING, flag, id_from, operation};
use super::errors::BAD_REQUEST;
use super::store::OmiseStore;
use crate::contract::{Branches, Call, Exported, Handled, Operation, Saved, Step};
use crate::records::text_weight;
use crate::values::ids::Ids;
use crate::values::json::{self, Json, is_default};

pub const CREATED_AT: &str = "2019-05-29T00:00:00Z";
pub const EMAIL: &str = "sandbox@example.com";
const EXPORTS: [&str; 4] = ["charge", "transfer", "refund", "dispute"];

/// What `PATCH /account` sets, and what a partner would ask Omise to.
#[derive(Clone, Default, PartialEq, Serialize)]
pub struct Settings {
    #[serde(skip_serializing_if = "is_default")]
    pub three_d_secure: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub webhook_uri: Option<Box<str>>,
    #[serde(skip_serializing_if = "is_default")]
    chain_enabled: bool,
    #[serde(skip_serializing_if = "is_default")]
    chain_return_uri: Option<Box<str>>,
    #[serde(skip_serializing_if = "is_default")]
    pub zero_interest_installments: bool,
    #[serde(skip_serializing_if = "is_default")]
    metadata_export_keys: BTreeMap<&'static str, Vec<Box<str>>>,
}

pub fn operations() -> Vec<Operation> {
    vec![
        operation(Method::GET, "/account", retrieve, NOTHING, "Account")
            .named("retrieveAccount", "Retrieve the account"),
        operation(Method::PATCH, "/account", update, "UpdateAccount", "Account")
            .named("updateAccount", "Update the account"),
    ]
}

fn retrieve(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    // The ids depend on the account's name alone, so they outlive a reset.
    let (mut ids, settings) = (Ids::new(0, call.account, 0), &store.settings);
    let registered = call.webhooks.endpoints().find_map(|endpoint| endpoint.url.as_deref());
    let export_keys =
        EXPORTS.map(|name| (name, settings.metadata_export_keys.get(name).cloned().unwrap_or_default()));
    Ok(json::render_indented(&json!({
        "object": "account",
        "id": id_from("account", call.mode, &mut ids),
        "team": format!("acct_{}", ids.draw().base36(19)),
        "livemode": call.mode.is_live(),
        "location": "/account",
        "country": "TH",
        "currency": Currency::THB,
        "email": EMAIL,
        "created_at": CREATED_AT,
        "supported_currencies": Currency::ALL,
        "api_version": VERSION,
        "auto_activate_recipients": true,
        "chain_enabled": settings.chain_enabled,
        "zero_interest_installments": settings.zero_interest_installments,
        "chain_return_uri": settings.chain_return_uri,
        "webhook_uri": settings.webhook_uri.as_deref().or(registered),
        "metadata_export_keys": serde_json::Map::from_iter(export_keys.map(|(name, keys)| (name.to_owned(), json!(keys)))),
        "chaining_allowed": false,
        "last_updated_api_version": VERSION,
        "transfer_config": {
            "min_transfer_amount": "30.00",
            "max_transfer_amount": "1000000000.00",
            "same_bank_max_transfer_amount": "1000000000.00",
            "is_payout_enabled": false,
            "fee": "30.00",
            "provider": "",
            "merchant_id": null,
            "transfer_service_availability": null,
            "max_active_realtime_transfer_schedules": null,
        },
    })))
}

fn update(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled {
    store.settings.apply(call.input());
    if store.settings.webhook_uri.is_some() {
        // So that a test can read the secret before the first event.
        call.webhooks.lead_endpoint(call.ids);
    }
    retrieve(store, call)
}

pub fn load(store: &mut OmiseStore, call: &mut Call<'_>) -> Handled<()> {
    store.settings.apply(call.input());
    store.settings.three_d_secure =
        flag(call.input(), "three_d_secure").unwrap_or(store.settings.three_d_secure);
    Ok(())
}

pub fn export(store: &OmiseStore) -> Exported<'_> {
    let saved = Saved { record: &store.settings, sandbox: store.mode.note() };
    Box::new((!is_default(&store.settings)).then(|| json::raw(&saved)).into_iter())
}

impl Settings {
    /// An empty URI clears it.
    fn apply(&mut self, params: &Json) {
        for (name, uri) in
            [("webhook_uri", &mut self.webhook_uri), ("chain_return_uri", &mut self.chain_return_uri)]
        {
            if let Some(text) = params.owned(name) {
                *uri = Some(text).filter(|text| !text.is_empty());
            }
        }
        self.chain_enabled = flag(params, "chain_enabled").unwrap_or(self.chain_enabled);
        self.zero_interest_installments =
            flag(params, "zero_interest_installments").unwrap_or(self.zero_interest_installments);
        for name in EXPORTS {
            if let Json::Array(keys) = &params["metadata_export_keys"][name] {
                self.metadata_export_keys
                    .insert(name, keys.iter().filter_map(Json::as_str).map(Box::from).collect());
            }
        }
    }

    pub fn weight(&self) -> usize {
        let uris = [&self.webhook_uri, &self.chain_return_uri].map(Option::as_ref);
        text_weight(uris) + text_weight(self.metadata_export_keys.values().flatten().map(Some))
    }
}

pub fn branches(branches: &mut Branches) {
    let update = &Step::call("updateAccount").with(json!({"chain_enabled": false}));
    branches.example(&[&Step::call("retrieveAccount")]);
    branches.example(&[update]);
    branches.error(
        BAD_REQUEST,
        "Bad webhook URI",
        "webhook_uri is a URL.",
        &[&update.set("webhook_uri", "soon")],
    );
}
