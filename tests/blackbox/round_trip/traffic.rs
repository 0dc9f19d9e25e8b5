//! Random requests that are likely to be accepted, with odd names, keys and text.

use fastrand::Rng;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::support::*;

/// How many kinds of step [`Traffic::next`] has.
pub const KINDS: usize = 36;

const ACCOUNTS: [&str; 9] = [
    "alice",
    "alice",
    "moving",
    "public",
    "bob",
    "zoë/1 %41",
    "*",
    "0123456789abcdefXYZ",
    "$serde_json::private::x",
];
const TEXTS: [&str; 7] = ["plain", "İẞΣ", "\u{1}\"\\\n", "😀\u{2028}\u{feff}", "a b", "\u{85}\u{a0}", "4242"];
const KEYS: [&str; 5] = ["one", "two words", "é\"\\", "$serde_json::private::Number", "4242424242424242"];
/// A `Value` cannot hold these, so they stand in one as text until it is written.
const NUMBERS: &str = "1.50, -0, 1E200, 123456789012345678901234567890";
const CARDS: [&str; 3] = ["4242424242424242", "4111111111111111", "378282246310005"];

#[derive(Clone, Debug)]
pub struct Step {
    pub kind: usize,
    client: &'static str,
    account: &'static str,
    method: &'static str,
    path: String,
    key: Option<&'static str>,
    body: String,
}

pub struct Traffic {
    dice: Rng,
    /// What has been made: the kind of step that made it, its account, and its id or link.
    made: Vec<(usize, &'static str, String)>,
    writes: Vec<Step>,
    /// Exports of single accounts, and of all.
    saved: [Vec<String>; 2],
}

impl Step {
    pub fn send(&self, host: &impl Host) -> Reply {
        let client = match self.client {
            "0gate" => host.gate(self.account).key(&self.body.len().to_string()),
            "live" => host.gate("").bearer(&format!("sk_live_{}", self.account)),
            "omise" => host.omise(self.account),
            "vault" => host.vault(self.account),
            "spherepay" => host.sphere(self.account),
            "daya" => host.daya(self.account),
            "account" => host.account(&utf8_percent_encode(self.account, NON_ALPHANUMERIC).to_string()),
            "control" => host.control(),
            _ => host.root(),
        };
        let client = self.key.map_or(client.clone(), |key| client.key(key)).with("Host", "localhost");
        client.send(self.method, &self.path, "application/json", &self.body)
    }
}

impl Traffic {
    pub fn new(seed: u64) -> Traffic {
        Traffic {
            dice: Rng::with_seed(seed),
            made: Vec::new(),
            writes: Vec::new(),
            saved: Default::default(),
        }
    }

    /// Also resets and deletions, which go back to how each sandbox began, and so differ in a copy.
    pub fn next_of_any_kind(&mut self) -> Step {
        let (client, method, path, body) = match self.dice.u8(..60) {
            0..=2 => ("account", "POST", "/reset", String::new()),
            3..=5 => ("account", "DELETE", "", String::new()),
            6 => ("control", "GET", "/state", String::new()),
            7 if self.dice.bool() => ("control", "POST", "/reset", String::new()),
            7 => (
                "control",
                "PUT",
                "/state",
                self.dice.choice(&self.saved[1]).cloned().unwrap_or("{}".to_owned()),
            ),
            _ => return self.next(),
        };
        let account = self.dice.choice(ACCOUNTS).unwrap();
        Step { kind: KINDS, client, account, method, path: path.to_owned(), key: None, body }
    }

    pub fn next(&mut self) -> Step {
        let kind = self.dice.usize(..KINDS);
        if let Some(earlier) = self.dice.choice(&self.writes).filter(|_| kind == 0) {
            return Step { kind, ..earlier.clone() };
        }
        // Each kind that acts on a record, with the kind that makes one.
        let maker = [
            (2, 1),
            (3, 1),
            (5, 4),
            (8, 7),
            (9, 7),
            (11, 10),
            (12, 10),
            (13, 10),
            (14, 13),
            (16, 15),
            (31, 29),
            (32, 30),
            (34, 7),
        ];
        let (account, id) =
            self.made_by(maker.iter().find(|(user, _)| *user == kind).map_or(0, |(_, maker)| *maker));
        let (client, method, path, body) = self.request(kind, &id);
        let key = self.dice.choice(KEYS).filter(|_| client == "live" || self.dice.u8(..4) == 0);
        let body = body
            .as_str()
            .map_or_else(|| body.to_string().replace(&format!("{NUMBERS:?}"), NUMBERS), str::to_owned);
        Step { kind, client, account, method, path, key, body }
    }

