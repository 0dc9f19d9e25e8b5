//! Webhooks: registering an endpoint here, and sending to it in the modules below.

mod attempt;
mod certificate;
mod courier;
mod send;
mod target;
mod trust;

use std::sync::atomic::Ordering;

use serde_json::Value;

pub use self::attempt::Attempted;
pub(super) use self::courier::Courier;
use self::target::Target;
pub use self::target::loopback_addresses;
use super::Sandbox;
use super::world::World;
use crate::kit::call::Mode;
use crate::kit::json::Fields;
use crate::kit::limits::WEBHOOK_ENDPOINTS;
use crate::kit::outbox::Endpoint;
use crate::kit::violation::Violation;
use crate::providers;

/// Adds the endpoint that `fields` describe. They have passed the `Webhook` schema.
pub fn register(world: &mut World, fields: &Value, allowed_hosts: &[String]) -> Result<Endpoint, Violation> {
    let provider = providers::named(fields.text("provider").unwrap_or_default());
    let provider = provider.map_err(|rule| Violation::new("/provider", rule))?;
    let url = fields.text("url").unwrap_or_default();
    Target::check(url, allowed_hosts).map_err(|rule| Violation::new("/url", rule))?;
    if let Some(rule) = fields.text("secret").and_then(provider.webhooks.check_secret) {
        return Err(Violation::new("/secret", rule));
    }
    if fields.text("id").is_some_and(|id| world.outbox.endpoint(id).is_some()) {
        return Err(Violation::new("/id", "is taken by another endpoint"));
    }
    if world.outbox.endpoints.len() >= WEBHOOK_ENDPOINTS {
        return Err(Violation::new(
            "",
            format!("would pass the limit of {WEBHOOK_ENDPOINTS} endpoints in an account"),
        ));
    }
    let given = |name| fields.text(name).map(str::to_owned);
    let mut new_ids = std::iter::repeat_with(|| format!("endpoint_{}", world.ids.draw().hex(12)));
    let id = given("id").or_else(|| new_ids.find(|id| world.outbox.endpoint(id).is_none()));
    let endpoint = Endpoint {
        id: id.unwrap_or_default(),
        provider: provider.name,
        mode: Mode::named(fields.text("mode")),
        url: url.to_owned(),
        secret: given("secret").unwrap_or_else(|| (provider.webhooks.new_secret)(world.ids.draw())),
        duplicate: fields.flag("duplicate"),
        out_of_order: fields.flag("out_of_order"),
        bad_signature: fields.flag("bad_signature"),
    };
    world.outbox.endpoints.push(endpoint.clone());
    Ok(endpoint)
}

impl Sandbox {
    /// How many deliveries are unsent, or were when their account was reset.
    pub fn unsent_webhooks(&self) -> usize {
        let standing: usize =
            self.accounts().iter().map(|account| account.lock_unbuilt().world.outbox.unsent()).sum();
        standing + self.common.cancelled_webhooks.load(Ordering::Relaxed)
    }
}
