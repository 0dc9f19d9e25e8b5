//! How to provoke the errors of schedules.

use serde_json::{Value, json};

use super::{Occurrence, Schedule};
use crate::contract::{Branches, Step};
use crate::providers::omise::common::{list_branches, member_branches, read_branches, search_branches};
use crate::providers::omise::customers::token_step;
use crate::providers::omise::errors::{BAD_REQUEST, NOT_FOUND};
use crate::providers::omise::payouts::{Recipient, recipient_step};

#[rustfmt::skip]
pub fn branches(branches: &mut Branches) {
    let token = &token_step(Value::Null).save("token", "/id");
    let customer = &Step::call("createCustomer").with(json!({"card": "{{token}}"})).save("customer", "/id");
    let body = json!({"every": 100, "period": "day", "end_date": "2099-12-31", "charge": {"customer": "{{customer}}", "amount": 100000}});
    let create = &Step::call("createSchedule").with(body).save("schedule", "/id").save("occurrence", "/occurrences/data/0/id");
    let (made, on) = (&[token, customer, create], |operation| Step::call(operation).at(&["{{schedule}}"]));

    branches.example(made);
    branches.error(NOT_FOUND, "Unknown customer", "The customer must exist, and have a card.",
        &[&create.set("charge", json!({"customer": "cust_test_unknown", "amount": 100000}))]);
    branches.error(BAD_REQUEST, "Weekly without weekdays", "A weekly or monthly schedule says in on which days it runs.", &[token, customer, &create.set("period", "week")]);
    branches.error(BAD_REQUEST, "Ends in the past", "There must be a day left to run on.", &[token, customer, &create.set("end_date", "2018-05-15")]);
    read_branches::<Schedule>(branches, "listAllSchedules");
    member_branches::<Schedule>(branches, made, &on("deleteSchedule"));
    member_branches::<Schedule>(branches, made, &on("listOccurrences"));
    member_branches::<Occurrence>(branches, made, &Step::call("retrieveOccurrence").at(&["{{occurrence}}"]));
    member_branches::<Recipient>(branches, &[&recipient_step()], &Step::call("listRecipientSchedules").at(&["{{recipient}}"]));
    for kind in ["Charge", "Transfer"] {
        list_branches(branches, &[], &Step::call(&format!("list{kind}Schedules")));
        search_branches(branches, &format!("search{kind}Schedules"), "");
    }
}
