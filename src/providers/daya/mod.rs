//! Daya Business: customers and their two tiers of verification. `docs/daya.md` says what is assumed.

mod branches;
mod customers;
mod errors;
mod verification;

use std::borrow::Cow;

use bytes::Bytes;
use hyper::header::{HeaderMap, HeaderName, HeaderValue};

use crate::kit::call::Mode;
use crate::kit::headers::{self, fixed};
use crate::kit::limits::UPLOAD_BYTES;
use crate::kit::operation::{Access, Action, Idempotency, Input, Operation, Output, Section, handler};
use crate::kit::provider::{Keys, Provider, Rate, Replay, Scheme};
use crate::kit::schema::{Bundle, bundle};
use crate::kit::time::MINUTE;

const PREFIXES: &[(&str, Mode)] = &[("sk_sandbox_", Mode::Test), ("sk_live_", Mode::Live)];

static API_KEY: HeaderName = HeaderName::from_static("x-api-key");
static SCHEMAS: Bundle = bundle!("daya": "fields", "requests", "responses", "fixtures");
static HEADERS: [(HeaderName, HeaderValue); 1] = [fixed("content-type", "application/json")];

pub static PROVIDER: Provider = Provider {
    name: "daya",
    title: "Daya",
    api_version: "v1",
    claims_root: |path, headers| {
        path == "/health" || path.starts_with("/v1/") && headers::find(headers, &API_KEY).is_some()
    },
    root_rule: "paths that start /v1/ with an X-Api-Key header, and /health",
    keys: Keys {
        prefixes: PREFIXES,
        scheme: Scheme::Header("X-Api-Key"),
        read: api_key,
        example: |account, _| ("X-Api-Key", format!("sk_sandbox_{account}")),
    },
    replay: Replay {
        header: HeaderName::from_static("x-idempotency-key"),
        label: "X-Idempotency-Key",
        per_route: false,
        asks_for_uuid: false,
    },
    published_limit: Some(Rate { requests: 100, window_ms: MINUTE, reads_apart: false }),
    schemas: &SCHEMAS,
    operations: OPERATIONS,
    actions: &[Action {
        section: "customers",
        name: "verification",
        schema: Some("Review"),
        run: handler!(verification::review),
    }],
    sections: &[Section { name: "customers", schema: "CustomerFixture", load: handler!(customers::load) }],
    new_store: |mode| Box::new(customers::State::new(mode)),
    borrows: None,
    errors: errors::ERRORS,
    request_id: |draw, _| draw.uuid(),
    sends_request_id: true,
    headers: &HEADERS,
    webhooks: verification::WEBHOOKS,
    branches: branches::write,
};

const OPERATIONS: &[Operation] = &[
    Operation {
        id: "createCustomer",
        summary: "Create a customer",
        creates: true,
        input: Input::Json("CreateCustomer"),
        idempotency: Idempotency::Optional,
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
        idempotency: Idempotency::Optional,
        ..Operation::new("PATCH", "/v1/customers/{id}", handler!(customers::update))
    },
    // Both tiers can carry images inline, which an ordinary body has no room for.
    Operation {
        id: "submitTier1Verification",
        summary: "Submit tier 1 verification",
        input: Input::Json("Tier1"),
        idempotency: Idempotency::Optional,
        body_limit: UPLOAD_BYTES,
        ..Operation::new("POST", "/v1/customers/{id}/tier1-verification", handler!(verification::tier_1))
    },
    Operation {
        id: "submitTier2Verification",
        summary: "Submit tier 2 verification",
        input: Input::Json("Tier2"),
        idempotency: Idempotency::Optional,
        body_limit: UPLOAD_BYTES,
        ..Operation::new("POST", "/v1/customers/{id}/tier2-verification", handler!(verification::tier_2))
    },
    Operation {
        id: "health",
        summary: "Check connectivity",
        access: Access::Open,
        output: Output::Json("Health"),
        ..Operation::new("GET", "/health", |_, _| Ok(Bytes::from_static(br#"{"status":"ok"}"#)))
    },
];

fn api_key(headers: &HeaderMap, _: Access) -> Result<Cow<'_, str>, String> {
    let key = headers::text(headers, &API_KEY).ok_or("the X-Api-Key header is missing")?;
    if !PREFIXES.iter().any(|(prefix, _)| key.starts_with(prefix)) {
        return Err("the key must start with sk_sandbox_ or sk_live_".to_owned());
    }
    Ok(key.into())
}
