//! How to provoke each of 0Gate's errors.

use serde_json::json;

use super::errors::{ALREADY_EXISTS, CONFLICT, FORBIDDEN, INVALID, NOT_FOUND, UNAUTHORIZED};
use crate::contract::{Access, Branches, Step};

const UNKNOWN: &[&str] = &["67a1f3b9e4b0c10001234567"];

pub fn write(branches: &mut Branches) {
    customers(branches);
    sessions(branches);
    widget(branches);
    webhooks(branches);
}

#[rustfmt::skip]
fn customers(branches: &mut Branches) {
    let create = &Step::call("createCustomer").with(json!({"email": "jordan@example.com", "external_id": "user_42"}));
    let first = &create.save("customer", "/id");
    let list = &Step::call("listCustomers");
    let get = &Step::call("getCustomer").at(&["{{customer}}"]);
    let update = &Step::call("updateCustomer").at(&["{{customer}}"]).with(json!({"first_name": "Jordan"}));
    let delete = &Step::call("deleteCustomer").at(&["{{customer}}"]);

    branches.example(&[create]);
    branches.example(&[list]);
    for step in [get, update, delete] {
        branches.example(&[first, step]);
        branches.error(NOT_FOUND, "Unknown customer",
            "An id that is unknown, another partner's or from the other mode is 404, never 403.", &[&step.at(UNKNOWN)]);
    }
    for step in [get, update] {
        branches.error(NOT_FOUND, "Deleted customer", "After a delete the customer can be neither read nor changed.", &[first, delete, step]);
    }
    for step in [create, update] {
        branches.error(INVALID, "Bad country code", "country_code is two letters.", &[first, &step.set("country_code", "GBR")]);
        branches.error(INVALID, "Unknown field", "Any field outside the allowed set is refused, not ignored.", &[first, &step.set("nickname", "Jo")]);
        branches.error(INVALID, "Server-managed field", "Only 0Gate sets kyc_status, the ids and the timestamps.", &[first, &step.set("kyc_status", "verified")]);
    }
    branches.error(INVALID, "Missing email", "email is the one required field.", &[&create.with(json!({"first_name": "Jordan"}))]);
    branches.error(INVALID, "Bad phone", "phone is E.164: a plus and digits, with no spaces.", &[&create.set("phone", "07700 900000")]);
    branches.error(INVALID, "Bad external id", "external_id takes ASCII letters, digits and _ . @ : + - only.", &[&create.set("external_id", "user 42")]);
    branches.error(INVALID, "Wrong content type", "The body must be sent as application/json.", &[&create.header("Content-Type", Some("text/plain"))]);
    branches.error(UNAUTHORIZED, "Publishable key", "A pk_ key is for the browser; customer routes need the secret key.",
        &[&create.header("Authorization", Some("Bearer pk_test_demo"))]);
    branches.error(ALREADY_EXISTS, "Email is taken", "Each email belongs to one customer of a partner. Look the customer up with ?email= instead.",
        &[create, &create.set("external_id", "user_43")]);
    branches.error(ALREADY_EXISTS, "External id is taken", "Each external_id belongs to one customer of a partner.",
        &[create, &create.set("email", "other@example.com")]);
    branches.error(ALREADY_EXISTS, "Email of a deleted customer", "Deletion is soft: the email and external_id stay reserved.", &[first, delete, create]);
    branches.error(INVALID, "Immutable field", "email, phone and external_id cannot be changed after creation.", &[first, &update.set("email", "new@example.com")]);
    branches.error(INVALID, "Limit out of range", "limit is from 1 to 100.", &[&list.query("limit=101")]);
    branches.error(INVALID, "Unknown cursor", "starting_after is the id of the previous page's last customer.", &[&list.query("starting_after=nope")]);
}

