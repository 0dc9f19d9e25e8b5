//! Omise, API version 2019-05-29, with a folder for each group of resources. `docs/omise.md` says what is assumed.
//!
//! Each resource declares its operations beside its handlers. `common/` has what they share, and its
//! [`Resource`](common::Resource) is the place to start.

mod account;
mod books;
mod charges;
mod common;
mod customers;
mod errors;
mod events;
mod payouts;
mod schedules;
mod search;
mod sources;
mod store;
mod vault;

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use hyper::header::HeaderMap;
use indexmap::IndexSet;

use self::store::OmiseStore;
use self::vault::Vault;
use crate::contract::{
    Access, Branches, IdempotencyKeys, KeyPrefix, Keys, Operation, Provider, RequestIds, Root, Scheme,
    Secrets, Section,
};
use crate::values::headers::{basic_user, fixed};
use crate::values::schema::{Schemas, bundled};

const VERSION: &str = "2019-05-29";
/// Older versions are accepted and answered in the shape of the newest.
const VERSIONS: [&str; 4] = [VERSION, "2017-11-02", "2015-11-17", "2014-07-27"];

static SCHEMAS: LazyLock<Arc<Schemas>> = bundled!("omise": "common", "account", "customers", "charges", "sources", "books", "payouts", "schedules");

pub fn provider() -> Provider {
    let (vault, operations) = (Arc::<Vault>::default(), operations());
    let first_segment = |path: &str| path.split('/').nth(1).unwrap_or_default().to_owned();
    let with_keys = operations.iter().filter(|operation| operation.access.needs_key());
    let resources: IndexSet<String> = with_keys.map(|operation| first_segment(&operation.path)).collect();
    Provider {
        name: "omise".into(),
        title: "Omise".into(),
        api_version: VERSION.into(),
        hosts: ["api.omise.co", "vault.omise.co"].map(String::from).into(),
        root: Root {
            claims: Box::new(move |path, _| {
                path.split('/').nth(1).is_some_and(|first| resources.contains(first))
            }),
            description: "/customers, /tokens, /charges and its other resources".into(),
        },
        keys: Keys {
            scheme: Scheme::Basic,
            prefixes: vec![
                KeyPrefix::test("skey_test_"),
                KeyPrefix::test("pkey_test_"),
                KeyPrefix::live("skey_live_"),
                KeyPrefix::live("pkey_live_"),
                KeyPrefix::live("skey_"),
                KeyPrefix::live("pkey_"),
            ],
            read: Box::new(basic_key),
            example: Box::new(|account, access| format!("{}test_{account}", key_prefix(access))),
        },
        idempotency: IdempotencyKeys::in_header("Idempotency-Key"),
        published_limit: None,
        secrets: Secrets::default(),
        schemas: SCHEMAS.clone(),
        operations: operations.into_iter().map(Arc::new).collect(),
        actions: Vec::new(),
        lending: Some(vault.clone()),
        new_store: Box::new(move |mode| {
            Box::new(OmiseStore { mode, vault: vault.clone(), ..OmiseStore::default() })
        }),
        sections: sections(),
        list_key: "data".into(),
        headers: vec![
            fixed("content-type", "application/json; charset=utf-8"),
            fixed("omise-version", VERSION),
            fixed("cache-control", "no-cache, no-store"),
        ],
        exposed_headers: vec!["Omise-Version".into()],
        request_ids: RequestIds { make: Box::new(|random, _| random.uuid()), in_header: true },
        errors: errors::errors(),
        branches: Box::new(branches),
        webhooks: events::webhook_rules(),
        document: None,
    }
}

/// The first that fits a request has it. So schedules come first, for `/charges/schedules` is no charge.
fn operations() -> Vec<Operation> {
    let groups = [
        customers::operations(),
        schedules::operations(),
        charges::operations(),
        sources::operations(),
        books::operations(),
        payouts::operations(),
        events::operations(),
        search::operations(),
        account::operations(),
    ];
    groups.into_iter().flatten().collect()
}

/// Each comes after those that its records may name.
fn sections() -> Vec<Section> {
    let groups = [
        vec![Section::new("settings", "SettingsFixture", account::load, account::export).single()],
        customers::sections(),
        books::sections(),
        sources::sections(),
        charges::sections(),
        payouts::sections(),
        schedules::sections(),
        vec![Section::new("events", "EventFixture", events::load, events::export)],
    ];
    groups.into_iter().flatten().collect()
}

fn branches(branches: &mut Branches) {
    customers::branches(branches);
    charges::branches(branches);
    sources::branches(branches);
    books::branches(branches);
    payouts::branches(branches);
    schedules::branches(branches);
    events::branches(branches);
    search::branches(branches);
    account::branches(branches);
}

fn key_prefix(access: Access) -> &'static str {
    if access == Access::Public { "pkey_" } else { "skey_" }
}

fn basic_key(headers: &HeaderMap, access: Access) -> Result<Cow<'_, str>, String> {
    let key = basic_user(headers)?;
    match access {
        _ if key.starts_with(key_prefix(access)) => Ok(key.into()),
        Access::Public => Err("tokens take the public key (pkey_...)".to_owned()),
        _ => Err("this route takes the secret key (skey_...)".to_owned()),
    }
}
