//! Daya Business: customers and their two tiers of verification. `docs/daya.md` says what is assumed.

mod branches;
mod customers;
mod errors;
mod verification;
mod webhooks;

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use bytes::Bytes;
use hyper::Method;
use hyper::header::{HeaderMap, HeaderName};

use self::customers::DayaStore;
use crate::contract::{
    Access, Action, Call, Encoding, Handled, Idempotency, IdempotencyKeys, KeyPrefix, Keys, Operation,
    Provider, Rate, RequestIds, Root, Scheme, Secrets, Section,
};
use crate::limits::UPLOAD_BYTES;
use crate::values::headers::{self, fixed};
use crate::values::schema::{Schemas, bundled};
use crate::values::time::MINUTE;

static SCHEMAS: LazyLock<Arc<Schemas>> = bundled!("daya": "fields", "requests", "responses", "fixtures");
static API_KEY: HeaderName = HeaderName::from_static("x-api-key");

pub fn provider() -> Provider {
    Provider {
        name: "daya".into(),
        title: "Daya".into(),
        api_version: "v1".into(),
        hosts: ["api.daya.co", "api.sandbox.daya.co"].map(String::from).into(),
        root: Root {
            claims: Box::new(|path, headers| {
                path == "/health" || path.starts_with("/v1/") && headers::find(headers, &API_KEY).is_some()
            }),
            description: "paths that start /v1/ with an X-Api-Key header, and /health".into(),
        },
        keys: Keys {
            scheme: Scheme::Header("X-Api-Key".into()),
            prefixes: vec![KeyPrefix::test("sk_sandbox_"), KeyPrefix::live("sk_live_")],
            read: Box::new(api_key),
            example: Box::new(|account, _| format!("sk_sandbox_{account}")),
        },
        idempotency: IdempotencyKeys::in_header("X-Idempotency-Key"),
        published_limit: Some(Rate { requests: 100, window_ms: MINUTE, reads_apart: false }),
        secrets: Secrets {
            fields: ["bvn", "bvn_no", "bvn_number", "bank_verification_number"].map(String::from).into(),
            uploads: ["file", "image_url", "image_front", "image_back"].map(String::from).into(),
            ..Secrets::default()
        },
        schemas: SCHEMAS.clone(),
        operations: operations().into_iter().map(Arc::new).collect(),
        actions: vec![Action::review(verification::review)],
        new_store: Box::new(|mode| Box::new(DayaStore::new(mode))),
        sections: vec![Section::new("customers", "CustomerFixture", customers::load, customers::export)],
        list_key: "data".into(),
        lending: None,
        headers: vec![fixed("content-type", "application/json")],
        exposed_headers: Vec::new(),
        request_ids: RequestIds { make: Box::new(|random, _| random.uuid()), in_header: true },
        errors: errors::errors(),
        branches: Box::new(branches::write),
        webhooks: webhooks::rules(),
        document: None,
    }
}

fn operations() -> Vec<Operation> {
    vec![
        Operation::new(Method::POST, "/v1/customers", customers::create)
            .named("createCustomer", "Create a customer")
            .takes(Encoding::Json, "CreateCustomer")
            .idempotency(Idempotency::Optional)
            .gives(201, "Customer")
            .creates(),
        Operation::new(Method::GET, "/v1/customers/{id}", customers::retrieve)
            .named("getCustomer", "Retrieve a customer")
            .precheck(customers::check_id)
            .gives(200, "Customer"),
        Operation::new(Method::GET, "/v1/customers", customers::list)
            .named("listCustomers", "List customers")
            .takes(Encoding::Query, "ListCustomers")
            .gives(200, "CustomerList"),
        Operation::new(Method::PATCH, "/v1/customers/{id}", customers::update)
            .named("updateCustomer", "Update a customer")
            .precheck(customers::check_id)
            .takes(Encoding::Json, "UpdateCustomer")
            .idempotency(Idempotency::Optional)
            .gives(200, "Customer"),
        // Both tiers can carry images inline, which an ordinary body has no room for.
        Operation::new(Method::POST, "/v1/customers/{id}/tier1-verification", verification::tier_1)
            .named("submitTier1Verification", "Submit tier 1 verification")
            .precheck(customers::check_id)
            .takes(Encoding::Json, "Tier1")
            .body_limit(UPLOAD_BYTES)
            .idempotency(Idempotency::Optional)
            .gives(200, "Customer"),
        Operation::new(Method::POST, "/v1/customers/{id}/tier2-verification", verification::tier_2)
            .named("submitTier2Verification", "Submit tier 2 verification")
            .precheck(customers::check_id)
            .takes(Encoding::Json, "Tier2")
            .body_limit(UPLOAD_BYTES)
            .idempotency(Idempotency::Optional)
            .gives(200, "Customer"),
        Operation::new(Method::GET, "/health", health)
            .named("health", "Check connectivity")
            .access(Access::Open)
            .gives(200, "Health"),
    ]
}

fn health(_: &mut DayaStore, _: &mut Call<'_>) -> Handled {
    Ok(Bytes::from_static(br#"{"status":"ok"}"#))
}

fn api_key(headers: &HeaderMap, _: Access) -> Result<Cow<'_, str>, String> {
    match headers::text(headers, &API_KEY).ok_or("the X-Api-Key header is missing")? {
        key if key.starts_with("sk_sandbox_") || key.starts_with("sk_live_") => Ok(key.into()),
        _ => Err("the key must start with sk_sandbox_ or sk_live_".to_owned()),
    }
}
