//! Pools and parallel workers, played on bare connections. `tests/clients` does it with real ones.

use crate::support::*;

const CUSTOMERS: &str = "/v1/customers";
const SESSIONS: &str = "/v1/gate_sessions";
const THROTTLED: &str = "status=429,retry_after=30";
const LOST: &str = "status=503,when=after_commit";

/// A connection that has been used before, as one in a pool has.
fn pooled(sandbox: &Sandbox) -> Connection {
    let mut connection = Connection::open(sandbox.address());
    connection.write(sandbox.control().spell("GET", "/health", "", "")).reply().unwrap();
    connection
}

fn read(connection: &mut Connection, client: &Api) -> u16 {
    connection.write(client.spell("GET", CUSTOMERS, "", "")).reply().unwrap().status
}

fn write(connection: &mut Connection, client: &Api, body: &Value) -> u16 {
    connection
        .write(client.spell("POST", SESSIONS, "application/json", body.to_string()))
        .reply()
        .unwrap()
        .status
}

fn findings(sandbox: &Sandbox, account: &str) -> Vec<String> {
    let name = |finding: &Value| format!("{} {}", text(&finding["severity"]), text(&finding["rule"]));
    sandbox.account(account).list("/audit").as_array().unwrap().iter().map(name).collect()
}

#[test]
fn workers_that_each_wait_are_not_blamed_on_their_own_connections_or_on_one() {
    let sandbox = frozen();
    for (account, second) in [("apart", 1), ("shared", 0)] {
        let (gate, mut pool) = (sandbox.gate(account), [pooled(&sandbox), pooled(&sandbox)]);
        assert_eq!(read(&mut pool[0], &gate.fault(THROTTLED)), 429);
        sandbox.account(account).advance(1);
        assert_eq!([read(&mut pool[second], &gate.fault("503")), read(&mut pool[second], &gate)], [503, 200]);
        sandbox.account(account).advance(30);
        assert_eq!(read(&mut pool[0], &gate), 200);
        assert_eq!(findings(&sandbox, account), [""; 0]);
    }
}

#[test]
fn workers_that_wait_and_run_out_of_tries_are_not_blamed() {
    let sandbox = frozen();
    let (throttled, mut pool) = (sandbox.gate("a").fault(THROTTLED), [(); 3].map(|()| pooled(&sandbox)));
    for _ in 0..3 {
        pool.iter_mut().for_each(|connection| _ = read(connection, &throttled));
        sandbox.account("a").advance(30);
    }
    assert_eq!(findings(&sandbox, "a"), [""; 0]);
}

#[test]
fn what_a_worker_that_gave_up_would_explain_is_only_a_warning() {
    let sandbox = frozen();
    let [mut first, mut second] = [pooled(&sandbox), pooled(&sandbox)];
    read(&mut first, &sandbox.gate("reads").fault(THROTTLED));
    read(&mut second, &sandbox.gate("reads"));
    assert_eq!(findings(&sandbox, "reads"), ["warning retry_too_soon"]);
    write(&mut first, &sandbox.gate("writes").fault("503"), &session());
    write(&mut second, &sandbox.gate("writes"), &session());
    assert_eq!(findings(&sandbox, "writes"), ["warning retry_changed_key"]);
    assert_mentions(&sandbox.account("writes").get("/audit").text, &["If parallel workers"]);
}

#[test]
fn a_request_that_began_before_a_failure_or_came_from_another_client_is_no_retry() {
    let sandbox = frozen();
    let (gate, mut opened_early) = (sandbox.gate("a"), Connection::open(sandbox.address()));
    sandbox.control().get("/health");
    gate.fault(THROTTLED).get(CUSTOMERS).is(429);
    read(&mut opened_early, &gate);
    gate.with("User-Agent", "the test's own check").get(CUSTOMERS).is(200);
    assert_eq!(findings(&sandbox, "a"), [""; 0]);
}

#[test]
fn a_pool_of_two_connections_hides_nothing() {
    let sandbox = frozen();
    for (client, too_soon) in [("fetch", "error retry_too_soon"), ("other", "warning retry_too_soon")] {
        let in_turn = |name: &str, steps: &[&str]| {
            let (account, mut pool) = (format!("{client}-{name}"), [pooled(&sandbox), pooled(&sandbox)]);
            let gate = sandbox
                .gate(&account)
                .with(if client == "fetch" { "Sec-Fetch-Mode" } else { "X-Other" }, "cors");
            for (index, fault) in steps.iter().enumerate() {
                read(&mut pool[index % 2], &gate.fault(fault));
            }
            findings(&sandbox, &account)
        };
        assert_eq!(in_turn("soon", &[THROTTLED, "delay_ms=0"]), [too_soon]);
        assert_eq!(in_turn("storm", &["503", "503", "503", "delay_ms=0"]), ["warning no_backoff"]);
        assert_eq!(in_turn("stubborn", &["400"; 4]), ["warning retried_permanent_error"]);
    }
}

#[test]
fn backoff_that_ignores_retry_after_is_found_though_it_ends_up_waiting_long_enough() {
    let sandbox = frozen();
    let (gate, mut connection) = (sandbox.gate("a"), pooled(&sandbox));
    for wait in [10, 20] {
        read(&mut connection, &gate.fault(THROTTLED));
        sandbox.account("a").advance(wait);
    }
    read(&mut connection, &gate);
    assert_eq!(findings(&sandbox, "a"), ["error retry_too_soon"]);
}

