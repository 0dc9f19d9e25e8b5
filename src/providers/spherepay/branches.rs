//! How to provoke each of SpherePay's errors.

use serde_json::json;

use super::errors::{BAD_REQUEST, NOT_FOUND, VALIDATION};
use crate::contract::{Branches, Step};

const CUSTOMER: &[&str] = &["{{customer}}"];
const UNKNOWN: &str = "customer_f31121c389624d3697cbf3ea8830b7a4";

#[rustfmt::skip]
pub fn write(branches: &mut Branches) {
    let address = json!({"line1": "1 Main Street", "city": "Chicago", "country": "USA"});
    let create = &Step::call("createCustomer").with(json!({
        "type": "individual", "email": "jane@example.com", "phone": "+14155550123", "address": address,
        "personalInformation": {"firstName": "Jane", "lastName": "Smith"},
    }));
    let first = &create.save("customer", "/id");
    let business = &first.with(json!({
        "type": "business", "email": "ops@example.com", "phone": "+14155550124",
        "businessInformation": {"legalName": "Example Trading LLC"},
        "addresses": [
            {"type": "registered", "line1": "1 Main Street", "city": "Chicago", "country": "USA"},
            {"type": "operating", "line1": "2 Main Street", "city": "Chicago", "country": "USA"},
        ],
    }));
    let on_customer = |operation| Step::call(operation).at(CUSTOMER);
    let list = &Step::call("listCustomers");
    let update = &on_customer("updateCustomer").with(json!({"meta": {"plan": "pro"}}));
    let face = &on_customer("createFaceVerificationLink");
    let send = &on_customer("sendOtp").with(json!({"type": "phone"}));
    let verify = &on_customer("verifyOtp").with(json!({"type": "phone", "code": "123456"}));
    let submit = &on_customer("submitVerification");
    let upload = &Step::call("uploadDocument").with(json!({
        "target": "customer", "targetId": "{{customer}}", "documentType": "passport", "country": "USA", "file": "passport.png",
    }));

    branches.example(&[create]);
    branches.example(&[list]);
    branches.example(&[first, upload]);
    branches.example(&[first, send, verify]);
    let plain = [&on_customer("getCustomer"), update, &on_customer("createTosLink"), &on_customer("createKycLink"), face, send, submit];
    for step in plain {
        branches.example(&[first, step]);
    }
    for step in plain.into_iter().chain([verify]) {
        branches.error(VALIDATION, "Malformed id", "An id of the wrong form is 422, not 404.", &[&step.at(&["cust_42"])]);
        branches.error(NOT_FOUND, "Unknown customer", "The id is well formed, but this application has no such customer.", &[&step.at(&[UNKNOWN])]);
    }
    for step in [create, update] {
        branches.error(VALIDATION, "Several bad fields", "errors lists every failing field by its pointer.", &[first, &step.set("email", "jane").set("phone", "555-0123")]);
        branches.error(VALIDATION, "Tax number alone", "Any tax field needs the number, its type, its country and the address in the same request.",
            &[first, &step.set("personalInformation", json!({"taxIdentificationNumber": "123456789"}))]);
        branches.error(VALIDATION, "Nested meta", "The values in meta are strings, numbers, booleans or null.", &[first, &step.set("meta", json!({"plan": {"tier": 2}}))]);
        branches.error(BAD_REQUEST, "Two-letter country", "Countries are alpha-3, and this one fault is 400 where the others are 422.",
            &[first, &step.set("address", json!({"line1": "1 Main Street", "city": "Chicago", "country": "US"}))]);
    }
    branches.error(VALIDATION, "Business without addresses", "A business needs a registered and an operating address.", &[&business.set("addresses", json!([]))]);
    branches.error(BAD_REQUEST, "Locked after submission", "Name, date of birth and tax id are locked once KYC is submitted. The code says address all the same.",
        &[first, submit, &update.with(json!({"personalInformation": {"lastName": "Jones"}}))]);
    branches.error(BAD_REQUEST, "Businesses cannot be patched", "A business's data changes through the KYC link.", &[business, update]);
    branches.error(VALIDATION, "Limit out of range", "limit is from 1 to 100.", &[&list.query("limit=101")]);
    branches.error(BAD_REQUEST, "Business has no face", "The face check is for individuals.", &[business, face]);
    branches.error(VALIDATION, "Unknown channel", "type is email or phone.", &[first, &send.set("type", "fax")]);
    branches.error(BAD_REQUEST, "Wrong code", "The sandbox's code is always 123456.", &[first, send, &verify.set("code", "000000")]);
    branches.error(BAD_REQUEST, "Expired code", "A code lasts ten minutes.", &[first, send, &Step::control("clock", json!({"advance_seconds": 601})), verify]);
    branches.error(VALIDATION, "Unsupported file", "A document is a PDF, JPEG, PNG, HEIC or TIFF.", &[first, &upload.set("file", "passport.txt")]);
    branches.error(BAD_REQUEST, "Wrong kind of document", "Individuals and businesses have different document types.", &[business, upload]);
    branches.error(NOT_FOUND, "Unknown customer", "targetId is a customer's id.", &[&upload.set("targetId", UNKNOWN)]);
}
