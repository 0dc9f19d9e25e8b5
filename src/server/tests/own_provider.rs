//! A provider that is built at start-up, from a document, gets all that the built-in ones have.

use std::sync::Arc;

use bytes::Bytes;
use hyper::Method;
use serde_json::{Value, json};

use super::{hear, send, start};
use crate::contract::*;
use crate::providers;
use crate::records::{Collection, Record};
use crate::server::Server;
use crate::values::headers::{authorization, fixed};
use crate::values::json::{self, RawJson};
use crate::values::schema::Schemas;
use crate::values::time::Time;
use crate::values::violation::{Violation, summary};

const DOCUMENT: &str = r#"{
    "name": "acme", "resource": "widgets", "key": "ak_", "secret": "unlock_word", "header": "Acme-Trace",
    "error": "acme_says_no",
    "$defs": {"Widget": {"type": "object", "required": ["size"]}, "Error": {"type": "object"},
        "Review": {"type": "object", "required": ["stars"]}}
}"#;

#[derive(Clone, Default)]
struct Things(Collection<Thing>);

#[derive(Clone)]
struct Thing {
    id: Box<str>,
    fields: RawJson,
}

impl Store for Things {
    fn weight(&self) -> usize {
        self.0.weight()
    }
}

impl Record for Thing {
    fn id(&self) -> &str {
        &self.id
    }

    fn created_at(&self) -> Time {
        Time::EPOCH
    }

    fn weight(&self) -> usize {
        self.fields.get().len()
    }
}

/// Words every error with the document's one code.
struct OneCode(ErrorKind);

impl Wording for OneCode {
    fn refuse(&self, reason: Reason, why: String) -> Refusal {
        let status = match reason {
            Reason::Sandbox(status) | Reason::Outage(status) => status,
            _ => 400,
        };
        self.0.clone().at(status).saying(why)
    }

    fn invalid(&self, _: &Operation, violations: Vec<Violation>) -> Refusal {
        self.0.clone().saying(summary(&violations))
    }

    fn envelope(&self, refusal: &Refusal, _: &str) -> Bytes {
        json::render(&json!({"code": refusal.code, "message": refusal.message}))
    }
}

/// Sends the secret itself, in the header of this name.
struct SecretIn(String);

impl Signer for SecretIn {
    fn sign(&self, _: &Delivery, secret: &str, _: i64) -> Vec<(&str, String)> {
        vec![(&self.0, secret.to_owned())]
    }
}

fn store(things: &mut Things, call: &mut Call<'_>) -> Handled {
    let id = things.0.claim_id(call.input().text("id"), || call.ids.draw().hex(8))?;
    let fields = json::raw(&call.input().clone().merged(json!({"id": id}).into()));
    let slot = things.0.insert(Thing { id, fields });
    Ok(json::render(&things.0[slot].fields))
}

fn export(things: &Things) -> Exported<'_> {
    Box::new(things.0.all().map(|thing| thing.fields.clone()))
}

fn provider_from(text: String) -> Provider {
    let document: Value = serde_json::from_str(&text).unwrap();
    let [name, resource, key, secret, header, error] =
        ["name", "resource", "key", "secret", "header", "error"]
            .map(|field| document[field].as_str().unwrap().to_owned());
    let error = ErrorKind { status: 400, code: error.into(), message: "No".into() };
    let create = Operation::new(Method::POST, &format!("/{resource}"), store)
        .named("create", "Create one")
        .takes(Encoding::Json, "Widget")
        .idempotency(Idempotency::Optional)
        .gives(201, "Widget");
    let broken = Operation::new(Method::GET, "/broken", |_: &mut Things, _| panic!("a bug, on purpose"));
    Provider {
        title: name.to_uppercase(),
        name,
        api_version: "1".into(),
        hosts: Vec::new(),
        root: Root { claims: Box::new(|_, _| false), description: "nothing".into() },
        keys: Keys {
            scheme: Scheme::Bearer,
            prefixes: vec![KeyPrefix::test(&key)],
            read: Box::new(|headers, _| authorization(headers, "Bearer").map(Into::into)),
            example: Box::new(move |account, _| format!("{key}{account}")),
        },
        idempotency: IdempotencyKeys::in_header("Idempotency-Key"),
        published_limit: None,
        secrets: Secrets { fields: vec![secret], ..Secrets::default() },
        schemas: Arc::new(Schemas::new(vec![text.into()])),
        operations: vec![Arc::new(create), Arc::new(broken)],
        actions: Vec::new(),
        new_store: Box::new(|_| Box::<Things>::default()),
        sections: vec![Section::new(
            &resource,
            "Widget",
            |things, call| store(things, call).map(drop),
            export,
        )],
        list_key: "data".into(),
        lending: None,
        headers: vec![fixed("content-type", "application/json")],
        exposed_headers: vec![header.clone()],
        request_ids: RequestIds { make: Box::new(|random, _| random.uuid()), in_header: true },
        errors: Errors {
            table: vec![error.clone()],
            schema: "Error".into(),
            code_at: "/code".into(),
            wording: Arc::new(OneCode(error)),
        },
        branches: Box::new(|branches| branches.example(&[&Step::call("create").with(json!({"size": 1}))])),
        webhooks: Webhooks::signed_by(SecretIn(header)),
        document: None,
    }
}

fn with_acme() -> Server {
    with_changed_acme(|_| {})
}

fn with_changed_acme(change: impl FnOnce(&mut Provider)) -> Server {
    let mut acme = provider_from(DOCUMENT.to_owned());
    change(&mut acme);
    let all = providers::built_in::<Vec<_>>().into_iter().chain([acme]);
    start(|options| options.sandbox.providers = all.collect())
}