#[test]
fn among_workers_a_key_or_a_payload_of_ones_own_still_proves_a_mistake() {
    let sandbox = frozen();
    let mut pool = [(); 3].map(|()| pooled(&sandbox));
    pool.iter_mut().for_each(|connection| _ = read(connection, &sandbox.gate("a")));
    let own = with(session(), json!({"amount": "1.00"}));
    write(&mut pool[0], &sandbox.gate("a").fault(LOST), &own);
    write(&mut pool[0], &sandbox.gate("a"), &own);
    let keyed = sandbox.gate("a").key(&uuid());
    write(&mut pool[1], &keyed.fault(THROTTLED), &session());
    write(&mut pool[2], &keyed, &session());
    assert_eq!(findings(&sandbox, "a"), ["error retry_changed_key", "error retry_too_soon"]);
}

#[test]
fn a_keyless_retry_is_a_finding_only_when_it_made_a_second_record() {
    let sandbox = start();
    let twice = |client: &Api, fault, path: &str, body: Value| {
        client.fault(fault).post(path, body.clone());
        client.post(path, body);
    };
    twice(&sandbox.omise("omise"), LOST, "/customers", email("a"));
    twice(&sandbox.sphere("sphere"), "connection=gateway,when=after_commit", "/v2/customer", individual());
    for account in ["omise", "sphere"] {
        assert_eq!(findings(&sandbox, account), ["warning retry_made_duplicate"]);
        assert_eq!(sandbox.account(account).list("/audit")[0]["duplicate"], true);
    }

    let (daya, sphere) = (sandbox.daya("none"), sandbox.sphere("none"));
    twice(&sandbox.omise("none"), "503", "/customers", email("unwritten"));
    twice(&daya, LOST, CUSTOMERS, email("unique"));
    twice(
        &daya,
        LOST,
        &format!("{CUSTOMERS}/{}/tier1-verification", daya.post(CUSTOMERS, email("b")).id()),
        tier_1(),
    );
    let customer = sphere.post("/v2/customer", individual()).id();
    twice(&sphere, LOST, &format!("/v2/customer/{customer}/submit-verification"), json!({}));
    twice(&sandbox.omise("none").key("kept"), LOST, "/customers", email("keyed"));
    assert_eq!(findings(&sandbox, "none"), [""; 0]);
}

#[test]
fn a_success_at_once_on_one_connection_is_not_wholly_excused_by_a_later_repeat() {
    let sandbox = frozen();
    let (gate, mut connection) = (sandbox.gate("a"), pooled(&sandbox));
    // Sent together, so that no pause of this test comes between them.
    connection
        .write([&gate.fault(THROTTLED), &gate].map(|client| client.spell("GET", CUSTOMERS, "", "")).concat());
    assert_eq!([(); 2].map(|()| connection.reply().unwrap().status), [429, 200]);
    sandbox.account("a").advance(31);
    read(&mut connection, &gate);
    assert_eq!(findings(&sandbox, "a"), ["warning retry_too_soon"]);
}

#[test]
fn many_workers_on_one_connection_that_each_wait_are_not_blamed() {
    let sandbox = frozen();
    let (gate, mut connection) = (sandbox.gate("a"), pooled(&sandbox));
    (0..5).for_each(|_| _ = read(&mut connection, &gate.fault(THROTTLED)));
    sandbox.account("a").advance(30);
    (0..5).for_each(|_| _ = read(&mut connection, &gate));
    assert_eq!(findings(&sandbox, "a"), [""; 0]);
}

#[test]
fn a_new_key_is_only_a_warning_after_keys_took_turns_or_were_kept_or_after_a_read() {
    let sandbox = frozen();
    let (first, mut connection) = (sandbox.gate("turns").key(&uuid()).fault("503"), pooled(&sandbox));
    for client in [&first, &sandbox.gate("turns"), &first, &sandbox.gate("turns")] {
        write(&mut connection, client, &session());
    }
    let kept = sandbox.gate("kept").key(&uuid()).fault("503");
    for client in [&kept, &kept, &sandbox.gate("kept")] {
        write(&mut connection, client, &session());
    }
    write(&mut connection, &sandbox.gate("looks").fault("503"), &session());
    read(&mut connection, &sandbox.gate("looks"));
    write(&mut connection, &sandbox.gate("looks"), &session());
    assert_eq!(
        ["turns", "kept", "looks"].map(|account| findings(&sandbox, account)),
        [["warning retry_changed_key"]; 3]
    );
}

#[test]
fn a_worker_that_waits_is_not_blamed_however_much_happens_meanwhile() {
    let sandbox = frozen();
    for (account, twins, others) in [("twins", 600, 0), ("others", 1, 200)] {
        let (gate, mut connection) = (sandbox.gate(account), pooled(&sandbox));
        let waits = gate.key(&uuid());
        write(&mut connection, &waits.fault(THROTTLED), &session());
        (0..twins).for_each(|_| _ = write(&mut connection, &gate, &session()));
        for other in 0..others {
            let (client, body) =
                (gate.key(&uuid()), with(session(), json!({"user_reference": other.to_string()})));
            assert_eq!(
                [client.fault("503"), client].map(|client| write(&mut connection, &client, &body)),
                [503, 201]
            );
        }
        sandbox.account(account).advance(30);
        write(&mut connection, &waits, &session());
        assert_eq!(findings(&sandbox, account), [""; 0]);
    }
}
