//! A client for one provider and account, or for the control API. It checks every response
//! against its bundled schema.

use std::net::SocketAddr;

use base64::Engine;
use serde_json::{Value, json};

use super::{Connection, Reply, contract, uuid};

const JSON: &str = "application/json";

#[derive(Clone)]
pub struct Api {
    pub address: SocketAddr,
    prefix: String,
    headers: Vec<(String, String)>,
    /// Whether a POST gets a new `Idempotency-Key` unless it has one.
    makes_keys: bool,
}

/// A sandbox in this process or in another.
pub trait Host {
    fn socket(&self) -> SocketAddr;

    /// No prefix and no credential.
    fn root(&self) -> Api {
        Api { address: self.socket(), prefix: String::new(), headers: Vec::new(), makes_keys: false }
    }

    fn gate(&self, account: &str) -> Api {
        Api { makes_keys: true, ..self.root().under("/0gate").bearer(&format!("sk_test_{account}")) }
    }

    fn omise(&self, account: &str) -> Api {
        self.root().under("/omise").basic(&format!("skey_test_{account}"))
    }

    fn vault(&self, account: &str) -> Api {
        self.root().under("/omise").basic(&format!("pkey_test_{account}"))
    }

    fn sphere(&self, account: &str) -> Api {
        self.root().under("/spherepay").bearer(account)
    }

    fn daya(&self, account: &str) -> Api {
        self.root().under("/daya").with("X-Api-Key", &format!("sk_sandbox_{account}"))
    }

    fn control(&self) -> Api {
        self.root().under("/_sandbox")
    }

    /// The control routes of one account.
    fn account(&self, name: &str) -> Api {
        self.root().under(&format!("/_sandbox/accounts/{name}"))
    }
}

impl Host for paydouble::Sandbox {
    fn socket(&self) -> SocketAddr {
        self.address()
    }
}

impl Api {
    pub fn under(&self, prefix: &str) -> Api {
        Api { prefix: prefix.to_owned(), ..self.clone() }
    }

    pub fn with(&self, name: &str, value: &str) -> Api {
        let mut api = Api { makes_keys: self.makes_keys, ..self.without(name) };
        api.headers.push((name.to_owned(), value.to_owned()));
        api
    }

    pub fn without(&self, name: &str) -> Api {
        let mut api = self.clone();
        api.headers.retain(|(old, _)| old != name);
        api.makes_keys &= name != "Idempotency-Key";
        api
    }

    pub fn bearer(&self, key: &str) -> Api {
        self.with("Authorization", &format!("Bearer {key}"))
    }

    pub fn basic(&self, key: &str) -> Api {
        self.with(
            "Authorization",
            &format!("Basic {}", base64::prelude::BASE64_STANDARD.encode(format!("{key}:"))),
        )
    }

    /// Sends this idempotency key, in whichever header the provider reads.
    pub fn key(&self, key: &str) -> Api {
        self.with(if self.prefix == "/daya" { "X-Idempotency-Key" } else { "Idempotency-Key" }, key)
    }

    pub fn fault(&self, spec: &str) -> Api {
        self.with("Sandbox-Fault", spec)
    }

    /// A request's bytes.
    pub fn spell(&self, method: &str, path: &str, content_type: &str, body: impl AsRef<[u8]>) -> Vec<u8> {
        let has = |name: &str| self.headers.iter().any(|(sent, _)| sent == name);
        let mut head = format!("{method} {}{path} HTTP/1.1\r\n", self.prefix);
        let defaults = [
            ("Host", self.address.to_string(), true),
            ("Content-Type", content_type.to_owned(), !content_type.is_empty()),
            ("Content-Length", body.as_ref().len().to_string(), !has("Transfer-Encoding")),
            ("Idempotency-Key", uuid(), self.makes_keys && method == "POST"),
        ];
        for (name, value, _) in defaults.iter().filter(|(name, _, wanted)| *wanted && !has(name)) {
            head += &format!("{name}: {value}\r\n");
        }
        self.headers.iter().for_each(|(name, value)| head += &format!("{name}: {value}\r\n"));
        [head.as_bytes(), b"\r\n", body.as_ref()].concat()
    }

    /// Sends a JSON POST and leaves its answer unread.
    pub fn begin(&self, path: &str, body: Value) -> Connection {
        let mut connection = Connection::open(self.address);
        connection.write(self.spell("POST", path, JSON, body.to_string()));
        connection
    }

    pub fn send(&self, method: &str, path: &str, content_type: &str, body: impl AsRef<[u8]>) -> Reply {
        let reply = Connection::open(self.address)
            .write(self.spell(method, path, content_type, body))
            .reply()
            .unwrap();
        contract::check(method, &format!("{}{path}", self.prefix), &reply);
        reply
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "", "")
    }

    pub fn delete(&self, path: &str) -> Reply {
        self.send("DELETE", path, "", "")
    }

    /// A POST without a body.
    pub fn call(&self, path: &str) -> Reply {
        self.send("POST", path, "", "")
    }

    pub fn post(&self, path: &str, body: Value) -> Reply {
        self.send("POST", path, JSON, body.to_string())
    }

    pub fn patch(&self, path: &str, body: Value) -> Reply {
        self.send("PATCH", path, JSON, body.to_string())
    }

    pub fn put(&self, path: &str, body: impl ToString) -> Reply {
        self.send("PUT", path, JSON, body.to_string())
    }

    pub fn form(&self, method: &str, path: &str, body: &str) -> Reply {
        self.send(method, path, "application/x-www-form-urlencoded", body)
    }

    /// The `data` of a list.
    #[track_caller]
    pub fn list(&self, path: &str) -> Value {
        self.get(path).is(200)["data"].take()
    }

    #[track_caller]
    pub fn count(&self, path: &str) -> usize {
        self.list(path).as_array().unwrap().len()
    }

    /// Adds a stub, through a control client, and returns its id.
    #[track_caller]
    pub fn stub(&self, stub: Value) -> String {
        self.post("/stubs", stub).id()
    }

    /// Moves a clock, through a control client.
    pub fn advance(&self, seconds: u64) {
        self.post("/clock", json!({"advance_seconds": seconds})).is(200);
    }

    /// A snapshot's bytes, through a control client.
    pub fn state(&self) -> String {
        let reply = self.get("/state");
        reply.is(200);
        reply.text
    }
}