fn ask(server: &Server, line: &str, header: &str, body: &str) -> String {
    let head = format!("{line} HTTP/1.0\r\nAuthorization: Bearer ak_alice\r\nContent-Type: application/json");
    hear(send(server, &format!("{head}\r\n{header}\r\nContent-Length: {}\r\n\r\n{body}", body.len())))
}

fn body(response: &str) -> &str {
    response.split_once("\r\n\r\n").unwrap().1
}

#[test]
fn it_validates_replays_and_fails_on_demand() {
    let server = with_acme();
    let create = |header, body| ask(&server, "POST /acme/widgets", header, body);
    let first = create("Idempotency-Key: one", r#"{"size": 1.50}"#);
    assert!(
        first.starts_with("HTTP/1.0 201") && body(&first).starts_with(r#"{"size":1.50,"id":""#),
        "{first}"
    );
    assert_eq!(body(&create("Idempotency-Key: one", r#"{"size": 1.5}"#)), body(&first));
    assert_eq!(body(&create("Accept: */*", "{}")), r#"{"code":"acme_says_no","message":"size is required"}"#);
    assert!(create("Sandbox-Fault: error=acme_says_no,status=503", "{}").starts_with("HTTP/1.0 503"));
    assert!(
        ask(&server, "GET /_sandbox/errors?provider=acme", "Accept: */*", "").contains("Bearer ak_invalid")
    );
    assert!(ask(&server, "GET /_sandbox/openapi/acme.json", "Accept: */*", "").contains(r#""/widgets""#));
}

#[test]
fn what_it_declares_is_masked_and_exposed() {
    let server = with_acme();
    let made =
        ask(&server, "POST /acme/widgets", "Origin: http://localhost", r#"{"size":1,"unlockWord":"sesame"}"#);
    assert!(made.contains("Omise-Version, Acme-Trace, Sandbox-Replayed"), "{made}");
    let journal = ask(&server, "GET /_sandbox/accounts/alice/requests", "Accept: */*", "");
    assert!(journal.contains("unlockWord") && !journal.contains("sesame"), "{journal}");
}

#[test]
fn a_key_in_a_header_of_its_own_is_masked() {
    let server = with_changed_acme(|acme| acme.keys.scheme = Scheme::Header("Acme-Badge".into()));
    ask(&server, "POST /acme/widgets", "Acme-Badge: sesame", r#"{"size":1}"#);
    let journal = ask(&server, "GET /_sandbox/accounts/alice/requests", "Accept: */*", "");
    assert!(journal.contains(r#""acme-badge":"***""#) && !journal.contains("sesame"), "{journal}");
}

#[test]
fn its_keys_may_have_an_empty_prefix() {
    let server = with_changed_acme(|acme| acme.keys.prefixes = vec![KeyPrefix::test("")]);
    assert!(ask(&server, "POST /acme/widgets", "Accept: */*", r#"{"size":7}"#).starts_with("HTTP/1.0 201"));
    assert!(ask(&server, "GET /_sandbox/accounts/ak_alice/state", "Accept: */*", "").contains(r#""size":7"#));
}

#[test]
fn its_actions_take_their_own_bodies_at_paths_that_others_have_too() {
    let echo = |_: &mut Things, call: &mut Call<'_>| Ok(json::render(call.input()));
    let server = with_changed_acme(|acme| {
        acme.actions = vec![
            Action::new("sessions", "complete", "Complete", echo).takes("Widget"),
            Action::new("customers", "verification", "Verify", echo),
            Action::new("widgets", "review", "Review", echo).takes("Review"),
        ];
    });
    let act =
        |path, body| ask(&server, &format!("POST /_sandbox/accounts/alice/{path}"), "Accept: */*", body);
    assert_eq!(body(&act("acme/sessions/one/complete", r#"{"size":2}"#)), r#"{"size":2}"#);
    assert!(act("acme/sessions/one/complete", "{}").contains("size is required"));
    assert!(act("0gate/sessions/one/complete", r#"{"size":2}"#).contains("size is not a known field"));
    assert_eq!(body(&act("acme/customers/one/verification", "")), "{}");
    assert_eq!(body(&act("acme/widgets/one/review", r#"{"stars":5}"#)), r#"{"stars":5}"#);
}

#[test]
fn its_records_are_in_snapshots_and_other_sandboxes_know_nothing_of_it() {
    let (original, copy, plain) = (with_acme(), with_acme(), start(|_| {}));
    ask(&original, "POST /acme/widgets", "Accept: */*", r#"{"size":7}"#);
    let export =
        |server| body(&ask(server, "GET /_sandbox/accounts/alice/state", "Accept: */*", "")).to_owned();
    let import =
        |server| ask(server, "PUT /_sandbox/accounts/alice/state", "Accept: */*", &export(&original));
    assert!(export(&original).contains(r#"{"size":7,"id":""#));
    assert!(import(&copy).starts_with("HTTP/1.0 200"));
    assert_eq!(export(&copy), export(&original));
    assert!(import(&plain).contains("acme is not a known field"));
    assert!(ask(&plain, "POST /acme/widgets", "Accept: */*", "{}").contains("does not serve"));
}

#[test]
fn a_panic_in_a_handler_is_a_500_and_its_account_lives_on() {
    let server = with_acme();
    assert!(ask(&server, "GET /acme/broken", "Accept: */*", "").starts_with("HTTP/1.0 500"));
    assert!(ask(&server, "POST /acme/widgets", "Accept: */*", r#"{"size":1}"#).starts_with("HTTP/1.0 201"));
}
