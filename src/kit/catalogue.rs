//! The catalogue of error branches: for each, the requests that really provoke it.
//!
//! A provider gives one working example of each operation and its own branches. The branches that
//! follow from its tables (a bad key, a broken body, a reused key, an outage) are added here.

use serde::Serialize;
use serde_json::Value;

use super::Table;
use super::ids::Ids;
use super::operation::{Access, Idempotency, Input, Operation};
use super::provider::Provider;
use super::refusal::{ErrorKind, Failure, Refusal};

const BOUNDARY: &str = "paydouble-boundary";

#[derive(Serialize)]
pub struct Branch {
    pub id: String,
    pub provider: &'static str,
    pub operation: &'static str,
    pub method: &'static str,
    pub path: &'static str,
    pub title: &'static str,
    pub explanation: &'static str,
    pub status: u16,
    pub code: Option<&'static str>,
    /// Where the response has the code, as a JSON pointer.
    pub code_at: &'static str,
    /// The account that the steps use. It should start empty.
    pub account: String,
    /// The last step gets the error.
    pub steps: Vec<Sent>,
}

/// A request to send as it stands, once each `{{name}}` has been replaced by a saved value.
#[derive(Serialize)]
pub struct Sent {
    method: &'static str,
    path: String,
    headers: Table<&'static str, String>,
    body: Option<String>,
    /// Values to keep from the response: a name, and a JSON pointer.
    save: Table<&'static str, &'static str>,
}

/// A request as a provider's catalogue describes it.
#[derive(Clone, Default)]
pub struct Step {
    /// An operation's id; or with `control`, a path under the account's control routes.
    target: &'static str,
    control: bool,
    params: Vec<&'static str>,
    query: &'static str,
    body: Option<Value>,
    raw_body: Option<&'static str>,
    /// `None` removes a header.
    headers: Vec<(&'static str, Option<String>)>,
    save: Vec<(&'static str, &'static str)>,
}

impl Step {
    pub fn call(operation: &'static str) -> Step {
        Step { target: operation, ..Step::default() }
    }

    pub fn control(path: &'static str, body: Value) -> Step {
        Step { control: true, ..Step::call(path).with(body) }
    }

    pub fn at(&self, params: &[&'static str]) -> Step {
        Step { params: params.to_vec(), ..self.clone() }
    }

    pub fn query(&self, query: &'static str) -> Step {
        Step { query, ..self.clone() }
    }

    pub fn with(&self, body: Value) -> Step {
        Step { body: Some(body), ..self.clone() }
    }

    /// The same body with one top-level field set.
    pub fn set(&self, field: &str, value: impl Into<Value>) -> Step {
        let mut body = self.body.clone().unwrap_or_default();
        body[field] = value.into();
        self.with(body)
    }

    pub fn header(&self, name: &'static str, value: Option<&str>) -> Step {
        let mut step = self.clone();
        step.headers.push((name, value.map(str::to_owned)));
        step
    }

    pub fn save(&self, name: &'static str, pointer: &'static str) -> Step {
        let mut step = self.clone();
        step.save.push((name, pointer));
        step
    }
}

pub struct Book {
    provider: &'static Provider,
    /// One account for every branch, instead of one each.
    account: Option<String>,
    /// Where the sandbox can reach itself.
    pub own_url: String,
    branches: Vec<Branch>,
}

impl Book {
    pub fn of(provider: &'static Provider, account: Option<&str>, own_url: &str) -> Vec<Branch> {
        let (account, own_url) = (account.map(str::to_owned), own_url.to_owned());
        let mut book = Book { provider, account, own_url, branches: Vec::new() };
        (provider.branches)(&mut book);
        let order = |branch: &Branch| provider.operations.iter().position(|one| one.id == branch.operation);
        book.branches.sort_by_key(|branch| (order(branch), branch.status));
        book.branches
    }

    /// Adds a branch of the operation that the last step calls.
    pub fn branch(
        &mut self,
        kind: ErrorKind,
        title: &'static str,
        explanation: &'static str,
        steps: &[&Step],
    ) {
        let Some(operation) = steps.last().and_then(|last| self.operation(last)) else { return };
        let slug = title.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "-");
        let id = format!("{}.{}.{slug}", self.provider.name, operation.id);
        let own_account = || format!("scratch-{}-{}", self.provider.name, self.branches.len() + 1);
        let account = self.account.clone().unwrap_or_else(own_account);
        let mut keys = Ids::new(0, &id, 0);
        let mut steps: Vec<Sent> = steps.iter().map(|step| self.spell(step, &account, &mut keys)).collect();
        // The last step fails, so it has nothing to save.
        steps.last_mut().into_iter().for_each(|last| last.save.clear());
        self.branches.push(Branch {
            steps,
            id,
            provider: self.provider.name,
            operation: operation.id,
            method: operation.method,
            path: operation.path,
            title,
            explanation,
            status: kind.status,
            code: Some(kind.code).filter(|code| !code.is_empty()),
            code_at: self.provider.errors.code_at,
            account,
        });
    }

