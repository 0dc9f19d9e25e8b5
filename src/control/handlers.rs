//! What each control route does. One that exists in both scopes acts on the account when it has one.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};

use super::{Ask, Error};
use crate::kit::blocks::Blocks;
use crate::kit::call::{Mode, Request};
use crate::kit::catalogue::Book;
use crate::kit::json::{self, Fields};
use crate::kit::operation::{path_matches, tidy_path};
use crate::kit::provider::Provider;
use crate::kit::store::{Page, View, skipped};
use crate::kit::tree::Tree;
use crate::kit::violation::{Violation, shorten};
use crate::providers;
use crate::sandbox::account::Account;
use crate::sandbox::clock::Clock;
use crate::sandbox::faults::{Fault, Rules};
use crate::sandbox::journal::Entry;
use crate::sandbox::limiter::Limiter;
use crate::sandbox::webhooks;

type Reply = Result<Blocks, Error>;

fn reply(value: &impl Serialize) -> Reply {
    Ok(json::render(value).into())
}

fn done() -> Reply {
    reply(&json!({"ok": true}))
}

fn list(data: &impl Serialize) -> Reply {
    reply(&json!({"data": data}))
}

impl Ask<'_> {
    fn own(&self) -> Result<&Arc<Account>, Error> {
        self.account.as_ref().ok_or_else(|| Error::not_found("this route needs an account"))
    }

    fn param(&self, index: usize) -> Option<&str> {
        self.params.get(index).map(String::as_str)
    }

    /// The provider that the path names.
    fn provider(&self) -> Result<&'static Provider, Error> {
        providers::named(self.param(0).unwrap_or_default())
            .map_err(|rule| Error::not_found(format!("the provider {rule}")))
    }

    /// The provider that the query names, if it names one.
    fn provider_filter(&self) -> Result<Option<&'static Provider>, Error> {
        let named = self.input.text("provider").map(providers::named).transpose();
        named.map_err(|rule| vec![Violation::new("/provider", rule)].into())
    }

    fn journals(&self) -> Vec<Arc<Account>> {
        self.account.clone().map_or_else(|| self.sandbox.accounts_and_anonymous(), |account| vec![account])
    }

    fn change_faults<T>(&self, change: impl FnOnce(&mut Rules) -> T) -> T {
        match &self.account {
            Some(account) => account.change(|state| change(&mut state.world.faults)),
            None => self.sandbox.change_global_faults(change),
        }
    }

    /// Removing all of something succeeds on none; removing one by id does not.
    fn removed(&self, count: usize, what: &str) -> Reply {
        match self.param(0) {
            Some(id) if count == 0 => Err(Error::not_found(format!("there is no {what} {}", shorten(id)))),
            _ => done(),
        }
    }
}

pub fn health(_: &Ask<'_>) -> Reply {
    reply(&json!({"status": "ok", "version": env!("CARGO_PKG_VERSION")}))
}

pub fn reset(ask: &Ask<'_>) -> Reply {
    match &ask.account {
        Some(account) => ask.sandbox.reset_account(&account.name)?,
        None => ask.sandbox.reset(),
    }
    done()
}

pub fn export(ask: &Ask<'_>) -> Reply {
    Ok(ask
        .account
        .as_ref()
        .map_or_else(|| ask.sandbox.export(), |account| ask.sandbox.export_account(account)))
}

pub fn import(ask: &Ask<'_>) -> Reply {
    let imported = match &ask.account {
        Some(account) => ask.sandbox.import_account(&account.name, ask.body),
        None => ask.sandbox.import(ask.body),
    };
    imported.map_err(|problems| Error::new(400, "invalid_state", problems.to_string()))?;
    done()
}

pub fn list_faults(ask: &Ask<'_>) -> Reply {
    list(
        &ask.account
            .as_ref()
            .map_or_else(|| ask.sandbox.global_faults(), |account| account.lock().world.faults.export()),
    )
}

