//! An Omise account that takes payments, in a sandbox whose clock stands still.

use super::*;

pub struct Shop {
    pub sandbox: Sandbox,
    pub omise: Api,
    /// The account's control routes.
    pub own: Api,
}

impl Shop {
    pub fn new() -> Shop {
        Shop::of(frozen())
    }

    pub fn of(sandbox: Sandbox) -> Shop {
        Shop { omise: sandbox.omise("a").with("Host", "localhost"), own: sandbox.account("a"), sandbox }
    }

    pub fn token(&self, number: &str) -> String {
        self.sandbox.vault("a").post("/tokens", json!({"card": with(card(), json!({"number": number}))})).id()
    }

    /// Asks for THB 1,000 from a good card, unless `changes` has a card, a customer or a source.
    pub fn charge(&self, changes: Value) -> Reply {
        let mut body = with(json!({"amount": 100_000, "currency": "thb"}), changes);
        if ["card", "customer", "source"].iter().all(|payer| body.get(payer).is_none()) {
            body["card"] = self.token("4242424242424242").into();
        }
        self.omise.post("/charges", body)
    }

    /// The same, and returns the charge's path.
    pub fn charged(&self, changes: Value) -> String {
        format!("/charges/{}", self.charge(changes).id())
    }

    pub fn customer(&self, number: &str) -> String {
        self.omise.post("/customers", json!({"card": self.token(number)})).id()
    }

    pub fn balance(&self) -> i64 {
        self.omise.get("/balance").is(200)["total"].as_i64().unwrap()
    }

    /// The keys of the events so far, with a space between them.
    pub fn events(&self) -> String {
        let events = self.omise.list("/events?limit=100");
        events.as_array().unwrap().iter().map(|event| text(&event["key"])).collect::<Vec<_>>().join(" ")
    }

    /// The path of a link that the sandbox has given out.
    pub fn path_of(&self, url: &Value) -> String {
        text(url)
            .strip_prefix("http://")
            .and_then(|rest| rest.find('/').map(|at| rest[at..].to_owned()))
            .unwrap()
    }
}

/// The values of some keys, which have a space between them.
pub fn values(object: &Value, names: &str) -> Value {
    names
        .split(' ')
        .map(|name| object.get(name).unwrap_or_else(|| panic!("no {name} in {object}")).clone())
        .collect()
}
