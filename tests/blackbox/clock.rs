use crate::support::*;

fn created_at(sandbox: &Sandbox, account: &str) -> Value {
    sandbox.gate(account).post("/v1/customers", email(uuid())).is(201)["created_at"].take()
}

#[test]
fn an_accounts_clock_is_its_own_and_the_global_one_moves_all() {
    let sandbox = frozen();
    let set = sandbox.account("a").post("/clock", json!({"set": "2030-01-01T01:00:00+01:00"}));
    assert_eq!(set.is(200), json!({"now": "2030-01-01T00:00:00Z", "frozen": true}));
    assert_eq!(created_at(&sandbox, "b"), NOW);
    sandbox.control().advance(60);
    assert_eq!(
        ["a", "b", "new"].map(|name| created_at(&sandbox, name)),
        ["2030-01-01T00:01:00Z", "2026-03-09T12:01:00Z", "2026-03-09T12:01:00Z"]
    );
    sandbox.control().call("/reset").is(200);
    assert_eq!(created_at(&sandbox, "a"), NOW);
}

#[test]
fn an_advanced_clock_keeps_running_and_a_bad_change_is_refused() {
    let sandbox = start();
    let ahead = sandbox.control().post("/clock", json!({"advance_seconds": 100 * 366 * 86_400u64})).is(200);
    assert!(text(&ahead["now"]) > "2125" && ahead["frozen"] == false);
    for (change, cause) in [
        (json!({}), "set or advance_seconds"),
        (json!({"advance_seconds": -1}), "at least 0"),
        (json!({"set": "1/2/26"}), "ambiguous"),
    ] {
        assert_mentions(&sandbox.control().post("/clock", change).refused(400, "invalid_request"), &[cause]);
    }
}

#[test]
fn the_end_of_time_breaks_nothing() {
    let sandbox = start();
    (0..3).for_each(|_| sandbox.control().advance(300_000_000_000));
    sandbox.gate("a").post("/v1/gate_sessions", session()).is(201);
    sandbox.omise("a").get("/search?scope=customer&filters[created]=this_week").is(200);
    sandbox.control().put("/state", sandbox.control().state()).is(200);
}

/// Everything that an account's requests get back, with a flaky fault on.
fn transcript(sandbox: &Sandbox, account: &str) -> Vec<String> {
    let send = |n: usize| {
        let creator = &creators(sandbox, account)[n % 4];
        let reply = creator.api.post(creator.path, with(creator.body.clone(), email(n / 8)));
        format!("{} {:?} {}", reply.status, reply.header("x-request-id"), reply.text)
    };
    (0..60).map(send).collect()
}

#[test]
fn a_seed_and_a_clock_repeat_every_byte_whatever_other_accounts_do() {
    let seeded =
        |seed| Sandbox::builder().seed(seed).clock(NOW).fault("status=500,probability=0.3").start().unwrap();
    let expected = transcript(&seeded(7), "a");
    assert!((6..=30).contains(&expected.iter().filter(|line| line.starts_with("500")).count()));

    let sandbox = seeded(7);
    let busy = in_parallel(4, |n| transcript(&sandbox, ["a", "b", "c", "d"][n]));
    assert_eq!(busy[0], expected);
    assert!(busy[1].iter().all(|line| !expected.contains(line)));
    for scope in [sandbox.account("a"), sandbox.control()] {
        scope.call("/reset").is(200);
        assert_eq!(transcript(&sandbox, "a"), expected);
    }
    assert_ne!(transcript(&seeded(8), "a"), expected);
}

#[test]
fn without_a_seed_ids_do_not_come_back_after_a_reset() {
    let sandbox = start();
    let before = sandbox.omise("a").call("/customers").id();
    sandbox.account("a").call("/reset").is(200);
    assert_ne!(sandbox.omise("a").call("/customers").id(), before);
}
