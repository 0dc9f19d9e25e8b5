//! `--spec`, on the documents in `tests/documents/samples`, each of which has its own mix of shapes.

mod corrections;
mod inference;
mod loading;
mod paging;
mod pipeline;
mod records;

use crate::support::*;

const SAMPLES: [&str; 5] = ["wrapped", "linked", "enveloped", "bare", "forms"];

fn sample(name: &str) -> String {
    format!("{}/tests/documents/samples/{name}.yaml", env!("CARGO_MANIFEST_DIR"))
}

fn example(name: &str) -> String {
    format!("{}/examples/openapi/{name}.yaml", env!("CARGO_MANIFEST_DIR"))
}

fn builder() -> paydouble::Builder {
    let all = SAMPLES.map(sample).into_iter().chain([example("acme")]);
    all.fold(Sandbox::builder().seed(1).clock(NOW), paydouble::Builder::spec)
}

fn serve() -> Sandbox {
    builder().start().unwrap()
}

/// All the samples with one fixture, or the message that refuses it.
fn serve_with(fixture: impl ToString) -> Result<Sandbox, String> {
    let folder = Folder::new();
    builder()
        .fixtures(folder.write("seed.json", fixture.to_string()))
        .start()
        .map_err(|error| error.to_string())
}

/// A client for one document's base path, with the credentials of the account alice.
fn client(host: &impl Host, name: &str) -> Api {
    let (root, key) = (host.root(), "sk_test_alice");
    match name {
        "wrapped" => root.under("/wrapped/v2").with("Authorization", key),
        "linked" => root.under("/linked").bearer(key),
        "enveloped" => root.under("/enveloped").with("Client-Name", key).with("Client-Secret", "shared"),
        "bare" => root.under("/bare/bare").basic(key).with("Bare-Author", "tests"),
        "forms" => root.under("/forms/api/v1").bearer(key),
        _ => root.under("/acme/v1").bearer(key),
    }
}

/// Makes a payer with this name, and returns the path that retrieves it.
fn create(api: &Api, document: &str, name: &str) -> String {
    match document {
        "wrapped" => format!(
            "/payers/{}",
            text(&api.post("/payers", json!({"payer": {"name": name}})).is(200)["payer"]["token"])
        ),
        "linked" => {
            let made = api.post("/payers", json!({"kind": "person", "name": name}));
            made.header("location").unwrap().split_once("/linked").unwrap().1.to_owned()
        }
        "enveloped" => format!(
            "/payer/{}",
            text(&api.post("/payer", json!({"name": name})).is(200)["data"]["payer_code"])
        ),
        "bare" => format!(
            "/payers/{}.json",
            text(&api.post("/payers.json", json!({"name": name})).is(201)["payerId"])
        ),
        "forms" => format!("/payers/{}", api.form("POST", "/payers", &format!("name={name}")).id()),
        _ => format!(
            "/customers/{}",
            api.post("/customers", json!({"name": name, "email": "a@example.com"})).id()
        ),
    }
}
