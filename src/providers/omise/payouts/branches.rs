//! How to provoke the errors of recipients and transfers.

use serde_json::json;

use super::{Recipient, Transfer};
use crate::contract::{Branches, Step};
use crate::providers::omise::charges::paid_steps;
use crate::providers::omise::common::{member_branches, read_branches, search_branches};
use crate::providers::omise::errors::{BAD_REQUEST, FAILED_DELETION, INVALID_BANK_ACCOUNT, NOT_FOUND};

pub fn branches(branches: &mut Branches) {
    recipients(branches);
    transfers(branches);
}

/// Creates a recipient, and saves its id as `recipient`.
pub fn recipient_step() -> Step {
    let bank_account = json!({"brand": "bbl", "number": "1234567890", "name": "Test Shop"});
    let body = json!({"name": "Test Shop", "type": "corporation", "bank_account": bank_account});
    Step::call("createRecipient").with(body).save("recipient", "/id")
}

#[rustfmt::skip]
fn recipients(branches: &mut Branches) {
    let (create, on) = (&recipient_step(), |operation| Step::call(operation).at(&["{{recipient}}"]));
    branches.example(&[create]);
    branches.error(BAD_REQUEST, "Unknown type", "type is individual or corporation.", &[&create.set("type", "charity")]);
    branches.error(INVALID_BANK_ACCOUNT, "Unknown bank", "The capability lists the banks.",
        &[&create.set("bank_account", json!({"brand": "piggy", "number": "1234567890", "name": "Test Shop"}))]);
    read_branches::<Recipient>(branches, "listRecipients");
    search_branches(branches, "searchRecipients", "");
    for step in [on("updateRecipient").with(json!({"description": "Supplier"})), on("deleteRecipient"), on("verifyRecipient")] {
        member_branches::<Recipient>(branches, &[create], &step);
    }
    branches.error(FAILED_DELETION, "The default recipient", "An account always has its default recipient.",
        &[&Step::call("listRecipients").save("recipient", "/data/0/id"), &on("deleteRecipient")]);
}

#[rustfmt::skip]
fn transfers(branches: &mut Branches) {
    let create = &Step::call("createTransfer").with(json!({"amount": 50000})).save("transfer", "/id");
    let ([token, charge], on) = (&paid_steps(), |operation| Step::call(operation).at(&["{{transfer}}"]));
    let (send, update, huge) = (&on("markTransferAsSent"), &on("updateTransfer").with(json!({"amount": 40000})), &create.set("amount", 99_000_000_000_i64));
    branches.example(&[create]);
    branches.error(BAD_REQUEST, "Amount too small", "A transfer is at least its fee, 3000 satang.", &[&create.set("amount", 2999)]);
    branches.error(NOT_FOUND, "Unknown recipient", "Without a recipient it goes to the default one.", &[&create.set("recipient", "recp_test_unknown")]);
    branches.error(BAD_REQUEST, "Not enough money to fail fast", "With fail_fast, a transfer that cannot be sent is refused. Without it, it waits.",
        &[&huge.set("fail_fast", true)]);
    read_branches::<Transfer>(branches, "listTransfers");
    search_branches(branches, "searchTransfers", "");
    for step in [update, &on("deleteTransfer"), send, &on("markTransferAsPaid")] {
        member_branches::<Transfer>(branches, &[token, charge, create], step);
    }
    branches.error(BAD_REQUEST, "Not enough money", "The balance is debited when a transfer is sent.", &[huge, send]);
    branches.error(BAD_REQUEST, "Already sent", "The amount of a sent transfer is final.", &[token, charge, create, send, update]);
    branches.error(FAILED_DELETION, "Already sent", "Only a pending transfer can be deleted.", &[token, charge, create, send, &on("deleteTransfer")]);
}