    pub fn learn(&mut self, step: &Step, reply: &Reply) {
        if reply.status >= 300 {
            return;
        }
        let link = reply.json["url"].as_str().and_then(|url| url.strip_prefix("http://localhost"));
        self.made
            .extend(link.or(reply.json["id"].as_str()).map(|id| (step.kind, step.account, id.to_owned())));
        self.writes.extend((step.key.is_some() && (step.kind < 17 || step.kind == 26)).then(|| step.clone()));
        if (step.method, step.path.as_str()) == ("GET", "/state") {
            self.saved[usize::from(step.client == "control")].push(reply.text.clone());
        }
    }

    fn made_by(&mut self, kind: usize) -> (&'static str, String) {
        let latest = self.made.iter().rev().filter(|(maker, ..)| *maker == kind && kind > 0).take(3);
        match self.dice.choice(latest.collect::<Vec<_>>()) {
            Some((_, account, id)) => (account, id.clone()),
            None => (self.dice.choice(ACCOUNTS).unwrap(), "none".to_owned()),
        }
    }

    #[rustfmt::skip]
    fn request(&mut self, kind: usize, id: &str) -> (&'static str, &'static str, String, Value) {
        let token = [self.made_by(6).1, "tokn_test_shared".to_owned(), "tokn_test_own".to_owned()];
        let dice = &mut self.dice;
        let (text, token, none) = (dice.choice(TEXTS).unwrap(), dice.choice(token).unwrap(), json!(""));
        let email = format!("{}{}@example.com", dice.choice(["a", "İẞΣ", "\u{1}"]).unwrap(), dice.u8(..9));
        let metadata = json!({text: [NUMBERS, {"": null}]});
        let mut personal = individual()["personalInformation"].take();
        personal["taxIdentificationNumber"] = dice.choice(["078051120", "078051121", text]).into();
        let review = json!({"status": dice.choice(["pending", "approved", "rejected"]), "reason": text});
        let rule = json!({"status": 503, "race": dice.u8(..4) == 0, "times": dice.u8(1..3), "probability": dice.choice([0.5, 1.0]), "when": dice.choice(["before", "after_commit"])});
        let scope = dice.choice(["account", "account", "control"]).unwrap();
        let per = if scope == "control" && dice.bool() { "sandbox" } else { "account" };
        let response = json!({"headers": {"X-Note": "{{body.note}}"}, "json": {"id": "{{uuid}}", "n": ["{{body.n}}", NUMBERS]}});
        let stub = json!({"path": "/quotes", "body": if dice.bool() { json!({"note": text}) } else { json!({}) }, "times": dice.u8(1..4), "per": per, "response": response});

        let (client, method, path, body) = match kind {
            1 => (dice.choice(["0gate", "0gate", "live"]).unwrap(), "POST", "/v1/customers", json!({"email": email, "last_name": text, "metadata": metadata})),
            2 => ("0gate", "PATCH", "/v1/customers/ID", json!({"first_name": text, "metadata": null})),
            3 => ("0gate", "DELETE", "/v1/customers/ID", none),
            4 => ("0gate", "POST", "/v1/gate_sessions", with(session(), json!({"user_reference": text}))),
            5 => ("0gate", "POST", "/v1/gate_sessions/ID/cancel", none),
            6 => ("vault", "POST", "/tokens", json!({"card": with(card(), json!({"number": dice.choice(CARDS), "city": text}))})),
            7 => ("omise", "POST", "/customers", json!({"description": text, "metadata": metadata, "card": dice.bool().then_some(token)})),
            8 => ("omise", "PATCH", "/customers/ID", json!({"email": email, "card": dice.bool().then_some(token)})),
            9 => ("omise", dice.choice(["DELETE", "GET"]).unwrap(), "/customers/ID", none),
            10 => ("spherepay", "POST", "/v2/customer", with(dice.choice([individual(), individual(), business()]).unwrap(), json!({"email": email, "address": with(address(), json!({text: text}))}))),
            11 => ("spherepay", "PATCH", "/v2/customer/ID", json!({"personalInformation": personal, "address": address(), "meta": {text: text}})),
            12 => ("account", "POST", "/spherepay/customers/ID/verification", review),
            13 => ("spherepay", "POST", "/v2/customer/ID/kyc-link", none),
            14 => ("root", "GET", "ID", none),
            15 => ("daya", "POST", "/v1/customers", json!({"email": email, "first_name": text})),
            16 if dice.bool() => ("daya", "POST", "/v1/customers/ID/tier1-verification", tier_1()),
            16 => ("account", "POST", "/daya/customers/ID/verification", review),
            17 => (scope, "POST", "/faults", rule),
            18 => (scope, "DELETE", dice.choice(["/faults", "/faults/fault_1", "/faults/global_2"]).unwrap(), none),
            19 => (scope, "POST", "/clock", dice.choice([json!({"advance_seconds": 0.25}), json!({"advance_seconds": 50_000}), json!({"set": NOW})]).unwrap()),
            20 => ("account", "GET", "/state", none),
            21 => ("account", "PUT", "/state", dice.choice(&self.saved[0]).map_or(json!({}), |saved| json!(saved))),
            22 => ("account", "PUT", "/state", json!({"keys": dice.bool().then(|| [format!("sk_test_{}", dice.choice(ACCOUNTS).unwrap())])})),
            23 => ("daya", "GET", dice.choice(["/health", "/v1/customers"]).unwrap(), none),
            24 => ("omise", "GET", dice.choice(["/customers", "/events", "/account", "/charges", "/balance", "/schedules", "/recipients"]).unwrap(), none),
            25 if dice.u8(..4) == 0 => (scope, "DELETE", dice.choice(["/stubs", "/stubs/stub_1", "/stubs/global_stub_2"]).unwrap(), none),
            25 => (scope, "POST", "/stubs", stub),
            26 => (dice.choice(["live", "omise", "root"]).unwrap(), "POST", "/quotes", json!({"note": text, "n": metadata})),
            27 => ("account", "POST", "/state", json!({"daya": {"customers": [{"email": email}]}, "stubs": [stub]})),
            28 => ("account", "POST", "/webhooks", json!({"provider": dice.choice(["0gate", "omise"])})),
            29 => ("omise", "POST", "/charges", json!({"amount": 100_001, "currency": dice.choice(["thb", "usd"]), "card": token, "capture": dice.bool(), "description": text, "metadata": metadata})),
            30 => ("omise", "POST", "/charges", json!({"amount": 5000, "currency": "thb", "source": {"type": dice.choice(["promptpay", "alipay_cn"]), "name": text}, "return_uri": "app://done"})),
            31 => ("omise", "POST", dice.choice(["/charges/ID/refunds", "/charges/ID/capture", "/charges/ID/disputes"]).unwrap(), json!({"amount": 50_000})),
            32 => ("omise", "POST", dice.choice(["/charges/ID/mark_as_paid", "/charges/ID/expire"]).unwrap(), none),
            33 => ("omise", "POST", dice.choice(["/transfers", "/links"]).unwrap(), json!({"amount": 5000, "currency": "thb", "title": text, "description": text})),
            34 => ("omise", "POST", "/schedules", json!({"every": 1, "period": "day", "end_date": "2026-03-12", "charge": {"customer": id, "amount": 2000}})),
            _ if dice.bool() => ("spherepay", "GET", "/v2/customer?type=individual", none),
            _ => ("0gate", "GET", dice.choice(["/v1/customers", "/v1/gate_sessions"]).unwrap(), none),
        };
        (client, method, path.replace("ID", if id == "none" && path == "ID" { "/health" } else { id }), body)
    }
}
