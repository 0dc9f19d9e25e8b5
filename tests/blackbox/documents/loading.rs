//! A document as user input, and the command line.

use std::io::{BufRead, BufReader};

use super::*;

/// The exit code of `check --spec`, and all that it printed.
fn check(file: &std::path::Path, more: &[&str]) -> (i32, String) {
    let (code, out, errors) = output(command(&["check", "--spec"]).arg(file).args(more));
    (code, out + &errors)
}

/// A document whose one create takes and returns this schema.
fn document_with(schema: Value, schemas: Value) -> Value {
    let content = json!({"content": {"application/json": {"schema": schema}}});
    let paths = json!({"/things": {"post": {"requestBody": content, "responses": {"200": content}}}});
    json!({"openapi": "3.0.0", "paths": paths, "components": {"schemas": schemas}})
}

fn pointer(name: impl std::fmt::Display) -> Value {
    json!({"$ref": format!("#/components/schemas/{name}")})
}

#[test]
fn check_shows_what_was_inferred_as_a_table() {
    let (code, report) = check(sample("linked").as_ref(), &[]);
    let expected = r#"linked: Linked 1, at /linked
  Hosts        linked.example
  Key          a Bearer token
  Idempotency  the header Idempotency-Key (assumed)
  Errors       {"code":"{{code}}","message":"{{message}}"}

  Resource  Id  CRUDL  Paged by  Path
  cards     id  CR--L            /cards/{id}
  payers    id  CRUDL  offset    /payers
"#;
    assert_eq!((code, &report[..expected.len()]), (0, expected));
    let (_, operations) = check(sample("enveloped").as_ref(), &["--operations"]);
    let words = operations.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_mentions(
        &words,
        &["get_payer GET /payer list payer with_totals", "get_banks GET /banks generated"],
    );
}

#[test]
fn a_document_loads_however_it_was_saved() {
    let (folder, yaml) = (Folder::new(), std::fs::read_to_string(example("acme")).unwrap());
    let json = serve().control().get("/openapi/acme.json").text;
    let utf16 =
        |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    for (name, bytes) in [
        ("a.yaml", format!("\u{feff}{}", yaml.replace('\n', "\r\n")).into_bytes()),
        ("b.YML", utf16(&yaml)),
        ("c.json", utf16(&json)),
        ("d", json.clone().into_bytes()),
        ("e.yaml", format!("x-note: 1\nx-note: 2\n{yaml}").into_bytes()),
    ] {
        let (code, report) = check(&folder.write(name, bytes), &[]);
        assert!(code == 0 && report.contains("CRUDL  cursor"), "{name}: {report}");
    }
}

#[test]
fn what_is_no_document_is_refused_with_the_cause() {
    let folder = Folder::new();
    for (name, content, cause) in [
        ("a.yaml", "", "is empty"),
        ("b.yaml", "accounts: {}", "It looks like a fixture"),
        ("c.json", "{\"openapi\": ", "is not valid JSON"),
        ("d.yaml", "a: [", "is not valid YAML at line"),
        ("e.yaml", "<!doctype html>", "is HTML or XML"),
        ("f.yaml", "swagger: 1.2", "only Swagger 2.0 and OpenAPI 3"),
        ("g.yaml", "openapi: 3.0.0\npaths: {}", "has no operations"),
        ("h.json", "[1]", "is not an OpenAPI document"),
    ] {
        let (code, message) = check(&folder.write(name, content), &[]);
        assert_eq!(code, 1);
        assert_mentions(&message, &["error: ", name, cause]);
    }
    assert_mentions(&check(&folder.path("missing.yaml"), &[]).1, &["cannot be read"]);
}

#[test]
fn a_name_that_clashes_is_refused() {
    let acme = example("acme");
    for (specs, code, message) in [
        (format!("{acme},{acme}"), 1, "is the second document called acme"),
        (format!("faults={acme}"), 2, "cannot be called faults"),
        (format!("a b={acme}"), 2, "needs a name of up to 64 letters"),
        (format!("Omise={acme}"), 1, "write omise=FILE"),
    ] {
        let (exit, _, errors) = output(command(&["check"]).env("PAYDOUBLE_SPEC", specs));
        assert!(exit == code && errors.contains(message), "{exit} {errors}");
    }
    let (_, report) = check(acme.as_ref(), &["--spec", &format!("twin={acme}")]);
    assert_mentions(&report, &["warning: twin: the host api.acme.example stays with acme"]);
}

