//! One-time codes, submission, and the reviewer's decision.

use serde::Serialize;
use serde_json::json;

use super::errors::BAD_REQUEST;
use super::profile::Status;
use super::store::SphereStore;
use crate::contract::{Call, Handled};
use crate::values::json::{self, Json, is_default};
use crate::values::time::{MINUTE, Time};

/// No message is sent, so every code is this one.
const CODE: &str = "123456";
const CODE_LIFETIME: i64 = 10 * MINUTE;

/// What SpherePay knows of a customer and does not show. A snapshot has it under `sandbox`.
#[derive(Clone, Default, Serialize)]
pub struct Progress {
    /// When the status last moved, and how many statuses there have been: webhooks carry both.
    pub status_at: Time,
    pub sequence: usize,
    #[serde(skip_serializing_if = "is_default")]
    pub terms_accepted: bool,
    #[serde(skip_serializing_if = "is_default")]
    email_verified: bool,
    #[serde(skip_serializing_if = "is_default")]
    phone_verified: bool,
    #[serde(skip_serializing_if = "is_default")]
    email_code_expires_at: Option<Time>,
    #[serde(skip_serializing_if = "is_default")]
    phone_code_expires_at: Option<Time>,
}

impl Progress {
    pub fn new(created_at: Time) -> Progress {
        Progress { status_at: created_at, sequence: 1, ..Progress::default() }
    }

    pub fn restore(record: &Json, created_at: Time) -> Progress {
        let sandbox = &record["sandbox"];
        Progress {
            status_at: sandbox.time("status_at").unwrap_or(created_at),
            sequence: sandbox.count("sequence").unwrap_or(1),
            terms_accepted: sandbox.flag("terms_accepted")
                || record.text("tosStatus").is_some_and(|tos| tos != "incomplete"),
            email_verified: sandbox.flag("email_verified"),
            phone_verified: sandbox.flag("phone_verified"),
            email_code_expires_at: sandbox.time("email_code_expires_at"),
            phone_code_expires_at: sandbox.time("phone_code_expires_at"),
        }
    }

    /// The expiry of the code and the verified flag of the channel that `body` names.
    fn channel(&mut self, body: &Json) -> (&mut Option<Time>, &mut bool) {
        match body.text("type") {
            Some("email") => (&mut self.email_code_expires_at, &mut self.email_verified),
            _ => (&mut self.phone_code_expires_at, &mut self.phone_verified),
        }
    }
}

pub fn send_code(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    let slot = store.find(call.param("id"))?;
    let expires_at = call.now.plus(CODE_LIFETIME);
    store.customers.update(slot, |customer| *customer.progress.channel(call.input()).0 = Some(expires_at));
    Ok(json::render(&json!({"customerId": call.param("id"), "expiresAt": expires_at.millis_text()})))
}

pub fn verify_code(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    let slot = store.find(call.param("id"))?;
    store.customers.update(slot, |customer| {
        let (expires_at, verified) = customer.progress.channel(call.input());
        match *expires_at {
            None => return Err(BAD_REQUEST.saying("No code is waiting: call otp-send first")),
            Some(at) if at <= call.now => {
                return Err(BAD_REQUEST.saying("The code has expired: call otp-send again"));
            }
            Some(_) if call.input().text("code") != Some(CODE) => {
                return Err(BAD_REQUEST
                    .because(format!("the sandbox's code is always {CODE}"))
                    .worded("The code is wrong"));
            }
            Some(_) => (*expires_at, *verified) = (None, true),
        }
        Ok(json::render(&json!({"customerId": customer.id, "verifiedAt": call.now.millis_text()})))
    })
}

pub fn submit(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    let slot = store.find(call.param("id"))?;
    if store.customers[slot].status() == Status::Incomplete {
        store.change(slot, call, |customer| customer.profile().status = Status::Pending);
    }
    Ok(json::render(&json!({"id": call.param("id")})))
}

pub fn review(store: &mut SphereStore, call: &mut Call<'_>) -> Handled {
    let slot = store.find(call.param("id"))?;
    let body = call.input();
    let status = body["status"].read::<Status>().unwrap_or(Status::Pending);
    store.change(slot, call, |customer| customer.profile().decide(status, body.text("reason")));
    Ok(json::render(&store.customers[slot]))
}
