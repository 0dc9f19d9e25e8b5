//! `--watch`.

use std::io::{BufRead, BufReader};

use crate::support::*;

fn with_customer(name: &str) -> String {
    json!({"accounts": {name: {"daya": {"customers": [email(name)]}}}}).to_string()
}

#[test]
fn an_edit_is_loaded_and_a_bad_one_is_reported_while_the_old_state_stays() {
    let folder = Folder::new();
    folder.write("seeds/a.json", with_customer("a"));
    let mut process = Process::serve(&["--watch", "--fixtures", folder.path("seeds").to_str().unwrap()]);
    let mut log = BufReader::new(process.stderr()).lines().map(Result::unwrap);
    let mut until = |part: &str| log.find(|line| line.contains(part)).unwrap();
    let count = |name| process.daya(name).count("/v1/customers");

    folder.write("seeds/more/b.json", with_customer("b"));
    until("reloaded 2 fixture files");
    process.daya("a").post("/v1/customers", email("live")).is(201);
    assert_eq!([count("a"), count("b")], [2, 1]);

    folder.write("seeds/a.json", with_customer("a").replace("email", "emial"));
    assert_mentions(&until("emial"), &["error: ", "a.json: accounts.a.daya.customers[0]"]);
    until("the sandbox keeps its state");
    assert_eq!([count("a"), count("b")], [2, 1]);

    // Editors save by renaming.
    std::fs::rename(folder.write("draft", with_customer("c")), folder.path("seeds/a.json")).unwrap();
    until("reloaded 2 fixture files");
    process.control().call("/reset").is(200);
    assert_eq!([count("a"), count("b"), count("c")], [0, 1, 1]);
}

#[test]
fn there_must_be_something_to_watch() {
    let (code, _, message) = output(&mut command(&["--port", "0", "--watch"]));
    assert_eq!((code, message.contains("--watch needs --fixtures")), (1, true));
}
