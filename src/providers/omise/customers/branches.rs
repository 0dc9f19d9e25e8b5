//! How to provoke the errors of customers, cards and tokens.

use serde_json::{Value, json};

use crate::contract::{Access, Branches, Step};
use crate::providers::omise::common::{list_branches, search_branches};
use crate::providers::omise::errors::{
    AUTHENTICATION, BAD_REQUEST, INVALID_CARD, INVALID_CARD_TOKEN, MISSING_CARD, NOT_FOUND, USED_TOKEN,
};

const CUSTOMER: &[&str] = &["{{customer}}"];
const CARD: &[&str] = &["{{customer}}", "{{card}}"];
const UNKNOWN: &[&str] = &["cust_test_unknown", "card_test_unknown"];

pub fn branches(branches: &mut Branches) {
    customers(branches);
    cards(branches);
    tokens(branches);
    search_branches(branches, "searchCustomers", "");
}

/// Makes a token of a good card, with some of its fields changed.
pub fn token_step(changes: Value) -> Step {
    let mut card = json!({"name": "Test Card", "number": "4242424242424242", "expiration_month": 12, "expiration_year": 2099});
    changes.as_object().into_iter().flatten().for_each(|(name, value)| card[name] = value.clone());
    Step::call("createToken").with(json!({"card": card}))
}

fn create() -> Step {
    Step::call("createCustomer").with(json!({"email": "somchai@example.com"}))
}

#[rustfmt::skip]
fn customers(branches: &mut Branches) {
    let create = &create();
    let first = &create.save("customer", "/id");
    let tokenise = &token_step(Value::Null).save("token", "/id");
    let get = &Step::call("retrieveCustomer").at(CUSTOMER);
    let update = &Step::call("updateCustomer").at(CUSTOMER).with(json!({"description": "Somchai"}));
    let delete = &Step::call("deleteCustomer").at(CUSTOMER);

    branches.example(&[create]);
    list_branches(branches, &[], &Step::call("listCustomers"));
    for step in [get, update, delete] {
        branches.example(&[first, step]);
        branches.error(NOT_FOUND, "Unknown customer", "A malformed id gets the same answer as an unknown one.", &[&step.at(UNKNOWN)]);
        branches.error(NOT_FOUND, "Deleted customer", "Deletion is permanent, and a second delete is 404 too.", &[first, delete, step]);
    }
    for step in [create, update] {
        let attach = &step.set("card", "{{token}}");
        branches.error(AUTHENTICATION, "Public key", "The public key is only for tokens, sources and the capability.", &[first, &step.key(Access::Public)]);
        branches.error(BAD_REQUEST, "Malformed email", "An email has one @ with text on both sides.", &[first, &step.set("email", "somchai")]);
        branches.error(BAD_REQUEST, "Malformed metadata", "The top level of metadata is an object.", &[first, &step.set("metadata", "vip")]);
        branches.error(BAD_REQUEST, "Metadata too long", "Metadata may reach 15,000 characters, counted after the merge.",
            &[first, &step.set("metadata", json!({"note": "x".repeat(15_000)}))]);
        branches.error(INVALID_CARD, "Card is not a token", "card takes a token's id, never a card's.", &[first, &step.set("card", "card_test_1")]);
        branches.error(INVALID_CARD_TOKEN, "Token id is not a string", "card is a string.", &[first, &step.set("card", 42)]);
        branches.error(NOT_FOUND, "Unknown token", "The token was not made with this account's public key.", &[first, &step.set("card", "tokn_test_unknown")]);
        branches.error(USED_TOKEN, "Token already used", "A token can be attached once. Tokenise the card again.", &[first, tokenise, attach, attach]);
        branches.error(INVALID_CARD, "Card expired since it was tokenised", "The expiry is checked again when the token is attached.",
            &[first, tokenise, &Step::control("clock", json!({"set": "2100-01-01T00:00:00Z"})), attach]);
    }
    branches.error(NOT_FOUND, "Unknown default card", "default_card must be one of this customer's cards.", &[first, &update.set("default_card", "card_test_unknown")]);
    branches.error(BAD_REQUEST, "Unknown API version", "Omise-Version must be a published version.", &[&create.header("Omise-Version", Some("2030-01-01"))]);
    for operation in ["listCards", "listSchedules", "listLinkedAccounts"] {
        let list = &Step::call(operation).at(CUSTOMER);
        list_branches(branches, &[first], list);
        branches.error(NOT_FOUND, "Unknown customer", "The customer is looked up before any parameter is read.", &[&list.at(UNKNOWN)]);
    }
}

#[rustfmt::skip]
fn cards(branches: &mut Branches) {
    let tokenise = &token_step(Value::Null).save("token", "/id");
    let holder = &create().set("card", "{{token}}").save("customer", "/id").save("card", "/default_card");
    let update = &Step::call("updateCard").at(CARD).with(json!({"city": "Bangkok"}));
    let delete = &Step::call("deleteCard").at(CARD);

    for step in [&Step::call("retrieveCard").at(CARD), update, delete] {
        branches.example(&[tokenise, holder, step]);
        branches.error(NOT_FOUND, "Unknown customer", "A card is reached through its customer.", &[&step.at(UNKNOWN)]);
        branches.error(NOT_FOUND, "Deleted card", "A deleted card, an unknown one and another customer's look the same.", &[tokenise, holder, delete, step]);
    }
    branches.error(INVALID_CARD, "Month out of range", "expiration_month is from 1 to 12.", &[tokenise, holder, &update.set("expiration_month", 13)]);
    branches.error(INVALID_CARD, "Expiry in the past", "A card is valid through its expiry month.", &[tokenise, holder, &update.set("expiration_year", 2001)]);
}

#[rustfmt::skip]
fn tokens(branches: &mut Branches) {
    let tokenise = &token_step(Value::Null);
    let get = &Step::call("retrieveToken").at(&["{{token}}"]);

    branches.example(&[tokenise]);
    branches.example(&[&tokenise.save("token", "/id"), get]);
    branches.error(AUTHENTICATION, "Secret key", "The vault takes the public key only.", &[&tokenise.key(Access::Secret)]);
    branches.error(MISSING_CARD, "No card", "The card's fields go under card.", &[&tokenise.with(json!({}))]);
    branches.error(NOT_FOUND, "Unknown token", "The id is not one of this account's tokens.", &[&get.at(&["tokn_test_unknown"])]);
    for (title, explanation, changes) in [
        ("Blank name", "The holder's name is required.", json!({"name": ""})),
        ("Bad card number", "The number must pass the Luhn check.", json!({"number": "4242424242424241"})),
        ("Unsupported brand", "The number's first digits belong to no supported brand.", json!({"number": "9999999999999995"})),
        ("Month out of range", "Several faults are joined in one message.", json!({"expiration_month": 13})),
        ("Bad year", "The year has two digits or four.", json!({"expiration_year": "soon"})),
        ("Expired card", "A card is valid through its expiry month.", json!({"expiration_year": 2001})),
    ] {
        branches.error(INVALID_CARD, title, explanation, &[&token_step(changes)]);
    }
}
