//! Runs the `console` blocks of the docs in a real shell. A line that starts with `$ ` is a
//! command; each line after it must be in the command's output, in order, with `…` for any text.
#![cfg(unix)]

use std::process::Command;

use crate::support::*;

const MARK: &str = "=== next command ===";

/// Each command of a page, with the lines that the page shows after it.
fn examples(page: &str) -> Vec<(String, Vec<&str>)> {
    let mut examples: Vec<(String, Vec<&str>)> = Vec::new();
    let blocks = page.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    for line in blocks.flat_map(str::lines).filter(|line| !line.is_empty()) {
        match (line.strip_prefix("$ "), examples.last_mut()) {
            (Some(command), _) => examples.push((command.to_owned(), Vec::new())),
            (None, Some((command, _))) if command.ends_with('\\') => *command += &format!("\n{line}"),
            (None, last) => last.unwrap().1.push(line),
        }
    }
    examples
}

fn run_page(page: &str) {
    run_page_on(page, start());
}

fn run_page_on(page: &str, sandbox: Sandbox) {
    if Command::new("curl").arg("--version").output().is_err() {
        assert!(std::env::var_os("CI").is_none(), "CI must have curl");
        return eprintln!("skipped: the docs' examples need curl");
    }
    let examples = examples(page);
    assert!(examples.len() > 3);
    let script: String = examples.iter().map(|(command, _)| format!("{command}\necho '{MARK}'\n")).collect();
    let script = format!("exec 2>&1\n{}", script.replace("localhost:4000", &sandbox.address().to_string()));
    let binaries = std::path::Path::new(env!("CARGO_BIN_EXE_paydouble")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let (_, printed, _) = output(
        Command::new("sh")
            .args(["-c", &script])
            .env("no_proxy", "*")
            .env("PATH", path)
            .current_dir(env!("CARGO_MANIFEST_DIR")),
    );
    assert_eq!(printed.matches(MARK).count(), examples.len(), "{printed}");
    for ((command, shown), printed) in examples.iter().zip(printed.split(MARK)) {
        shown.iter().flat_map(|line| line.split('…')).fold(printed, |rest, part| {
            rest.split_once(part).unwrap_or_else(|| panic!("{command}\ndid not print {part:?}:\n{printed}")).1
        });
    }
}

#[test]
fn the_readme_does_what_it_shows() {
    run_page(include_str!("../../README.md"));
}

#[test]
fn the_recipes_do_what_they_show() {
    run_page(include_str!("../../docs/recipes.md"));
}

#[test]
fn the_page_on_stubs_does_what_it_shows() {
    run_page(include_str!("../../docs/stubs.md"));
}

#[test]
fn the_page_on_omises_payments_does_what_it_shows() {
    run_page(include_str!("../../docs/omise-payments.md"));
}

#[test]
fn the_pages_on_documents_do_what_they_show() {
    let example = |name| format!("{}/examples/openapi/{name}", env!("CARGO_MANIFEST_DIR"));
    let builder = || Sandbox::builder().spec(example("acme.yaml"));
    run_page_on(include_str!("../../docs/openapi.md"), builder().start().unwrap());
    let (page, corrections) =
        (include_str!("../../docs/openapi-corrections.md"), example("corrections.yaml"));
    assert!(page.contains(&std::fs::read_to_string(&corrections).unwrap()));
    run_page_on(page, builder().fixtures(corrections).start().unwrap());
}

#[test]
fn the_example_fixtures_load() {
    let load_from = |page: &str| {
        let yaml = page.split("```yaml\n").nth(1).unwrap().split("```").next().unwrap();
        load("example.yaml", yaml).unwrap()
    };
    assert_eq!(load_from(include_str!("../../docs/fixtures.md")).daya("anyone").count("/v1/customers"), 1);
    assert_eq!(load_from(include_str!("../../docs/stubs.md")).gate("anyone").get("/v1/quotes/q1").id(), "q1");
    assert_eq!(load_from(include_str!("../../docs/omise-payments.md")).omise("alice").count("/charges"), 2);
    let quote = load_from(include_str!("../../docs/0gate.md"))
        .gate("a")
        .post("/v1/quotes", json!({"side": "on_ramp"}));
    assert_eq!(quote.is(201)["side"], "on_ramp");
}

#[test]
fn the_reference_pages_have_every_route() {
    let sandbox = start();
    for (document, page) in [
        ("0gate", include_str!("../../docs/0gate.md")),
        ("omise", concat!(include_str!("../../docs/omise.md"), include_str!("../../docs/omise-payments.md"))),
        ("spherepay", include_str!("../../docs/spherepay.md")),
        ("daya", include_str!("../../docs/daya.md")),
        ("sandbox", include_str!("../../docs/control-api.md")),
    ] {
        for path in sandbox.control().get(&format!("/openapi/{document}.json")).json["paths"]
            .as_object()
            .unwrap()
            .keys()
        {
            let shown = path.strip_prefix("/accounts/{account}/").unwrap_or(&path[1..]);
            assert!(page.contains(&format!("{shown}`")), "{document}: {path} is not documented");
        }
    }
}
