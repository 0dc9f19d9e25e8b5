use std::collections::{BTreeSet, HashMap};

use crate::support::*;

/// Sends a branch's steps, and returns the last reply. Every earlier one must succeed.
pub fn provoke(sandbox: &Sandbox, branch: &Value) -> Reply {
    let mut saved: HashMap<String, String> = HashMap::new();
    let mut last: Option<Reply> = None;
    for step in branch["steps"].as_array().unwrap() {
        assert!(
            last.is_none_or(|reply| reply.status < 300),
            "{}: a step before the last failed",
            branch["id"]
        );
        let resolve = |text: &str| {
            saved
                .iter()
                .fold(text.to_owned(), |text, (name, value)| text.replace(&format!("{{{{{name}}}}}"), value))
        };
        let client = step["headers"]
            .as_object()
            .unwrap()
            .iter()
            .fold(sandbox.root(), |api, (name, value)| api.with(name, text(value)));
        let reply = client.send(
            text(&step["method"]),
            &resolve(text(&step["path"])),
            "",
            resolve(step["body"].as_str().unwrap_or("")),
        );
        for (name, pointer) in step["save"].as_object().unwrap() {
            saved.insert(
                name.clone(),
                text(
                    reply
                        .json
                        .pointer(text(pointer))
                        .unwrap_or_else(|| panic!("{}: {}", branch["id"], reply.text)),
                )
                .to_owned(),
            );
        }
        last = Some(reply);
    }
    last.unwrap()
}

#[test]
fn every_entry_provokes_its_status_and_code_and_only_outages_use_a_fault() {
    let sandbox = start();
    let mut ids = BTreeSet::new();
    for branch in sandbox.control().list("/errors").as_array().unwrap() {
        let reply = provoke(&sandbox, branch);
        let code = reply.json.pointer(text(&branch["code_at"]));
        assert_eq!(
            json!([reply.status, code]),
            json!([branch["status"], branch["code"]]),
            "{}: {}",
            branch["id"],
            reply.text
        );
        assert_eq!(
            reply.header("sandbox-fault").is_some(),
            reply.status == 429 || reply.status >= 500,
            "{}",
            branch["id"]
        );
        assert!(ids.insert(text(&branch["id"]).to_owned()), "{} is there twice", branch["id"]);
    }
    assert!(ids.len() > 300);
}

#[test]
fn every_operation_is_in_the_catalogue_and_its_statuses_are_in_openapi() {
    let sandbox = start();
    for provider in ["0gate", "omise", "spherepay", "daya"] {
        let branches = sandbox.control().list(&format!("/errors?provider={provider}"));
        let document = sandbox.control().get(&format!("/openapi/{provider}.json")).is(200);
        assert_eq!(document["openapi"], "3.1.0");
        let operations = document["paths"]
            .as_object()
            .unwrap()
            .values()
            .flat_map(|item| item.as_object().unwrap().values());
        // The hosted pages are the sandbox's own, so the providers document no error for them.
        let hosted =
            ["openLink", "openPayment", "decidePayment", "openPaymentLink", "payLink", "downloadQrCode"];
        for operation in operations.filter(|operation| !hosted.contains(&text(&operation["operationId"]))) {
            let own: Vec<&Value> = branches
                .as_array()
                .unwrap()
                .iter()
                .filter(|one| one["operation"] == operation["operationId"])
                .collect();
            assert!(!own.is_empty(), "{provider} {} has no branch", operation["operationId"]);
            assert!(
                own.iter().all(|branch| operation["responses"].get(branch["status"].to_string()).is_some())
            );
        }
    }
}
