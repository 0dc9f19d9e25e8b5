//! SpherePay v2: customers and their way to verification. `docs/spherepay.md` says what is assumed.

mod branches;
mod customers;
mod documents;
mod errors;
mod identity;
mod links;
mod listing;
mod onboarding;
mod profile;
mod store;
mod webhooks;

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use hyper::{HeaderMap, Method};

use self::store::SphereStore;
use crate::contract::{
    Access, Action, Call, Encoding, Handled, Idempotency, IdempotencyKeys, Keys, Operation, Provider, Rate,
    RequestIds, Root, Scheme, Secrets, Section,
};
use crate::limits::UPLOAD_BYTES;
use crate::values::headers::{authorization, fixed};
use crate::values::schema::{Schemas, bundled};
use crate::values::time::SECOND;

static SCHEMAS: LazyLock<Arc<Schemas>> = bundled!("spherepay": "fields", "requests", "responses", "fixtures");

pub fn provider() -> Provider {
    Provider {
        name: "spherepay".into(),
        title: "SpherePay".into(),
        api_version: "v2".into(),
        hosts: ["api.spherepay.co", "api.sandbox.spherepay.co"].map(String::from).into(),
        root: Root {
            claims: Box::new(|path, _| path.starts_with("/v2/")),
            description: "paths that start /v2/".into(),
        },
        keys: Keys {
            scheme: Scheme::Bearer,
            prefixes: Vec::new(),
            read: Box::new(bearer_token),
            example: Box::new(|account, _| account.to_owned()),
        },
        idempotency: IdempotencyKeys::in_header("Idempotency-Key"),
        published_limit: Some(Rate { requests: 100, window_ms: SECOND, reads_apart: true }),
        secrets: Secrets {
            // `taxIdentificationNumber` ends in this too.
            fields: vec!["identificationNumber".into()],
            uploads: vec!["file".into()],
            ..Secrets::default()
        },
        schemas: SCHEMAS.clone(),
        operations: operations().into_iter().map(Arc::new).collect(),
        actions: vec![Action::review(onboarding::review)],
        new_store: Box::new(|mode| Box::new(SphereStore::new(mode))),
        sections: vec![
            Section::new("customers", "CustomerFixture", customers::load, customers::export),
            Section::new("links", "LinkFixture", links::load, links::export),
        ],
        list_key: "customers".into(),
        lending: None,
        headers: vec![fixed("content-type", "application/json; charset=utf-8")],
        exposed_headers: Vec::new(),
        request_ids: RequestIds { make: Box::new(|random, _| random.hex(32)), in_header: false },
        errors: errors::errors(),
        branches: Box::new(branches::write),
        webhooks: webhooks::rules(),
        document: None,
    }
}

fn operations() -> Vec<Operation> {
    vec![
        Operation::new(Method::POST, "/v2/customer", customers::create)
            .named("createCustomer", "Create a customer")
            .takes(Encoding::Json, "CreateCustomer")
            .idempotency(Idempotency::Optional)
            .gives(201, "Customer")
            .creates(),
        Operation::new(Method::GET, "/v2/customer/{id}", customers::retrieve)
            .named("getCustomer", "Retrieve a customer")
            .precheck(customers::check_id)
            .gives(200, "Customer"),
        Operation::new(Method::GET, "/v2/customer", listing::list)
            .named("listCustomers", "List customers")
            .takes(Encoding::Query, "ListCustomers")
            .gives(200, "CustomerList")
            .scans(),
        Operation::new(Method::PATCH, "/v2/customer/{id}", customers::update)
            .named("updateCustomer", "Update a customer")
            .precheck(customers::check_id)
            .takes(Encoding::Json, "UpdateCustomer")
            .idempotency(Idempotency::Optional)
            .gives(200, "Customer"),
        post_to_customer("/v2/customer/{id}/tos-link", links::terms)
            .named("createTosLink", "Create a terms link")
            .gives(201, "TermsLink"),
        post_to_customer("/v2/customer/{id}/kyc-link", links::kyc)
            .named("createKycLink", "Create a KYC link")
            .gives(201, "Link"),
        post_to_customer("/v2/customer/{id}/face-verification-link", links::face)
            .named("createFaceVerificationLink", "Create a face verification link")
            .gives(201, "Link"),
        post_to_customer("/v2/customer/{id}/otp-send", onboarding::send_code)
            .named("sendOtp", "Send a one-time code")
            .takes(Encoding::Json, "SendCode")
            .gives(201, "CodeSent"),
        post_to_customer("/v2/customer/{id}/otp-verify", onboarding::verify_code)
            .named("verifyOtp", "Verify a one-time code")
            .takes(Encoding::Json, "VerifyCode")
            .gives(201, "CodeVerified"),
        post_to_customer("/v2/customer/{id}/submit-verification", onboarding::submit)
            .named("submitVerification", "Submit for review")
            .gives(201, "Submitted"),
        Operation::new(Method::POST, "/v2/document", documents::upload)
            .named("uploadDocument", "Upload a document")
            .takes(Encoding::Multipart, "UploadDocument")
            .body_limit(UPLOAD_BYTES)
            .idempotency(Idempotency::Optional)
            .gives(201, "Document"),
        Operation::new(Method::GET, "/hosted/{mode}/{account}/{link}", links::open)
            .named("openLink", "Open a hosted link (the sandbox's stand-in for the hosted pages)")
            .access(Access::Link),
    ]
}

fn post_to_customer(path: &str, handler: fn(&mut SphereStore, &mut Call<'_>) -> Handled) -> Operation {
    Operation::new(Method::POST, path, handler)
        .precheck(customers::check_id)
        .idempotency(Idempotency::Optional)
}

fn bearer_token(headers: &HeaderMap, _: Access) -> Result<Cow<'_, str>, String> {
    let token = authorization(headers, "Bearer")?;
    if token.starts_with([' ', '"', '\'']) {
        return Err("the token must follow Bearer after exactly one space, without quotes".to_owned());
    }
    Ok(token.into())
}
