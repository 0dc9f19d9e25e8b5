//! The table of control routes. It drives both routing and the OpenAPI document.

use super::{Ask, Error, handlers as on, openapi};
use crate::kit::blocks::Blocks;

pub struct Route {
    pub method: &'static str,
    pub path: &'static str,
    pub scope: Scope,
    pub summary: &'static str,
    pub takes: Takes,
    pub status: u16,
    /// The name of the reply's schema.
    pub gives: &'static str,
    pub(super) run: Run,
}

type Run = fn(&Ask<'_>) -> Result<Blocks, Error>;

#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Global,
    /// Under `/accounts/{account}`.
    Account,
    Both,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
    Nothing,
    Query(&'static str),
    Json(&'static str),
    /// A fixture or a snapshot, in JSON or YAML.
    State,
}

impl Route {
    /// Each full pattern, and whether it names an account.
    pub fn paths(&self) -> impl Iterator<Item = (String, bool)> {
        let global = (self.scope != Scope::Account).then(|| (self.path.to_owned(), false));
        let own =
            (self.scope != Scope::Global).then(|| (format!("/accounts/{{account}}{}", self.path), true));
        global.into_iter().chain(own)
    }

    const fn taking(self, takes: Takes) -> Route {
        Route { takes, ..self }
    }

    const fn creating(self) -> Route {
        Route { status: 201, ..self }
    }
}

const fn route(
    scope: Scope,
    method: &'static str,
    path: &'static str,
    summary: &'static str,
    gives: &'static str,
    run: Run,
) -> Route {
    Route { method, path, scope, summary, takes: Takes::Nothing, status: 200, gives, run }
}

#[rustfmt::skip]
pub const ROUTES: &[Route] = {
    use Scope::{Account, Both, Global};
    use Takes::{Json, Query, State};
    &[
        route(Global, "GET", "/health", "Check that the sandbox is up", "Health", on::health),
        route(Both, "POST", "/reset", "Go back to the state at start-up", "Done", on::reset),
        route(Both, "GET", "/state", "Export a snapshot", "Object", on::export),
        route(Both, "PUT", "/state", "Replace the state with a fixture or snapshot", "Done", on::import).taking(State),
        route(Both, "GET", "/faults", "List fault rules, with their counts", "Rules", on::list_faults),
        route(Both, "POST", "/faults", "Add a fault rule", "Rule", on::add_fault).taking(Json("Fault")).creating(),
        route(Both, "DELETE", "/faults", "Remove every fault rule", "Done", on::remove_faults),
        route(Both, "DELETE", "/faults/{id}", "Remove a fault rule", "Done", on::remove_faults),
        route(Both, "GET", "/requests", "Read the journal, oldest first", "Journal", on::journal).taking(Query("JournalQuery")),
        route(Both, "DELETE", "/requests", "Clear the journal", "Done", on::clear_journal),
        route(Both, "GET", "/clock", "Read the clock", "Clock", on::clock),
        route(Both, "POST", "/clock", "Freeze or advance the clock", "Clock", on::change_clock).taking(Json("ClockChange")),
        route(Both, "GET", "/audit", "List the audit's findings", "Audit", on::audit),
        route(Global, "GET", "/accounts", "List accounts", "Accounts", on::accounts).taking(Query("AccountQuery")),
        route(Account, "DELETE", "", "Forget an account", "Done", on::forget),
        route(Account, "GET", "/rate-limit", "Read the rate limit", "RateLimit", on::rate_limit),
        route(Account, "PUT", "/rate-limit", "Set the rate limit", "RateLimit", on::set_rate_limit).taking(Json("RateLimit")),
        route(Account, "DELETE", "/rate-limit", "Go back to --rate-limit", "RateLimit", on::set_rate_limit),
        route(Account, "GET", "/webhooks", "List webhook endpoints", "Webhooks", on::webhooks),
        route(Account, "POST", "/webhooks", "Add a webhook endpoint", "Webhook", on::add_webhook).taking(Json("Webhook")).creating(),
        route(Account, "DELETE", "/webhooks", "Remove every webhook endpoint", "Done", on::remove_webhooks),
        route(Account, "DELETE", "/webhooks/{id}", "Remove a webhook endpoint", "Done", on::remove_webhooks),
        route(Account, "GET", "/deliveries", "Read the delivery log, oldest first", "Deliveries", on::deliveries),
        route(Account, "GET", "/{provider}/customers", "Search and page customers", "Customers", on::customers).taking(Query("CustomerQuery")),
        route(Account, "POST", "/{provider}/customers/{id}/verification", "Play the provider's reviewer", "Object",
            |ask| on::act(ask, "customers", "verification")).taking(Json("Review")),
        route(Account, "POST", "/{provider}/sessions/{id}/complete", "Complete a session", "Object",
            |ask| on::act(ask, "sessions", "complete")),
        route(Account, "POST", "/{provider}/sessions/{id}/events", "Raise an event of an open session", "Object",
            |ask| on::act(ask, "sessions", "events")).taking(Json("SessionEvent")),
        route(Global, "GET", "/providers", "List providers and their error codes", "Providers", on::providers),
        route(Global, "GET", "/errors", "List every error branch, with its steps", "Branches", on::catalogue).taking(Query("CatalogueQuery")),
        route(Global, "GET", "/openapi/{document}", "Get an OpenAPI 3.1 document", "Object", openapi::document),
    ]
};