#[rustfmt::skip]
fn sessions(branches: &mut Branches) {
    let create = &Step::call("createSession").with(json!({"amount": "100.00", "currency": "EUR", "return_url": "https://example.com/done"}));
    let first = &create.save("session", "/id");
    let list = &Step::call("listSessions");
    let cancel = &Step::call("cancelSession").at(&["{{session}}"]);

    branches.example(&[create]);
    branches.example(&[list]);
    for step in [&Step::call("retrieveSession").at(&["{{session}}"]), cancel] {
        branches.example(&[first, step]);
        branches.error(NOT_FOUND, "Unknown session", "An unknown id and another partner's look the same.", &[&step.at(UNKNOWN)]);
    }
    branches.error(INVALID, "Amount is a number", "amount is a decimal string, so that no digit is lost.", &[&create.set("amount", 100)]);
    branches.error(INVALID, "Unknown status", "status is open, completed, expired or cancelled.", &[&list.query("status=done")]);
    branches.error(CONFLICT, "Already cancelled", "Unlike a customer's delete, a second cancel is refused.", &[first, cancel, cancel]);
    branches.error(CONFLICT, "Session has expired", "An expired session is terminal and cannot be cancelled.",
        &[first, &Step::control("clock", json!({"advance_seconds": 86_401})), cancel]);
}

#[rustfmt::skip]
fn widget(branches: &mut Branches) {
    let update = &Step::call("updateBranding").with(json!({"brand_name": "Example Wallet"}));
    let bootstrap = &Step::call("createEmbedToken").with(json!({}));
    let session = json!({"amount": "100.00", "currency": "EUR", "return_url": "https://example.com/done"});
    let session = &Step::call("createSession").with(session).save("session", "/id").save("secret", "/client_secret");
    let origins = &Step::control("state", json!({"0gate": {"settings": {"allowed_origins": ["https://shop.example"]}}}));

    for step in [&Step::call("getBranding"), update, bootstrap] {
        branches.example(&[step]);
    }
    branches.error(INVALID, "Bad colour", "A colour is # and six hex digits.", &[&update.set("primary_color", "red")]);
    branches.error(INVALID, "Logo is not HTTPS", "logo_url is an absolute https URL.", &[&update.set("logo_url", "http://example.com/a.png")]);
    branches.error(INVALID, "Unknown field", "Branding has five keys.", &[&update.set("font", "serif")]);
    branches.error(UNAUTHORIZED, "Secret key", "The bootstrap takes the publishable key only.", &[&bootstrap.key(Access::Secret)]);
    branches.error(UNAUTHORIZED, "Wrong client secret", "The secret is no session's of this partner.", &[&bootstrap.set("clientSecret", "gsec_1_2")]);
    branches.error(FORBIDDEN, "Origin not allowed", "Once an account lists its origins, the request must come from one.", &[origins, bootstrap]);
    branches.error(CONFLICT, "Session has ended", "Only an open session can be embedded.",
        &[session, &Step::call("cancelSession").at(&["{{session}}"]), &bootstrap.set("clientSecret", "{{secret}}")]);
}

#[rustfmt::skip]
fn webhooks(branches: &mut Branches) {
    let test = &Step::call("sendTestWebhook");
    let list = &Step::call("listPartnerWebhookDeliveries");
    let replay = &Step::call("replayWebhookDelivery").at(&["wd_test_123"]);
    // The sandbox's own health route stands in for a receiver.
    let register = &Step::control("webhooks", json!({"provider": "0gate", "url": format!("{}/_sandbox/health", branches.own_url)}));

    for step in [test, list, replay] {
        branches.example(&[step]);
    }
    branches.error(INVALID, "No webhook URL", "A test event needs somewhere to go.", &[test]);
    branches.error(INVALID, "Limit out of range", "limit is from 1 to 200.", &[&list.query("limit=0")]);
    branches.error(NOT_FOUND, "Unknown delivery", "The id is not one of this partner's deliveries.", &[replay]);
    branches.error(INVALID, "Not dead-lettered", "Only a delivery that has used up its retries can be replayed.",
        &[register, &test.save("delivery", "/id"), &replay.at(&["{{delivery}}"])]);
}