#[test]
fn a_flaw_costs_a_warning_and_no_more_than_its_operation() {
    let folder = Folder::new();
    folder.write("outside.json", r#"{"type": "boolean"}"#);
    folder.write("api/parts/size.yaml", "Size: {$ref: '../whole.json'}");
    folder.write("api/whole.json", r#"{"type": "integer"}"#);
    let fields = json!({
        "size": {"$ref": "parts/size.yaml#/Size"},
        "dangling": pointer("Missing"),
        "circle": pointer("A"),
        "remote": {"$ref": "http://127.0.0.1:1/schema.json"},
        "outside": {"$ref": "../outside.json"},
        "ahead": {"type": "string", "pattern": "^(?!no)"},
        "name": {"type": "string", "pattern": "^[\\p{L} ]{1,25}$"},
    "literal": {"type": "string", "pattern": "/^[a-z]+$/i"},
    });
    let mut document =
        document_with(json!({"properties": fields}), json!({"A": pointer("B"), "B": pointer("A")}));
    document["paths"]["/broken"] = json!({"get": {"parameters": [{"$ref": "#/nowhere"}]}});
    document["paths"]["/things/"] = json!({"post": {}});
    let file = folder.write("api/flawed.json", document.to_string());
    let (code, report) = check(&file, &[]);
    assert_eq!(code, 0);
    assert_mentions(
        &report,
        &[
            "warning: flawed: POST /things: the $ref #/components/schemas/Missing leads nowhere",
            "leads in a circle",
            "is remote, and is never fetched",
            "../outside.json leads out of the document's folder",
            "the pattern ^(?!no) is not checked",
            "GET /broken: it is not served: the $ref #/nowhere leads nowhere",
            "an earlier operation has the same route",
        ],
    );
    let sandbox = Sandbox::builder().spec(file).start().unwrap();
    let post = |body| sandbox.root().post("/flawed/things", body);
    post(json!({"size": 1, "dangling": 1, "circle": [], "remote": {}, "outside": 1, "ahead": "no", "literal": "Ab"})).is(200);
    assert_eq!(post(json!({"size": "big"})).why(), "size must be a whole number");
    assert_eq!(["Zoë", "Z0"].map(|name| post(json!({"name": name})).status), [200, 400]);
}

#[cfg(unix)]
#[test]
fn a_link_does_not_lead_a_ref_out_of_the_folder() {
    let folder = Folder::new();
    let file = folder.write("api/a.json", document_with(json!({"$ref": "link.json"}), json!({})).to_string());
    std::os::unix::fs::symlink(folder.write("outside.json", "{}"), folder.path("api/link.json")).unwrap();
    assert_mentions(&check(&file, &[]).1, &["link.json leads out of the document's folder"]);
}

#[test]
fn a_schema_that_is_huge_or_endless_gives_a_small_reply() {
    let level = |make: &dyn Fn(Value) -> Value, count: usize| -> Value {
        (0..count).map(|at| (format!("S{at}"), make(pointer(format!("S{}", (at + 1) % count))))).collect()
    };
    let both = |next: Value| json!({"required": ["a", "b"], "properties": {"a": next, "b": next}});
    for schemas in [
        level(&both, 1),
        level(
            &|_| json!({"type": "array", "minItems": 2_000, "items": {"type": "string", "example": "x".repeat(9_000)}}),
            1,
        ),
        level(&both, 5_000),
        level(&|next| json!({"type": "array", "minItems": 1_000_000_000, "items": next}), 2),
        level(&|next| json!({"allOf": [next, {"properties": {"a": next}}]}), 5),
        level(
            &|next| json!({"anyOf": [{"properties": {"a": next}, "required": ["x"]}, {"properties": {"a": next}, "required": ["y"]}]}),
            1,
        ),
        level(&|_| json!({"type": "string", "minLength": 1e15, "pattern": "^((a{99}){99})+$"}), 1),
    ] {
        let folder = Folder::new();
        let mut document = document_with(pointer("S0"), schemas);
        document["paths"]["/things"]["get"] =
            json!({"responses": document["paths"]["/things"]["post"]["responses"]});
        let sandbox = Sandbox::builder().spec(folder.write("a.json", document.to_string())).start().unwrap();
        let made_up = sandbox.root().get("/a/things");
        assert!(made_up.status == 200 && made_up.text.len() < 150_000, "{}", made_up.text.len());
        let deep = (0..60).fold(json!({}), |inner, _| json!({"a": inner}));
        assert!(sandbox.root().post("/a/things", deep).status < 500);
    }
    let doubling = level(&|next| json!({"allOf": [next, next]}), 40);
    let folder = Folder::new();
    let (code, message) =
        check(&folder.write("a.json", document_with(pointer("S0"), doubling).to_string()), &[]);
    assert!(
        code == 0 && message.contains("warning: a: POST /things: a schema has too many ways"),
        "{message}"
    );
}

#[test]
fn no_change_to_a_document_makes_a_panic_or_a_5xx() {
    fn damage(value: &mut Value, dice: &mut fastrand::Rng) {
        let junk = [
            json!(null),
            json!(-1),
            json!(""),
            json!("{"),
            json!([]),
            json!({}),
            json!([{}]),
            json!({"$ref": "#"}),
        ];
        match value {
            _ if dice.u8(..60) == 0 => *value = dice.choice(junk).unwrap(),
            Value::Object(members) => members.values_mut().for_each(|member| damage(member, dice)),
            Value::Array(items) => items.iter_mut().for_each(|item| damage(item, dice)),
            _ => {}
        }
    }
    let (originals, folder, mut dice, mut served) = (serve(), Folder::new(), fastrand::Rng::with_seed(15), 0);
    for name in SAMPLES.iter().cycle().take(40) {
        let mut document = originals.control().get(&format!("/openapi/{name}.json")).json;
        damage(&mut document, &mut dice);
        let Ok(sandbox) = Sandbox::builder().spec(folder.write("a.json", document.to_string())).start()
        else {
            continue;
        };
        let branches = sandbox.control().list("/errors?provider=a");
        for branch in branches.as_array().unwrap().iter().filter(|branch| branch["status"] == 429) {
            for step in branch["steps"].as_array().unwrap() {
                let headers =
                    step["headers"].as_object().unwrap().iter().filter(|(name, _)| *name != "Sandbox-Fault");
                let api = headers.fold(sandbox.root(), |api, (name, value)| api.with(name, text(value)));
                let reply = api.send(
                    text(&step["method"]),
                    text(&step["path"]),
                    "",
                    step["body"].as_str().unwrap_or(""),
                );
                assert!(reply.status < 500, "{document}\n{step}");
                served += usize::from(reply.status < 300);
            }
        }
    }
    assert!(served > 100, "{served}");
}

#[test]
fn flags_may_name_a_document_and_run_tells_its_command_the_url() {
    let spec = format!("my-api={}", example("acme"));
    let process = Process::serve(&[
        "--spec",
        &spec,
        "--provider",
        "my-api",
        "--fault",
        "provider=my-api,operation=getBalance,status=429",
    ]);
    process.root().bearer("a").get("/v1/customers").is(200);
    process.root().bearer("a").get("/v1/balance").is(429);
    assert_mentions(&process.root().with("Accept", "text/html").get("/").text, &["/daya and /my-api."]);
    if cfg!(unix) {
        let (_, url, _) =
            output(&mut command(&["run", "--spec", &spec, "--", "sh", "-c", "echo $PAYDOUBLE_MY_API_URL"]));
        assert!(url.trim().ends_with("/my-api"), "{url}");
    }
}

#[test]
fn watch_loads_an_edited_document_and_keeps_the_old_one_after_a_bad_edit() {
    let (folder, yaml) = (Folder::new(), std::fs::read_to_string(example("acme")).unwrap());
    let mut process =
        Process::serve(&["--watch", "--spec", folder.write("acme.yaml", &yaml).to_str().unwrap()]);
    let mut log = BufReader::new(process.stderr()).lines().map(Result::unwrap);
    let mut until = |part: &str| log.find(|line| line.contains(part)).unwrap();
    let api = client(&process, "acme");

    folder.write("acme.yaml", yaml.replace("/balance", "/funds"));
    until("reloaded 1 document");
    assert_eq!(["/balance", "/funds"].map(|path| api.get(path).status), [404, 200]);
    let path = create(&api, "acme", "Ada");
    folder.write("acme.yaml", "paths: [");
    until("the sandbox keeps its state");
    api.get(&path).is(200);
}