    /// Takes steps that succeed, and adds the common branches of the last one's operation.
    pub fn example(&mut self, steps: &[&Step]) {
        let Some((last, setup)) = steps.split_last() else { return };
        let Some(operation) = self.operation(last) else { return };
        let provider = self.provider;
        let mut add = |failure: Failure, title, explanation, endings: &[Step]| {
            let Refusal { kind, .. } = provider.refuse(failure, "");
            let steps: Vec<&Step> = setup.iter().copied().chain(endings).collect();
            self.branch(kind, title, explanation, &steps);
        };
        if operation.access != Access::Open {
            let (name, invalid) = (provider.keys.example)("invalid", operation.access);
            let why = "No credential was sent.";
            add(Failure::BadKey, "Missing key", why, &[last.header(name, None)]);
            let why = "The key is not known. The account name `invalid` is always refused.";
            add(Failure::BadKey, "Invalid key", why, &[last.header(name, Some(&invalid))]);
        }
        if last.body.is_some() && !matches!(operation.input, Input::Multipart(_)) {
            let broken = Step { raw_body: Some("{\"email\": "), ..(*last).clone() };
            add(Failure::Malformed, "Malformed JSON", "The body stops in the middle of a value.", &[broken]);
        }
        let keyed = last.header(provider.replay.label, Some("9f1c6f0e-5b1a-4c57-8a55-0d2f6b7e3c41"));
        if operation.idempotency != Idempotency::Ignored {
            let why = "An idempotency key came back with another request. A key belongs to one write.";
            let other = if last.body.is_some() { keyed.set("changed", "yes") } else { keyed.at(&["other"]) };
            add(Failure::KeyReused, "Idempotency key reused", why, &[keyed, other]);
        }
        if operation.idempotency == Idempotency::Required {
            let why = "This create must carry an idempotency key, so that a retry cannot repeat it.";
            add(
                Failure::Sandbox(400),
                "Missing idempotency key",
                why,
                &[last.header(provider.replay.label, None)],
            );
        }
        for (status, title, why) in [
            (429, "Throttled", "Too many requests. Wait for Retry-After, then send the same request again."),
            (500, "Server error", "The provider failed. Retry with backoff and the same idempotency key."),
        ] {
            let faulted = last.header("Sandbox-Fault", Some(&format!("status={status}")));
            add(Failure::Outage(status), title, why, &[faulted]);
        }
    }

    fn operation(&self, step: &Step) -> Option<&'static Operation> {
        self.provider.operations.iter().find(|operation| operation.id == step.target)
    }

    fn spell(&self, step: &Step, account: &str, keys: &mut Ids) -> Sent {
        let mut sent = Sent {
            method: "POST",
            path: format!("/_sandbox/accounts/{account}/{}", step.target),
            headers: Table::default(),
            body: step.raw_body.map(str::to_owned).or(step.body.as_ref().map(Value::to_string)),
            save: step.save.iter().copied().collect(),
        };
        let mut content_type = "application/json".to_owned();
        if let Some(operation) = self.operation(step).filter(|_| !step.control) {
            let mut params = step.params.iter().copied();
            let fill =
                |part: &'static str| if part.starts_with('{') { params.next().unwrap_or(part) } else { part };
            let path: Vec<&str> = operation.path.split('/').map(fill).collect();
            let mark = if step.query.is_empty() { "" } else { "?" };
            sent.method = operation.method;
            sent.path = format!("/{}{}{mark}{}", self.provider.name, path.join("/"), step.query);
            if operation.access != Access::Open {
                sent.headers.extend([(self.provider.keys.example)(account, operation.access)]);
            }
            if operation.idempotency == Idempotency::Required {
                sent.headers.insert(self.provider.replay.label, keys.draw().uuid());
            }
            if let (Input::Multipart(_), Some(fields)) = (operation.input, &step.body) {
                content_type = format!("multipart/form-data; boundary={BOUNDARY}");
                sent.body = Some(multipart(fields));
            }
        }
        if sent.body.is_some() {
            sent.headers.insert("Content-Type", content_type);
        }
        for (name, value) in &step.headers {
            match value {
                Some(value) => sent.headers.insert(name, value.clone()),
                None => sent.headers.shift_remove(name),
            };
        }
        sent
    }
}

/// The field called `file` is sent as a small file of that name.
fn multipart(fields: &Value) -> String {
    let mut body = String::new();
    for (name, value) in fields.as_object().into_iter().flatten() {
        let text = value.as_str().unwrap_or_default();
        let (file, content) = match name.as_str() {
            "file" => (format!("; filename=\"{text}\""), "sample"),
            _ => (String::new(), text),
        };
        body += &format!(
            "--{BOUNDARY}\r\nContent-Disposition: form-data; name=\"{name}\"{file}\r\n\r\n{content}\r\n"
        );
    }
    body + &format!("--{BOUNDARY}--\r\n")
}
