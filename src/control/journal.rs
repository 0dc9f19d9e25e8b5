//! The journal of one account, or those of all.

use std::sync::Arc;

use serde::Serialize;

use super::response::{done, ok};
use super::route::{ControlRoute, Mount};
use super::{ControlRequest, ControlResult};
use crate::sandbox::account::Account;
use crate::sandbox::journal::Entry;
use crate::sandbox::rules::Matcher;
use crate::values::json::{self, RawJson};

pub fn routes() -> Vec<ControlRoute> {
    vec![
        ControlRoute::new(Mount::Both, "GET", "/requests", "Read the journal, oldest first", show)
            .takes_query("JournalQuery")
            .gives(200, "Journal"),
        ControlRoute::new(Mount::Both, "DELETE", "/requests", "Clear the journal", clear),
    ]
}

#[derive(Serialize)]
struct Found {
    data: Vec<RawJson>,
    total: usize,
    dropped: u64,
}

fn show(request: &ControlRequest<'_>) -> ControlResult {
    let query = &request.input;
    let matcher = Matcher::from_json(query, request.engine.providers())?;
    let is_wanted = |entry: &&Entry| {
        matcher.matches(*entry)
            && query.count("status").is_none_or(|status| entry.status().map(usize::from) == Some(status))
            && query.text("request_id").is_none_or(|id| entry.request_id().as_deref() == Some(id))
    };
    let (mut found, mut dropped) = (Vec::new(), 0);
    for account in accounts(request) {
        let journal = &account.lock_unbuilt().journal;
        found.extend(
            journal.entries().iter().filter(is_wanted).map(|entry| (account.name.clone(), entry.clone())),
        );
        dropped += journal.dropped;
    }
    found.sort_unstable_by_key(|(_, entry)| entry.id);

    let newest = &found[found.len().saturating_sub(query.count("limit").unwrap_or(usize::MAX))..];
    let data = newest.iter().map(|(account, entry)| json::raw(&entry.view(account, request.engine.mask())));
    ok(&Found { data: data.collect(), total: found.len(), dropped })
}

fn clear(request: &ControlRequest<'_>) -> ControlResult {
    accounts(request).iter().for_each(|account| account.lock_unbuilt().journal.clear());
    done()
}

fn accounts(request: &ControlRequest<'_>) -> Vec<Arc<Account>> {
    match &request.account {
        Some(account) => vec![account.clone()],
        None => request.engine.accounts_and_anonymous(),
    }
}
