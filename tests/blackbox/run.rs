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
    assert_eq!((code, &stdout), (7, &(expected.concat() + &format!("PAYDOUBLE_URL={url}\n"))));
    assert!(stderr.contains("warning: no request reached the sandbox") && !stderr.contains("no findings"));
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
            r#"tests="10" failures="1""#,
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
    let run = begin(&[], 0);
    run.gate("a").get("/v1/customers").is(200);
    let (code, _, stderr) = run.stop(rustix::process::Signal::TERM);
    assert_eq!((code, stderr.as_str()), (128 + 15, "paydouble: 1 request\npaydouble audit: no findings\n"));
}

#[test]
fn the_summary_has_unserved_routes_and_failed_webhooks_from_before_a_reset() {
    let (folder, receiver) = (Folder::new(), Receiver::new());
    let run = begin(&["--report", folder.path("audit.json").to_str().unwrap()], 0);
    (0..2).for_each(|_| _ = run.omise("a").call("/chains").is(404));
    run.account("a").post("/webhooks", json!({"provider": "0gate", "url": receiver.url})).is(201);
    let attempts = |expected: Value| {
        eventually(|| (column(&run.account("a").list("/deliveries"), "attempts") == expected).then_some(()))
    };
    // The first is made good by its retry.
    run.gate("a").call("/v1/webhooks/test").is(201);
    receiver.answer(503);
    run.account("a").advance(60);
    receiver.answer(200);
    run.gate("a").call("/v1/webhooks/test").is(201);
    receiver.answer(500);
    attempts(json!([2, 1]));
    run.gate("a").call("/v1/webhooks/test").is(201);
    let _unanswered = receiver.hold();
    run.control().call("/reset").is(200);

    let url = receiver.url.split('?').next().unwrap();
    assert_eq!(
        run.finish().2,
        format!(
            "paydouble: 5 requests\nwarning: 1 route not served\n  POST /chains (omise), 2 times\n\
             warning: 1 webhook failed\n  webhook.test (0gate) to {url}: the receiver answered 500\n\
             warning: 1 webhook had not been delivered by a reset or the command's end\n\
             paydouble audit: no findings\n"
        )
    );
    let report: Value = serde_json::from_slice(&std::fs::read(folder.path("audit.json")).unwrap()).unwrap();
    assert_eq!(
        json!([report["requests"], report["unserved"], report["failed_webhooks"][0]["count"]]),
        json!([5, [{"provider": "omise", "method": "POST", "path": "/chains", "count": 2}], 1])
    );
}

#[test]
fn without_a_request_junit_passes_no_rule_and_with_only_refusals_the_summary_warns() {
    let folder = Folder::new();
    begin(&["--report", folder.path("audit.xml").to_str().unwrap()], 0).finish();
    let junit = std::fs::read_to_string(folder.path("audit.xml")).unwrap();
    assert_mentions(&junit, &[r#"tests="10" failures="0" errors="0" skipped="10""#, "no request reached"]);

    let run = begin(&[], 0);
    run.root().get("/health").is(200);
    run.gate("invalid").get("/v1/customers").is(401);
    assert_mentions(&run.finish().2, &["warning: no request succeeded"]);
}

#[test]
fn the_sandbox_joins_the_hosts_that_are_exempt_from_a_proxy() {
    for (inherited, expected) in
        [("", "127.0.0.1,localhost"), ("a.test, b.test", "a.test,b.test,127.0.0.1,localhost"), ("*", "*")]
    {
        let mut run = command(&["run", "--", "sh", "-c", r#"echo "$no_proxy $NO_PROXY""#]);
        run.env("HTTPS_PROXY", "http://127.0.0.1:9").env_remove("no_proxy").env("NO_PROXY", inherited);
        assert_eq!(output(&mut run).1, format!("{expected} {expected}\n"));
    }
}

#[test]
fn require_traffic_fails_a_run_that_sent_no_provider_request() {
    let folder = Folder::new();
    let run = begin(&["--require-traffic", "--report", folder.path("audit.xml").to_str().unwrap()], 0);
    run.control().get("/requests").is(200);
    run.root().get("/health").is(200);
    run.root().get("/ready").is(404);
    let (code, _, summary) = run.finish();
    assert_eq!((code, summary.contains("error: --require-traffic is on")), (1, true));
    assert_mentions(&std::fs::read_to_string(folder.path("audit.xml")).unwrap(), &[r#"failures="1""#]);

    let run = begin(&["--require-traffic"], 0);
    run.gate("a").get("/v1/customers").is(200);
    assert_eq!((run.finish().0, begin(&["--require-traffic"], 3).finish().0), (0, 3));
}

#[test]
fn stay_serves_after_the_command_and_then_exits_with_its_code() {
    use std::io::{BufRead, BufReader};

    let mut run =
        Process::spawn(&mut command(&["run", "--stay", "--", "sh", "-c", "echo $PAYDOUBLE_URL; exit 3"]));
    let notice =
        BufReader::new(run.stderr()).lines().map(Result::unwrap).find(|line| line.contains("still serving"));
    assert_mentions(&notice.unwrap(), &[&format!("{}/_sandbox/", run.socket())]);
    run.gate("a").get("/v1/customers").is(200);
    assert_eq!(run.stop(rustix::process::Signal::INT).0, 3);

    // One signal is enough for a run that is still under way.
    assert_eq!(begin(&["--stay"], 0).stop(rustix::process::Signal::TERM).0, 143);
}

#[test]
fn the_command_gets_the_control_token() {
    let mut run =
        command(&["run", "--control-token", "t0ken", "--", "sh", "-c", "echo $PAYDOUBLE_CONTROL_TOKEN"]);
    assert_eq!(output(&mut run).1, "t0ken\n");
}