pub fn add_fault(ask: &Ask<'_>) -> Reply {
    let fault = Fault::from_json(ask.input.clone())?;
    reply(&ask.change_faults(|rules| rules.add(fault))?)
}

pub fn remove_faults(ask: &Ask<'_>) -> Reply {
    ask.removed(ask.change_faults(|rules| rules.remove(ask.param(0))), "fault rule")
}

pub fn journal(ask: &Ask<'_>) -> Reply {
    let (query, provider) = (&ask.input, ask.provider_filter()?);
    let (path, status) = (query.text("path").map(tidy_path), query.count("status"));
    let wanted = |entry: &&Entry| {
        provider.is_none_or(|provider| entry.provider == Some(provider))
            && query.text("method").is_none_or(|method| entry.method.as_str().eq_ignore_ascii_case(method))
            && status.is_none_or(|status| entry.status().map(usize::from) == Some(status))
            && path.as_ref().is_none_or(|pattern| path_matches(pattern, &entry.path()))
            && query.text("request_id").is_none_or(|id| entry.request_id().as_deref() == Some(id))
    };
    let (mut found, mut dropped) = (Vec::new(), 0);
    for account in ask.journals() {
        let journal = &account.lock_unbuilt().journal;
        found.extend(
            journal.entries().iter().filter(wanted).map(|entry| (account.name.clone(), entry.clone())),
        );
        dropped += journal.dropped;
    }
    found.sort_unstable_by_key(|(_, entry)| entry.id);

    #[derive(Serialize)]
    struct Journal {
        data: Vec<json::Raw>,
        total: usize,
        dropped: u64,
    }
    let newest = found.iter().skip(found.len().saturating_sub(query.count("limit").unwrap_or(usize::MAX)));
    let data = newest.map(|(account, entry)| json::raw(&entry.view(account))).collect();
    reply(&Journal { data, total: found.len(), dropped })
}

pub fn clear_journal(ask: &Ask<'_>) -> Reply {
    ask.journals().iter().for_each(|account| account.lock_unbuilt().journal.clear());
    done()
}

pub fn clock(ask: &Ask<'_>) -> Reply {
    let clock =
        ask.account.as_ref().map_or_else(|| ask.sandbox.clock(), |account| account.lock().world.clock);
    reply(&json!({"now": clock.now(), "frozen": matches!(clock, Clock::Frozen(_))}))
}

pub fn change_clock(ask: &Ask<'_>) -> Reply {
    match &ask.account {
        Some(account) => account.change(|state| state.change_clock(&ask.input)),
        None => ask.sandbox.change_clock(&ask.input),
    }
    clock(ask)
}

pub fn audit(ask: &Ask<'_>) -> Reply {
    reply(&ask.account.as_ref().map_or_else(|| ask.sandbox.findings(), |account| account.findings()))
}

pub fn accounts(ask: &Ask<'_>) -> Reply {
    let all = ask.sandbox.accounts();
    let view = |account: &Arc<Account>| json!({"name": account.name, "requests": account.requests()});
    let data: Value = all.iter().take(ask.input.count("limit").unwrap_or(usize::MAX)).map(view).collect();
    reply(&json!({"data": data, "total": all.len()}))
}

pub fn forget(ask: &Ask<'_>) -> Reply {
    ask.sandbox.forget(&ask.own()?.name);
    done()
}

pub fn rate_limit(ask: &Ask<'_>) -> Reply {
    let limit = ask.own()?.lock().world.rate_limit.unwrap_or(ask.sandbox.config().rate_limit);
    reply(&json!({"limit": limit.to_string()}))
}

pub fn set_rate_limit(ask: &Ask<'_>) -> Reply {
    let limit = ask
        .input
        .text("limit")
        .map(str::parse)
        .transpose()
        .map_err(|rule| vec![Violation::new("/limit", rule)])?;
    ask.own()?.change(|state| (state.world.rate_limit, state.limiter) = (limit, Limiter::default()));
    rate_limit(ask)
}

