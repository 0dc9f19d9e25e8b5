//! Waiting for requests and deliveries, and queries of an account that nothing has used.

use crate::support::*;

const CUSTOMERS: &str = "/v1/customers";
/// Longer than a test's socket waits, so a wait that does not end by itself fails its test.
const LONG: &str = "wait_ms=600000";

/// Sends a query, and leaves its answer unread.
fn begin(client: &Api, target: &str) -> Connection {
    let mut connection = Connection::open(client.address);
    connection.write(client.spell("GET", &format!("{target}&{LONG}"), "", ""));
    connection
}

fn has_answered(connection: &Connection) -> bool {
    let socket = connection.0.get_ref();
    socket.set_nonblocking(true).unwrap();
    let is_readable = socket.peek(&mut [0]).is_ok();
    socket.set_nonblocking(false).unwrap();
    is_readable
}

#[test]
fn a_wait_ends_when_enough_requests_match_though_the_account_was_not_there_yet() {
    let sandbox = start();
    let mut waits =
        [sandbox.account("a"), sandbox.control()].map(|one| begin(&one, "/requests?method=POST&count=2"));
    sandbox.gate("a").get(CUSTOMERS).is(200);
    sandbox.gate("a").post(CUSTOMERS, email(1)).is(201);
    assert!(!waits.iter().any(has_answered));
    sandbox.gate("a").post(CUSTOMERS, email(2)).is(201);
    for wait in &mut waits {
        let found = wait.reply().unwrap().is(200);
        assert_eq!(json!([found["total"], found["waited"], found.get("known")]), json!([2, "matched", null]));
    }
}

#[test]
fn a_wait_that_runs_out_gives_what_there_is_and_says_so() {
    let sandbox = start();
    sandbox.gate("a").get(CUSTOMERS).is(200);
    for query in ["count=2&wait_ms=20", "count=2"] {
        let found = sandbox.account("a").get(&format!("/requests?{query}")).is(200);
        assert_eq!(json!([found["total"], found["waited"]]), json!([1, "timeout"]));
    }
    assert_eq!(sandbox.account("a").get(&format!("/requests?{LONG}")).json["waited"], "matched");
    for query in ["wait_ms=-1", "wait_ms=3600001", "count=x", &format!("provider=x&{LONG}")] {
        sandbox.account("a").get(&format!("/requests?{query}")).refused(400, "invalid_request");
    }
}

#[test]
fn a_request_counts_once_its_body_has_come_though_a_fault_holds_it() {
    let sandbox = start();
    let request =
        sandbox.gate("a").fault("connection=hang").spell("POST", CUSTOMERS, "application/json", "{}");
    let mut client = Connection::open(sandbox.address());
    client.write(&request[..request.len() - 1]);
    eventually(|| (sandbox.account("a").count("/requests") == 1).then_some(()));
    assert_eq!(sandbox.account("a").get("/requests?count=1").json["waited"], "timeout");

    let mut wait = begin(&sandbox.account("a"), "/requests?count=1");
    client.write("}");
    let entry = wait.reply().unwrap().json["data"][0].take();
    assert_eq!(json!([entry["outcome"], entry["input"]]), json!(["pending", {}]));
}

#[test]
fn many_waits_hold_up_nothing_and_a_reset_ends_those_of_its_account() {
    let sandbox = start();
    let mut own: Vec<Connection> =
        (0..100).map(|_| begin(&sandbox.account("a"), "/requests?count=9")).collect();
    let mut others =
        [begin(&sandbox.account("b"), "/deliveries?count=1"), begin(&sandbox.control(), "/requests?count=9")];
    sandbox.gate("a").post(CUSTOMERS, email(1)).is(201);
    sandbox.control().state();

    // A wait that had not begun by one reset is ended by the next.
    eventually(|| {
        (sandbox.account("a").call("/reset").status == 200 && own.iter().all(has_answered)).then_some(())
    });
    assert!(own.iter_mut().all(|wait| wait.reply().unwrap().is(200)["waited"] == "reset"));
    assert!(!others.iter().any(has_answered));
    eventually(|| {
        (sandbox.control().call("/reset").status == 200 && others.iter().all(has_answered)).then_some(())
    });
    assert!(others.iter_mut().all(|wait| wait.reply().unwrap().is(200)["waited"] == "reset"));
}

#[test]
fn a_shutdown_ends_a_wait() {
    let sandbox = start();
    let wait = begin(&sandbox.control(), "/requests?count=1");
    sandbox.control().get("/health").is(200);
    drop(sandbox);
    let error = { wait }.reply().unwrap_err().kind();
    assert!(
        matches!(error, std::io::ErrorKind::UnexpectedEof | std::io::ErrorKind::ConnectionReset),
        "{error}"
    );
}

#[test]
fn a_delivery_counts_once_its_receiver_has_had_it() {
    let (sandbox, receiver) = (start(), Receiver::new());
    let own = sandbox.account("a");
    own.post("/webhooks", json!({"provider": "0gate", "url": receiver.url})).is(201);
    let mut attempted = begin(&own, "/deliveries?event=webhook.test");
    let mut succeeded = begin(&own, "/deliveries?status=succeeded");
    let mut queued = begin(&own, "/deliveries?status=pending");
    sandbox.gate("a").call("/v1/webhooks/test").is(201);
    assert_eq!(queued.reply().unwrap().json["data"][0]["headers"], json!({}));
    assert!(!has_answered(&attempted));

    let received = receiver.answer(500);
    let delivery = attempted.reply().unwrap().json["data"][0].take();
    assert_eq!(text(&delivery["headers"]["gate-signature"]), received.header("gate-signature"));
    own.advance(60);
    receiver.answer(200);
    assert_eq!(succeeded.reply().unwrap().json["data"][0]["attempts"], 2);
    assert_eq!(own.count("/deliveries?event=other") + own.count("/deliveries?provider=daya"), 0);
    own.get("/deliveries?status=done").refused(400, "invalid_request");
}

#[test]
fn an_account_that_nothing_has_used_is_marked_unknown_and_is_not_made() {
    let sandbox = start();
    for route in ["/requests", "/deliveries"] {
        assert_eq!(sandbox.account("tpyo").get(route).is(200)["known"], false);
        assert_eq!(sandbox.account("demo").get(route).is(200).get("known"), None);
    }
    assert_eq!(column(&sandbox.control().list("/accounts"), "name"), json!(["demo"]));
    assert_eq!(["EM", "x"].map(|part| sandbox.control().count(&format!("/accounts?search={part}"))), [1, 0]);
}
