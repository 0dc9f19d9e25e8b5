#![cfg(unix)]

use crate::support::*;

/// A run whose command prints the sandbox's URL and waits, so that the test can play the suite.
fn begin(options: &[&str], exit_code: u8) -> Process {
    Process::spawn(command(&["run"]).args(options).args([
        "--",
        "sh",
        "-c",
        &format!("echo $PAYDOUBLE_URL; read line; exit {exit_code}"),
    ]))
}

/// Earns one error and one warning, then resets.
fn misbehave(run: &Process) {
    let gate = run.gate("a<b>");
    gate.key("<first>").fault("status=503,when=after_commit").post("/v1/gate_sessions", session()).is(503);
    gate.post("/v1/gate_sessions", session()).is(201);
    run.control().call("/reset").is(200);
}

#[test]
fn the_command_gets_every_url_its_own_stdout_and_its_exit_code_back() {
    let (code, stdout, stderr) =
        output(&mut command(&["run", "--", "sh", "-c", "env | grep ^PAYDOUBLE_ | sort; exit 7"]));
    let url = stdout.lines().last().unwrap().strip_prefix("PAYDOUBLE_URL=").unwrap();
    let expected = ["0gate", "daya", "omise", "spherepay"]
        .map(|name| format!("PAYDOUBLE_{}_URL={url}/{name}\n", name.to_uppercase()));
    assert_eq!(
        (code, &stdout, stderr.as_str()),
        (7, &(expected.concat() + &format!("PAYDOUBLE_URL={url}\n")), "paydouble audit: no findings\n")
    );
    assert_eq!(output(&mut command(&["run", "--", "no-such-program"])).0, 127);
}

#[test]
fn the_audit_covers_what_a_reset_cleared_and_fails_the_run_only_on_request() {
    for (options, exit_code, expected) in [
        (&[][..], 0, 0),
        (&["--fail-on", "error"], 0, 1),
        (&["--fail-on", "error"], 3, 3),
        (&["--fail-on", "error", "--ignore", "retry_changed_key"], 0, 0),
        (&["--fail-on", "warning", "--ignore", "retry_changed_key"], 0, 1),
    ] {
        let run = begin(options, exit_code);
        misbehave(&run);
        let (code, _, stderr) = run.finish();
        assert_eq!(
            (code, stderr.contains("error[retry_changed_key]")),
            (expected, options.len() < 4),
            "{options:?}: {stderr}"
        );
        assert_mentions(
            &stderr,
            &["warning[idempotency_key_not_uuid] 0gate, account a<b>", "fix: Send a UUID"],
        );
    }
}

#[test]
fn a_report_is_json_or_junit_by_its_extension() {
    let folder = Folder::new();
    let report = |name: &str| {
        let run = begin(&["--report", folder.path(name).to_str().unwrap()], 0);
        misbehave(&run);
        run.finish();
        std::fs::read_to_string(folder.path(name)).unwrap()
    };
    let json: Value = serde_json::from_str(&report("new/audit.json")).unwrap();
    assert_eq!(column(&json["data"], "rule"), json!(["retry_changed_key", "idempotency_key_not_uuid"]));
    let junit = report("audit.xml");
    assert_mentions(
        &junit,
        &[
            r#"tests="9" failures="1""#,
            r#"<failure type="retry_changed_key""#,
            "key &lt;first&gt;",
            "account a&lt;b&gt;",
        ],
    );

    let (code, stdout, stderr) = output(&mut command(&["run", "--report", "audit.txt", "--", "echo", "ran"]));
    assert!(code == 1 && stdout.is_empty() && stderr.contains("must end in .json or .xml"));
}

#[test]
fn a_signal_is_passed_on_and_the_audit_is_still_printed() {
    let (code, _, stderr) = begin(&[], 0).stop(rustix::process::Signal::TERM);
    assert_eq!((code, stderr.as_str()), (128 + 15, "paydouble audit: no findings\n"));
}
