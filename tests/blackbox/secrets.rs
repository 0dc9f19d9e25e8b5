//! What the journal, the log and snapshots keep of card numbers, codes, tax numbers and uploads.

use base64::Engine;
use sha2::{Digest, Sha256};

use crate::support::*;

const CARD: &str = "4012888888881881";

fn tokenise(client: &Api, number: &str) -> Reply {
    client.post("/tokens", json!({"card": with(card(), json!({"number": number}))}))
}

/// Valid numbers that have the same first six and last four digits.
fn lookalikes() -> impl Iterator<Item = String> {
    let weigh = |(place, digit): (usize, u8)| if place % 2 == 0 { digit * 2 % 10 + digit / 5 } else { digit };
    let passes = move |number: &String| {
        number.bytes().map(|byte| byte - b'0').enumerate().map(weigh).sum::<u8>() % 10 == 0
    };
    (0..).map(|middle| format!("401288{middle:06}1881")).filter(passes)
}

#[cfg(unix)]
#[test]
fn no_ordinary_spelling_reaches_the_journal_or_the_log() {
    let process = Process::serve(&[]);
    let (omise, daya) = (process.omise("a"), process.daya("a"));
    let twice = |value: Value| json!(value.to_string());
    omise.get(&format!("/search?scope=customer&query=visa+{CARD}"));
    omise.form("POST", "/customers", "description=visa+4012+8888+8888+1881");
    omise.post(
        "/customers",
        json!({"description": format!("visa\n{CARD}"), "metadata": {"a": "4012-8888-8888-1881"}}),
    );
    omise.post("/tokens", twice(json!({"card": {"security_code": "98761"}})));
    omise.form("POST", "/tokens", "card=%7B%22securityCode%22%3A+98761%7D");
    omise.with("X-Card-Cvv", "98761").get(&format!("/customers/{}{CARD}", "x".repeat(66)));
    daya.post("/v1/customers/x/tier1-verification", twice(tier_1()));
    daya.post("/v1/customers/x/tier1-verification", json!({"image_url": "data:image/png;base64,U0VMRklF"}));
    daya.post("/v1/customers/x/tier2-verification", json!({"documents": [{"file": "U0VMRklF"}]}));
    let multipart =
        "--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.pdf\"\r\n\r\nPASSPORT\r\n--b--";
    for (content_type, body) in
        [("application/json", multipart), ("multipart/form-data", multipart), ("", "%PDF PASSPORT")]
    {
        process.sphere("a").send("POST", "/v2/document", content_type, body);
    }

    let journal = process.control().list("/requests");
    let fields = ["url", "path", "headers", "body", "why", "response"]
        .map(|field| column(&journal, field).to_string());
    let shown = fields.concat() + &process.stop(rustix::process::Signal::TERM).2;
    for secret in ["88888888", "8888+", "8888-8888", "98761", "22345678901", "U0VMRklF", "PASSPORT"] {
        assert!(!shown.contains(secret), "{secret} is in {shown}");
    }
}

#[test]
fn a_snapshot_is_the_same_for_many_card_numbers() {
    let sandbox = load("f.json", "{}").unwrap();
    let snapshot_after = |number: &str| {
        sandbox.account("a").call("/reset").is(200);
        tokenise(&sandbox.vault("a").key("k"), number).is(200);
        sandbox.account("a").state()
    };
    let known = snapshot_after(CARD);
    assert!(lookalikes().take(1_000).any(|other| snapshot_after(&other) == known));
    assert!(!known.contains(&base64::prelude::BASE64_STANDARD.encode(Sha256::digest(CARD))));
}

#[test]
fn a_card_keeps_its_fingerprint_and_no_other_in_the_account_has_it() {
    let sandbox = start();
    let fingerprint = |account, number: &str| {
        tokenise(&sandbox.vault(account), number).is(200)["card"]["fingerprint"].take()
    };
    let known = fingerprint("a", CARD);
    let others: std::collections::HashSet<Value> =
        lookalikes().take(150).map(|other| fingerprint("a", &other)).collect();
    assert!(others.len() == 150 && !others.contains(&known));
    assert_eq!([fingerprint("a", CARD), fingerprint("b", CARD)], [known.clone(), known]);

    let old = load("f.json", include_str!("../snapshots/format-1.json")).unwrap();
    let saved = old.account("a").get("/state").json["omise"]["tokens"][0]["card"]["fingerprint"].take();
    assert_eq!(tokenise(&old.vault("a"), VISA).json["card"]["fingerprint"], saved);
}

#[test]
fn a_snapshot_is_the_same_for_two_tax_numbers_and_the_lock_still_sees_a_change() {
    let sandbox = load("f.json", "{}").unwrap();
    let with_number = |number: u32| {
        let mut body = individual();
        body["personalInformation"]["taxIdentificationNumber"] = format!("{number:09}").into();
        body
    };
    let [first, second] = [78_051_120, 78_051_120 + 9_973].map(|number| {
        sandbox.account("a").call("/reset").is(200);
        sandbox.sphere("a").key("k").post("/v2/customer", with_number(number)).is(201);
        sandbox.account("a").state()
    });
    assert_eq!(first, second);

    sandbox.account("a").put("/state", first).is(200);
    let sphere = sandbox.sphere("a");
    sphere.key("k").post("/v2/customer", with_number(78_051_121)).is(409);
    let customer =
        format!("/v2/customer/{}", sphere.key("k").post("/v2/customer", with_number(78_051_120)).id());
    sphere.call(&format!("{customer}/submit-verification")).is(201);
    assert_eq!(
        [78_051_120, 78_051_121].map(|number| sphere.patch(&customer, with_number(number)).status),
        [200, 400]
    );
}

#[test]
fn the_journals_digest_of_a_masked_payload_cannot_be_worked_out_elsewhere() {
    let digests = || {
        let process = Process::serve(&["--quiet", "--seed", "1"]);
        (0..2).for_each(|_| _ = tokenise(&process.vault("a"), CARD));
        column(&process.control().list("/requests"), "payload_digest")
    };
    let (here, elsewhere) = (digests(), digests());
    assert!(here[0] == here[1] && here[0] != elsewhere[0]);
}
