//! How to provoke each of Daya's errors.

use serde_json::json;

use super::errors::{BAD_REQUEST, CONFLICT, NOT_FOUND, VALIDATION};
use crate::contract::{Branches, Step};

const CUSTOMER: &[&str] = &["{{customer}}"];

#[rustfmt::skip]
pub fn write(branches: &mut Branches) {
    let create = &Step::call("createCustomer").with(json!({"email": "ada@example.com", "first_name": "Ada"}));
    let first = &create.set("email", "first@example.com").save("customer", "/id");
    let get = &Step::call("getCustomer").at(CUSTOMER);
    let update = &Step::call("updateCustomer").at(CUSTOMER).with(json!({"last_name": "Obi"}));
    let tier_1 = &Step::call("submitTier1Verification").at(CUSTOMER)
        .with(json!({"bvn": "22345678901", "image_url": "https://example.com/selfie.jpg"}));
    let tier_2 = &Step::call("submitTier2Verification").at(CUSTOMER).with(json!({
        "residential_address": {"street_line_1": "1 Marina", "city": "Lagos", "subdivision": "LA", "postal_code": "101001", "country": "NGA"},
        "nationality": "NGA",
        "birth_date": "1990-04-12",
        "identifying_information": [{"type": "passport", "issuing_country": "NGA", "number": "A00000000"}],
        "source_of_funds": "salary",
        "account_purpose": "receive_salary",
        "expected_monthly_payments_usd": "0_4999",
    }));

    for step in [create, &Step::call("listCustomers"), &Step::call("health")] {
        branches.example(&[step]);
    }
    branches.example(&[first, tier_1, tier_2]);
    for step in [get, update, tier_1] {
        branches.example(&[first, step]);
    }
    for step in [get, update, tier_1, tier_2] {
        branches.error(BAD_REQUEST, "Id is not a UUID", "A malformed id is 400, where other providers say 404.", &[&step.at(&["42"])]);
        branches.error(NOT_FOUND, "Unknown customer", "Another merchant's customer gets the same answer.", &[&step.at(&["650e8400-e29b-41d4-a716-446655440000"])]);
    }
    for step in [create, update] {
        branches.error(VALIDATION, "Bad email", "details names the first bad field only.", &[first, &step.set("email", "ada")]);
        branches.error(VALIDATION, "Empty name", "A name has 1 to 100 characters. Leave the key out rather than send an empty string.", &[first, &step.set("last_name", "")]);
        branches.error(BAD_REQUEST, "Wrong JSON type", "A value of the wrong type fails decoding, and the reply names no field.", &[first, &step.set("first_name", 7)]);
        branches.error(CONFLICT, "Email is taken", "Emails are compared after trimming and lower-casing.", &[first, create, &step.set("email", " ADA@example.com")]);
    }
    branches.error(VALIDATION, "Missing email", "email is the one required field.", &[&create.with(json!({"first_name": "Ada"}))]);
    branches.error(VALIDATION, "Bad BVN", "A BVN is exactly 11 digits.", &[first, &tier_1.set("bvn", "123")]);
    branches.error(VALIDATION, "Selfie is not HTTPS", "image_url is an HTTPS URL or a base64 data URI.", &[first, &tier_1.set("image_url", "http://example.com/selfie.jpg")]);
    branches.error(VALIDATION, "Unknown source of funds", "source_of_funds is one of twelve values.", &[first, tier_1, &tier_2.set("source_of_funds", "lottery")]);
    branches.error(BAD_REQUEST, "Tier 2 before tier 1", "The order is create, tier 1, tier 2.", &[first, tier_2]);
    branches.error(CONFLICT, "Already under review", "Tier 2 cannot be sent again while it is pending or once it has passed.", &[first, tier_1, tier_2, tier_2]);
}
