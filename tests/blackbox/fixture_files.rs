//! Files as people really save and type them.

use crate::support::*;

const CLEAN: &str = r#"{"accounts": {"a": {"0gate": {"customers": [
  {"id": "000000000000000000000123", "email": "zoë@example.com", "external_id": "1e3", "phone": "+447700900000",
   "first_name": "true", "country_code": "NO", "created_at": "2026-01-05T09:30:00Z",
   "metadata": {"zip": "01234", "seats": 3, "rate": 1.50, "vip": true, "answer": "no", "none": null}},
  {"email": "b@example.com", "country_code": "NO", "last_name": null}
]}}}}"#;

const TYPED: &str = "# Typed by hand.
defaults: &norway
  country_code: NO   # not false
accounts:
  a:
    0gate:
      customers:
        - <<: *norway
          id: 000000000000000000000123
          email: zoë@example.com
          external_id: 1e3
          phone: +447700900000
          first_name: true
          created_at: 2026-01-05 10:30:00 +01:00
          metadata: {zip: 01234, seats: 3, rate: 1.50, vip: true, answer: no, none: ~}
        - {<<: *norway, email: b@example.com, last_name: }
";

fn state(name: &str, content: impl AsRef<[u8]>) -> String {
    load(name, content).unwrap().control().state()
}

#[test]
fn every_way_of_saving_loads_like_the_clean_file() {
    let expected = state("clean.json", CLEAN);
    for (name, text) in [("f.json", CLEAN), ("f.yaml", CLEAN), ("f.yaml", TYPED), ("f", TYPED), ("f", CLEAN)]
    {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 =
            |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        for bytes in [
            text.into(),
            marked.clone().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
        ] {
            assert_eq!(state(name, bytes), expected, "{name}");
        }
    }
}

#[test]
fn an_ambiguous_or_hostile_file_names_its_cause() {
    let bomb = (1..12).fold("a0: &a0 [x, x]\n".to_owned(), |yaml, n| {
        yaml + &format!("a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9))
    });
    for (name, content, cause) in [
        ("f.yaml", b"# ok\n# caf\xe9\n{}".to_vec(), "line 2 is not UTF-8 text"),
        (
            "f.yaml",
            TYPED.replace("first_name: true", "first_name: Null").into(),
            "line 13: Null is ambiguous",
        ),
        ("f.yaml", TYPED.replace("external_id", "email").into(), "line 11: the key \"email\" appears twice"),
        ("f.json", CLEAN.replace("external_id", "email").into(), "the key \"email\" appears twice at line 2"),
        ("f.json", CLEAN.replace("\"1e3\"", "1e3").into(), "external_id must be a string or null"),
        ("f.json", b"{\"accounts\": {},}".to_vec(), "trailing comma at line 1"),
        ("f.json", b"{\n  // note\n}".to_vec(), "line 2 column 3 (JSON has no comments"),
        ("f.yaml", b"# nothing\n".to_vec(), "is empty"),
        ("f.yaml", b"a: &a [*a]".to_vec(), "alias inside its own anchor"),
        ("f.yaml", bomb.into(), "aliases expand to more than"),
        ("f.yaml", "- ".repeat(5_000).into(), "nested deeper than 100 levels"),
        ("f.json", format!("{}{}", "[".repeat(101), "]".repeat(101)).into(), "nested deeper than 100 levels"),
    ] {
        assert_mentions(&load(name, content).unwrap_err(), &[name, cause]);
    }
}

#[test]
fn a_slash_in_a_bad_escape_is_not_taken_for_a_comment() {
    let refusal = load("f.json", r#"{"a": "\u//83"}"#).unwrap_err();
    assert!(refusal.contains("invalid escape") && !refusal.contains("comments"), "{refusal}");
}

#[test]
fn a_mangled_file_is_refused_whole_or_loads_and_exports_stably() {
    let sandbox = frozen();
    let control = sandbox.control();
    let snapshot = include_str!("../snapshots/format-1.json");
    let splices =
        ["", "0", "-1", "1e999", "null", "[]", "{}", "\"\"", "true", "\"*\"", "\"é\"", "~", "*x", ": ", "\n"];
    let (mut dice, mut loaded) = (fastrand::Rng::with_seed(5), 0);
    for round in 0..450 {
        let mut lines: Vec<String> = [TYPED, include_str!("../../fixtures/demo.yaml"), snapshot][round % 3]
            .lines()
            .map(str::to_owned)
            .collect();
        let at = dice.usize(..lines.len());
        let comma = if lines[at].ends_with(',') { "," } else { "" };
        lines[at] = match lines[at].split_once(": ") {
            Some((key, _)) if dice.u8(..4) > 0 => format!("{key}: {}{comma}", dice.choice(splices).unwrap()),
            _ => String::new(),
        };
        let before = control.state();
        let reply = control.put("/state", lines.join("\n"));
        let after = control.state();
        if reply.status == 200 {
            control.put("/state", &after).is(200);
            assert_eq!(control.state(), after, "line {at}: {}", lines[at]);
            loaded += 1;
        } else {
            reply.refused(400, "invalid_state");
            assert_eq!(after, before);
        }
    }
    assert!(loaded > 40, "only {loaded} loaded");
}

#[test]
fn numbers_and_flags_may_be_quoted() {
    let fixture = |card: Value, rule: Value, seconds: Value, live: Value| {
        let customers = json!([{"cards": [with(card, json!({"name": "M"}))], "livemode": live}]);
        json!({"clock": {"set": NOW, "advance_seconds": seconds}, "accounts": {"a": {"omise": {"customers": customers}, "faults": [rule]}}})
    };
    let clean = fixture(
        json!({"last_digits": "4242", "expiration_month": 1, "expiration_year": 2099}),
        json!({"status": 503, "probability": 0.5}),
        json!(60),
        json!(true),
    );
    let quoted = fixture(
        json!({"last_digits": 4242, "expiration_month": "01", "expiration_year": " 2099"}),
        json!({"status": "503", "probability": "0.5"}),
        json!("60"),
        json!("True"),
    );
    for name in ["f.json", "f.yaml"] {
        assert_eq!(state(name, quoted.to_string()), state(name, clean.to_string()));
    }
}

#[test]
fn records_in_another_shape_are_named_and_the_right_shape_is_shown() {
    let (record, shape) = (r#"{"email": "a@b.co"}"#, r#"{"accounts": {"alice": {"0gate": {"customers": ["#);
    for (names, content, what) in [
        (["f.json", "f.yaml"], format!("[\n  {record}\n]"), "a bare array"),
        (["f.yaml", "f"], "# customers\n- email: a@b.co".to_owned(), "a bare array"),
        (["f.json", "f.ndjson"], format!("{record}\r\n{record}\r\n"), "NDJSON"),
        (["f.json", "f.csv"], "email,first_name\na@b.co,A\n".to_owned(), "CSV"),
        (["f.yaml", "f.csv"], "\u{feff}\"email\";\"note\"\r\n\"a@b.co\";\"x: y\"\r\n".to_owned(), "CSV"),
        (["f.json", "f.yaml"], record.to_owned(), "email is not a known field"),
    ] {
        names.iter().for_each(|name| assert_mentions(&load(name, &content).unwrap_err(), &[what, shape]));
    }
    assert!(!load("f.json", "// seeds, by hand\n{}").unwrap_err().contains("CSV"));
    let refusal = start().account("a").put("/state", format!("[{record}]")).refused(400, "invalid_state");
    assert_mentions(&refusal, &["a bare array", r#"as in {"0gate": {"customers""#]);
}