pub fn webhooks(ask: &Ask<'_>) -> Reply {
    list(&ask.own()?.lock().world.outbox.endpoints)
}

pub fn add_webhook(ask: &Ask<'_>) -> Reply {
    let allowed = &ask.sandbox.config().webhook_allow;
    let endpoint = ask.own()?.change(|state| webhooks::register(&mut state.world, &ask.input, allowed));
    reply(&endpoint.map_err(|violation| vec![violation])?)
}

pub fn remove_webhooks(ask: &Ask<'_>) -> Reply {
    let id = ask.param(0);
    let count = ask
        .own()?
        .change(|state| state.world.outbox.remove_endpoints(|one| id.is_none_or(|id| one.id == id)));
    ask.removed(count, "webhook endpoint")
}

pub fn deliveries(ask: &Ask<'_>) -> Reply {
    let outbox = ask.own()?.change(|state| state.world.outbox.clone());
    reply(&json!({"data": outbox.deliveries(), "dropped": outbox.dropped}))
}

pub fn customers(ask: &Ask<'_>) -> Reply {
    let (provider, query) = (ask.provider()?, &ask.input);
    let (search, limit) =
        (query.text("search").unwrap_or_default().trim().to_lowercase(), query.count("limit").unwrap_or(25));
    let world = &ask.own()?.lock().world;
    let view = View {
        search: &search,
        skip: skipped(query.count("page").unwrap_or(1), limit),
        limit,
        now: world.clock.now(),
    };
    reply(
        &world
            .store(provider, Mode::named(query.text("mode")))
            .map_or_else(Page::default, |store| store.browse(&view)),
    )
}

/// Runs one of a provider's actions on a record of either mode.
pub fn act(ask: &Ask<'_>, section: &str, name: &str) -> Reply {
    let provider = ask.provider()?;
    let action = provider.actions.iter().find(|action| action.section == section && action.name == name);
    let action = action.ok_or_else(|| {
        Error::new(400, "unsupported", format!("{} has no {name} for {section}", provider.title))
    })?;
    let input = Tree::from(&ask.input);
    if let Some(schema) = action.schema {
        provider.schemas.validate(schema, &input)?;
    }
    let id = [ask.param(1).unwrap_or_default().into()];
    let outcome = ask.own()?.change(|state| {
        let now = state.world.clock.now();
        let mut run =
            |mode| state.world.call(provider, mode, now, Request::internal(&id, &input), action.run);
        run(Mode::Test)
            .or_else(|refusal| if refusal.kind.status == 404 { run(Mode::Live) } else { Err(refusal) })
    });
    outcome.map(Blocks::from).map_err(|refusal| match refusal.kind.status {
        404 => Error::not_found(format!(
            "the account has no {} {section} with the id {}",
            provider.title,
            shorten(&id[0])
        )),
        status => Error::new(status, "conflict", refusal.why),
    })
}

pub fn providers(_: &Ask<'_>) -> Reply {
    let view = |provider: &&Provider| {
        let kinds = provider.errors.table.iter().filter(|kind| !kind.code.is_empty());
        json!({
            "name": provider.name,
            "title": provider.title,
            "errors": kinds.map(|kind| json!({"status": kind.status, "code": kind.code})).collect::<Value>(),
            "verifies": provider.actions.iter().any(|action| action.name == "verification"),
        })
    };
    list(&providers::ALL.iter().map(view).collect::<Value>())
}

pub fn catalogue(ask: &Ask<'_>) -> Reply {
    let only = ask.provider_filter()?;
    let chosen = providers::ALL.iter().filter(|provider| only.is_none_or(|only| only == **provider));
    let branches =
        chosen.flat_map(|provider| Book::of(provider, ask.input.text("account"), &ask.control.own_url));
    list(&branches.collect::<Vec<_>>())
}
