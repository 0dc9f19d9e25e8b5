//! 0Gate: customers, sessions and the webhook routes. `docs/0gate.md` says what is assumed.

mod branches;
mod customers;
mod errors;
mod sessions;
mod state;
mod webhooks;

use std::borrow::Cow;

use hyper::header::{HeaderMap, HeaderName};

use crate::kit::call::Mode;
use crate::kit::headers::{self, authorization, fixed};
use crate::kit::operation::{Access, Action, Idempotency, Input, Operation, Output, Section, handler};
use crate::kit::provider::{Keys, Provider, Replay, Scheme};
use crate::kit::schema::{Bundle, bundle};

static API_KEY: HeaderName = HeaderName::from_static("x-api-key");
static SCHEMAS: Bundle = bundle!("0gate": "fields", "requests", "responses", "fixtures");
static HEADERS: [(HeaderName, hyper::header::HeaderValue); 1] =
    [fixed("content-type", "application/json; charset=utf-8")];

pub static PROVIDER: Provider = Provider {
    name: "0gate",
    title: "0Gate",
    api_version: "2026-05-25",
    claims_root: |path, headers| path.starts_with("/v1/") && headers::find(headers, &API_KEY).is_none(),
    root_rule: "paths that start /v1/",
    keys: Keys {
        prefixes: &[
            ("sk_test_", Mode::Test),
            ("sk_live_", Mode::Live),
            ("pk_test_", Mode::Test),
            ("pk_live_", Mode::Live),
        ],
        scheme: Scheme::Bearer,
        read: secret_key,
        example: |account, _| ("Authorization", format!("Bearer sk_test_{account}")),
    },
    replay: Replay {
        header: HeaderName::from_static("idempotency-key"),
        label: "Idempotency-Key",
        per_route: true,
        asks_for_uuid: true,
    },
    published_limit: None,
    schemas: &SCHEMAS,
    operations: OPERATIONS,
    actions: &[
        Action {
            section: "customers",
            name: "verification",
            schema: Some("Review"),
            run: handler!(customers::review),
        },
        Action { section: "sessions", name: "complete", schema: None, run: handler!(sessions::complete) },
        Action {
            section: "sessions",
            name: "events",
            schema: Some("SessionEvent"),
            run: handler!(sessions::raise_event),
        },
    ],
    sections: &[
        Section { name: "customers", schema: "CustomerFixture", load: handler!(customers::load) },
        Section { name: "sessions", schema: "SessionFixture", load: handler!(sessions::load) },
    ],
    new_store: |_| Box::<state::State>::default(),
    borrows: None,
    errors: errors::ERRORS,
    request_id: |draw, mode| draw.decimal(if mode.is_live() { "req_live_" } else { "req_test_" }, 12),
    sends_request_id: true,
    headers: &HEADERS,
    webhooks: webhooks::WEBHOOKS,
    branches: branches::write,
};

const OPERATIONS: &[Operation] = &[
    Operation {
        id: "createCustomer",
        summary: "Create a customer",
        creates: true,
        input: Input::Json("CreateCustomer"),
        idempotency: Idempotency::Required,
        status: 201,
        ..Operation::new("POST", "/v1/customers", handler!(customers::create))
    },
    Operation {
        id: "getCustomer",
        summary: "Retrieve a customer",
        ..Operation::new("GET", "/v1/customers/{id}", handler!(customers::retrieve))
    },
    Operation {
        id: "listCustomers",
        summary: "List customers",
        input: Input::Query("ListCustomers"),
        output: Output::Json("CustomerList"),
        ..Operation::new("GET", "/v1/customers", handler!(customers::list))
    },
    Operation {
        id: "updateCustomer",
        summary: "Update a customer",
        input: Input::Json("UpdateCustomer"),
        ..Operation::new("PATCH", "/v1/customers/{id}", handler!(customers::update))
    },
    Operation {
        id: "deleteCustomer",
        summary: "Delete a customer",
        output: Output::Json("DeletedCustomer"),
        ..Operation::new("DELETE", "/v1/customers/{id}", handler!(customers::delete))
    },
    Operation {
        id: "createSession",
        summary: "Create a session",
        creates: true,
        input: Input::Json("CreateSession"),
        idempotency: Idempotency::Required,
        status: 201,
        output: Output::Json("Session"),
        ..Operation::new("POST", "/v1/gate_sessions", handler!(sessions::create))
    },
    Operation {
        id: "retrieveSession",
        summary: "Retrieve a session",
        output: Output::Json("Session"),
        ..Operation::new("GET", "/v1/gate_sessions/{id}", handler!(sessions::retrieve))
    },
    Operation {
        id: "listSessions",
        summary: "List sessions",
        input: Input::Query("ListSessions"),
        output: Output::Json("SessionList"),
        ..Operation::new("GET", "/v1/gate_sessions", handler!(sessions::list))
    },
    Operation {
        id: "cancelSession",
        summary: "Cancel a session",
        status: 201,
        output: Output::Json("Session"),
        ..Operation::new("POST", "/v1/gate_sessions/{id}/cancel", handler!(sessions::cancel))
    },
    Operation {
        id: "sendTestWebhook",
        summary: "Send a test webhook",
        creates: true,
        status: 201,
        output: Output::Json("Delivery"),
        ..Operation::new("POST", "/v1/webhooks/test", |_, call| webhooks::send_test(call))
    },
    Operation {
        id: "listPartnerWebhookDeliveries",
        summary: "List webhook deliveries",
        input: Input::Query("ListDeliveries"),
        output: Output::Json("DeliveryList"),
        ..Operation::new("GET", "/v1/webhooks/deliveries", |_, call| webhooks::list(call))
    },
    Operation {
        id: "replayWebhookDelivery",
        summary: "Replay a webhook delivery",
        status: 201,
        output: Output::Json("Delivery"),
        ..Operation::new("POST", "/v1/webhooks/deliveries/{id}/replay", |_, call| webhooks::replay(call))
    },
];

fn secret_key(headers: &HeaderMap, _: Access) -> Result<Cow<'_, str>, String> {
    let key = authorization(headers, "Bearer")?.trim_start();
    match key.get(..8) {
        Some("sk_test_" | "sk_live_") => Ok(key.into()),
        Some("pk_test_" | "pk_live_") => {
            Err("this route needs a secret key, not a publishable one".to_owned())
        }
        _ => Err("the key must start with sk_test_ or sk_live_".to_owned()),
    }
}
