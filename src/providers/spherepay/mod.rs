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
mod state;
mod webhooks;

use std::borrow::Cow;

use hyper::header::{HeaderMap, HeaderName, HeaderValue};

use crate::kit::headers::{authorization, fixed};
use crate::kit::limits::UPLOAD_BYTES;
use crate::kit::operation::{
    Access, Action, Handler, Idempotency, Input, Operation, Output, Section, handler,
};
use crate::kit::provider::{Keys, Provider, Rate, Replay, Scheme};
use crate::kit::schema::{Bundle, bundle};
use crate::kit::time::SECOND;

static SCHEMAS: Bundle = bundle!("spherepay": "fields", "requests", "responses", "fixtures");
static HEADERS: [(HeaderName, HeaderValue); 1] = [fixed("content-type", "application/json; charset=utf-8")];

pub static PROVIDER: Provider = Provider {
    name: "spherepay",
    title: "SpherePay",
    api_version: "v2",
    claims_root: |path, _| path.starts_with("/v2/"),
    root_rule: "paths that start /v2/",
    keys: Keys {
        prefixes: &[],
        scheme: Scheme::Bearer,
        read: bearer_token,
        example: |account, _| ("Authorization", format!("Bearer {account}")),
    },
    replay: Replay {
        header: HeaderName::from_static("idempotency-key"),
        label: "Idempotency-Key",
        per_route: false,
        asks_for_uuid: false,
    },
    published_limit: Some(Rate { requests: 100, window_ms: SECOND, reads_apart: true }),
    schemas: &SCHEMAS,
    operations: OPERATIONS,
    actions: &[Action {
        section: "customers",
        name: "verification",
        schema: Some("Review"),
        run: handler!(onboarding::review),
    }],
    sections: &[
        Section { name: "customers", schema: "CustomerFixture", load: handler!(customers::load) },
        Section { name: "links", schema: "LinkFixture", load: handler!(links::load) },
    ],
    new_store: |mode| Box::new(state::State::new(mode)),
    borrows: None,
    errors: errors::ERRORS,
    request_id: |draw, _| draw.hex(32),
    sends_request_id: false,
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
        ..post("/v2/customer", "Customer", handler!(customers::create))
    },
    Operation {
        id: "getCustomer",
        summary: "Retrieve a customer",
        ..Operation::new("GET", "/v2/customer/{id}", handler!(customers::retrieve))
    },
    Operation {
        id: "listCustomers",
        summary: "List customers",
        scans: true,
        input: Input::Query("ListCustomers"),
        output: Output::Json("CustomerList"),
        ..Operation::new("GET", "/v2/customer", handler!(listing::list))
    },
    Operation {
        id: "updateCustomer",
        summary: "Update a customer",
        input: Input::Json("UpdateCustomer"),
        idempotency: Idempotency::Optional,
        ..Operation::new("PATCH", "/v2/customer/{id}", handler!(customers::update))
    },
    Operation {
        id: "createTosLink",
        summary: "Create a terms link",
        ..post("/v2/customer/{id}/tos-link", "TermsLink", handler!(links::terms))
    },
    Operation {
        id: "createKycLink",
        summary: "Create a KYC link",
        ..post("/v2/customer/{id}/kyc-link", "Link", handler!(links::kyc))
    },
    Operation {
        id: "createFaceVerificationLink",
        summary: "Create a face verification link",
        ..post("/v2/customer/{id}/face-verification-link", "Link", handler!(links::face))
    },
    Operation {
        id: "sendOtp",
        summary: "Send a one-time code",
        input: Input::Json("SendCode"),
        ..post("/v2/customer/{id}/otp-send", "CodeSent", handler!(onboarding::send_code))
    },
    Operation {
        id: "verifyOtp",
        summary: "Verify a one-time code",
        input: Input::Json("VerifyCode"),
        ..post("/v2/customer/{id}/otp-verify", "CodeVerified", handler!(onboarding::verify_code))
    },
    Operation {
        id: "submitVerification",
        summary: "Submit for review",
        ..post("/v2/customer/{id}/submit-verification", "Submitted", handler!(onboarding::submit))
    },
    Operation {
        id: "uploadDocument",
        summary: "Upload a document",
        input: Input::Multipart("UploadDocument"),
        body_limit: UPLOAD_BYTES,
        ..post("/v2/document", "Document", handler!(documents::upload))
    },
    Operation {
        id: "openLink",
        summary: "Open a hosted link (the sandbox's stand-in for the hosted pages)",
        access: Access::Link,
        output: Output::Page,
        ..Operation::new("GET", "/hosted/{mode}/{account}/{link}", handler!(links::open))
    },
];

const fn post(path: &'static str, output: &'static str, run: Handler) -> Operation {
    Operation {
        status: 201,
        idempotency: Idempotency::Optional,
        output: Output::Json(output),
        ..Operation::new("POST", path, run)
    }
}

fn bearer_token(headers: &HeaderMap, _: Access) -> Result<Cow<'_, str>, String> {
    let token = authorization(headers, "Bearer")?;
    if token.starts_with([' ', '"', '\'']) {
        return Err("the token must follow Bearer after exactly one space, without quotes".to_owned());
    }
    Ok(token.into())
}
