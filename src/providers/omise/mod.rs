//! Omise, API version 2019-05-29: customers, cards, tokens, search and events.
//! `docs/omise.md` says what is assumed.

mod account;
mod branches;
mod card_rules;
mod cards;
mod customers;
mod errors;
mod events;
mod fingerprints;
mod lists;
mod search;
mod store;
mod tokens;
mod vault;

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use hyper::Method;
use hyper::header::{HeaderMap, HeaderName};

use self::errors::BAD_REQUEST;
use self::store::OmiseStore;
use self::vault::Vault;
use crate::contract::{
    Access, Call, Encoding, Handled, Idempotency, IdempotencyKeys, KeyPrefix, Keys, Operation, Provider,
    RequestIds, Root, Scheme, Secrets, Section,
};
use crate::values::headers::{basic_user, fixed};
use crate::values::schema::{Schemas, bundled};
use crate::values::text::either;

const VERSION: &str = "2019-05-29";
/// Older versions are accepted and answered in the shape of the newest.
const VERSIONS: [&str; 4] = [VERSION, "2017-11-02", "2015-11-17", "2014-07-27"];
const RESOURCES: [&str; 5] = ["customers", "tokens", "search", "account", "events"];

static SCHEMAS: LazyLock<Arc<Schemas>> = bundled!("omise": "fields", "requests", "responses", "fixtures");
static VERSION_HEADER: HeaderName = HeaderName::from_static("omise-version");

pub fn provider() -> Provider {
    let vault = Arc::<Vault>::default();
    Provider {
        name: "omise".into(),
        title: "Omise".into(),
        api_version: VERSION.into(),
        root: Root {
            claims: Box::new(|path, _| {
                path.split('/').nth(1).is_some_and(|first| RESOURCES.contains(&first))
            }),
            description: "/customers, /tokens, /search, /account and /events".into(),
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
        operations: operations().into_iter().map(with_precheck).map(Arc::new).collect(),
        actions: Vec::new(),
        lending: Some(vault.clone()),
        new_store: Box::new(move |_| Box::new(OmiseStore::new(&vault))),
        // Tokens come first, because a customer's `card` may name one.
        sections: vec![
            Section::new("tokens", "TokenFixture", tokens::load, tokens::export),
            Section::new("customers", "CustomerFixture", customers::load, customers::export),
            Section::new("events", "EventFixture", events::load, events::export),
        ],
        list_key: "data".into(),
        headers: vec![
            fixed("content-type", "application/json; charset=utf-8"),
            fixed("omise-version", VERSION),
            fixed("cache-control", "no-cache, no-store"),
        ],
        exposed_headers: vec!["Omise-Version".into()],
        request_ids: RequestIds { make: Box::new(|random, _| random.uuid()), in_header: true },
        errors: errors::errors(),
        branches: Box::new(branches::write),
        webhooks: events::webhook_rules(),
    }
}

fn operations() -> Vec<Operation> {
    vec![
        Operation::new(Method::POST, "/customers", customers::create)
            .named("createCustomer", "Create a customer")
            .takes(Encoding::Params, "CreateCustomer")
            .idempotency(Idempotency::Optional)
            .gives(200, "Customer")
            .creates(),
        Operation::new(Method::GET, "/customers/{id}", customers::retrieve)
            .named("retrieveCustomer", "Retrieve a customer")
            .takes(Encoding::Params, "Retrieve")
            .gives(200, "Customer"),
        Operation::new(Method::GET, "/customers", customers::list)
            .named("listCustomers", "List customers")
            .takes(Encoding::Params, "List")
            .gives(200, "CustomerList"),
        Operation::new(Method::PATCH, "/customers/{id}", customers::update)
            .named("updateCustomer", "Update a customer")
            .takes(Encoding::Params, "UpdateCustomer")
            .idempotency(Idempotency::Optional)
            .gives(200, "Customer"),
        Operation::new(Method::DELETE, "/customers/{id}", customers::delete)
            .named("deleteCustomer", "Delete a customer")
            .gives(200, "Customer"),
        Operation::new(Method::GET, "/customers/{id}/cards", cards::list)
            .named("listCards", "List a customer's cards")
            .takes(Encoding::Params, "List")
            .gives(200, "CardList"),
        Operation::new(Method::GET, "/customers/{id}/cards/{card_id}", cards::retrieve)
            .named("retrieveCard", "Retrieve a card")
            .gives(200, "Card"),
        Operation::new(Method::PATCH, "/customers/{id}/cards/{card_id}", cards::update)
            .named("updateCard", "Update a card")
            .takes(Encoding::Params, "UpdateCard")
            .idempotency(Idempotency::Optional)
            .gives(200, "Card"),
        Operation::new(Method::DELETE, "/customers/{id}/cards/{card_id}", cards::delete)
            .named("deleteCard", "Delete a card")
            .gives(200, "Card"),
        Operation::new(Method::GET, "/customers/{id}/schedules", lists::always_empty("schedules"))
            .named("listSchedules", "List a customer's schedules")
            .takes(Encoding::Params, "List")
            .gives(200, "PlainList"),
        Operation::new(
            Method::GET,
            "/customers/{id}/linked_accounts",
            lists::always_empty("linked_accounts"),
        )
        .named("listLinkedAccounts", "List a customer's linked accounts")
        .takes(Encoding::Params, "List")
        .gives(200, "PlainList"),
        Operation::new(Method::POST, "/tokens", tokens::create)
            .named("createToken", "Create a token")
            .access(Access::Public)
            .takes(Encoding::Params, "CreateToken")
            .idempotency(Idempotency::Optional)
            .gives(200, "Token")
            .creates(),
        Operation::new(Method::GET, "/tokens/{id}", tokens::retrieve)
            .named("retrieveToken", "Retrieve a token")
            .access(Access::Public)
            .gives(200, "Token"),
        Operation::new(Method::GET, "/search", search::customers)
            .named("search", "Search customers")
            .takes(Encoding::Params, "Search")
            .gives(200, "SearchResult")
            .scans(),
        Operation::new(Method::GET, "/account", account::retrieve)
            .named("retrieveAccount", "Retrieve the account")
            .gives(200, "Account"),
        Operation::new(Method::GET, "/events", events::list)
            .named("listEvents", "List events")
            .takes(Encoding::Params, "List")
            .gives(200, "EventList"),
        Operation::new(Method::GET, "/events/{id}", events::retrieve)
            .named("retrieveEvent", "Retrieve an event")
            .gives(200, "Event"),
    ]
}

/// Omise checks the version, and finds the customer and the card in the path, before it reads any parameter.
fn with_precheck(operation: Operation) -> Operation {
    let (has_customer, has_card) =
        (operation.path.starts_with("/customers/"), operation.path.contains("{card_id}"));
    operation.precheck(move |store: &OmiseStore, call| {
        check_version(call)?;
        if has_customer {
            let customer = &store.customers[store.customer(call.param("id"))?];
            if has_card {
                customer.card(call.param("card_id"))?;
            }
        }
        Ok(())
    })
}

fn check_version(call: &Call<'_>) -> Handled<()> {
    match call.header(&VERSION_HEADER) {
        Some(version) if !VERSIONS.contains(&version) => {
            Err(BAD_REQUEST.saying(format!("Omise-Version must be {}", either(VERSIONS))))
        }
        _ => Ok(()),
    }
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
