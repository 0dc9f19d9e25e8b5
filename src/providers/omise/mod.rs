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
mod state;
mod tokens;

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hyper::header::{HeaderMap, HeaderName, HeaderValue};

use crate::kit::call::Mode;
use crate::kit::headers::{basic_user, fixed};
use crate::kit::json::Fields;
use crate::kit::operation::{Access, Idempotency, Input, Operation, Output, Section, handler};
use crate::kit::provider::{Keys, Provider, Replay, Scheme};
use crate::kit::schema::{Bundle, bundle};

const VERSION: &str = "2019-05-29";
const RESOURCES: [&str; 5] = ["customers", "tokens", "search", "account", "events"];

static SCHEMAS: Bundle = bundle!("omise": "fields", "requests", "responses", "fixtures");
static HEADERS: [(HeaderName, HeaderValue); 3] = [
    fixed("content-type", "application/json; charset=utf-8"),
    fixed("omise-version", VERSION),
    fixed("cache-control", "no-cache, no-store"),
];

pub static PROVIDER: Provider = Provider {
    name: "omise",
    title: "Omise",
    api_version: VERSION,
    claims_root: |path, _| path.split('/').nth(1).is_some_and(|first| RESOURCES.contains(&first)),
    root_rule: "/customers, /tokens, /search, /account and /events",
    keys: Keys {
        prefixes: &[
            ("skey_test_", Mode::Test),
            ("pkey_test_", Mode::Test),
            ("skey_live_", Mode::Live),
            ("pkey_live_", Mode::Live),
            ("skey_", Mode::Live),
            ("pkey_", Mode::Live),
        ],
        scheme: Scheme::Basic,
        read: basic_key,
        example: |account, access| {
            let key = format!("{}test_{account}:", key_prefix(access));
            ("Authorization", format!("Basic {}", STANDARD.encode(key)))
        },
    },
    replay: Replay {
        header: HeaderName::from_static("idempotency-key"),
        label: "Idempotency-Key",
        per_route: false,
        asks_for_uuid: false,
    },
    published_limit: None,
    schemas: &SCHEMAS,
    operations: OPERATIONS,
    actions: &[],
    // Tokens come first, because a customer's `card` may name one.
    sections: &[
        Section { name: "tokens", schema: "TokenFixture", load: handler!(tokens::load) },
        Section { name: "customers", schema: "CustomerFixture", load: handler!(customers::load) },
        Section { name: "events", schema: "EventFixture", load: handler!(events::load) },
    ],
    new_store: |_| Box::<state::State>::default(),
    borrows: Some(|params| params.text("card")),
    errors: errors::ERRORS,
    request_id: |draw, _| draw.uuid(),
    sends_request_id: true,
    headers: &HEADERS,
    webhooks: events::WEBHOOKS,
    branches: branches::write,
};

const OPERATIONS: &[Operation] = &[
    Operation {
        id: "createCustomer",
        summary: "Create a customer",
        creates: true,
        input: Input::Params("CreateCustomer"),
        idempotency: Idempotency::Optional,
        ..Operation::new("POST", "/customers", handler!(customers::create))
    },
    Operation {
        id: "retrieveCustomer",
        summary: "Retrieve a customer",
        input: Input::Params("Retrieve"),
        ..Operation::new("GET", "/customers/{id}", handler!(customers::retrieve))
    },
    Operation {
        id: "listCustomers",
        summary: "List customers",
        input: Input::Params("List"),
        output: Output::Json("CustomerList"),
        ..Operation::new("GET", "/customers", handler!(customers::list))
    },
    Operation {
        id: "updateCustomer",
        summary: "Update a customer",
        input: Input::Params("UpdateCustomer"),
        idempotency: Idempotency::Optional,
        ..Operation::new("PATCH", "/customers/{id}", handler!(customers::update))
    },
    Operation {
        id: "deleteCustomer",
        summary: "Delete a customer",
        ..Operation::new("DELETE", "/customers/{id}", handler!(customers::delete))
    },
    Operation {
        id: "listCards",
        summary: "List a customer's cards",
        input: Input::Params("List"),
        output: Output::Json("CardList"),
        ..Operation::new("GET", "/customers/{id}/cards", handler!(cards::list))
    },
    Operation {
        id: "retrieveCard",
        summary: "Retrieve a card",
        output: Output::Json("Card"),
        ..Operation::new("GET", "/customers/{id}/cards/{card_id}", handler!(cards::retrieve))
    },
    Operation {
        id: "updateCard",
        summary: "Update a card",
        input: Input::Params("UpdateCard"),
        idempotency: Idempotency::Optional,
        output: Output::Json("Card"),
        ..Operation::new("PATCH", "/customers/{id}/cards/{card_id}", handler!(cards::update))
    },
    Operation {
        id: "deleteCard",
        summary: "Delete a card",
        output: Output::Json("Card"),
        ..Operation::new("DELETE", "/customers/{id}/cards/{card_id}", handler!(cards::delete))
    },
    Operation {
        id: "listSchedules",
        summary: "List a customer's schedules",
        input: Input::Params("List"),
        output: Output::Json("PlainList"),
        ..Operation::new("GET", "/customers/{id}/schedules", |_, call| lists::empty(call, "schedules"))
    },
    Operation {
        id: "listLinkedAccounts",
        summary: "List a customer's linked accounts",
        input: Input::Params("List"),
        output: Output::Json("PlainList"),
        ..Operation::new("GET", "/customers/{id}/linked_accounts", |_, call| {
            lists::empty(call, "linked_accounts")
        })
    },
    Operation {
        id: "createToken",
        summary: "Create a token",
        creates: true,
        access: Access::Public,
        input: Input::Params("CreateToken"),
        idempotency: Idempotency::Optional,
        output: Output::Json("Token"),
        ..Operation::new("POST", "/tokens", handler!(tokens::create))
    },
    Operation {
        id: "retrieveToken",
        summary: "Retrieve a token",
        access: Access::Public,
        output: Output::Json("Token"),
        ..Operation::new("GET", "/tokens/{id}", handler!(tokens::retrieve))
    },
    Operation {
        id: "search",
        summary: "Search customers",
        scans: true,
        input: Input::Params("Search"),
        output: Output::Json("SearchResult"),
        ..Operation::new("GET", "/search", handler!(search::customers))
    },
    Operation {
        id: "retrieveAccount",
        summary: "Retrieve the account",
        output: Output::Json("Account"),
        ..Operation::new("GET", "/account", |_, call| account::retrieve(call))
    },
    Operation {
        id: "listEvents",
        summary: "List events",
        input: Input::Params("List"),
        output: Output::Json("EventList"),
        ..Operation::new("GET", "/events", handler!(events::list))
    },
    Operation {
        id: "retrieveEvent",
        summary: "Retrieve an event",
        output: Output::Json("Event"),
        ..Operation::new("GET", "/events/{id}", handler!(events::retrieve))
    },
];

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
