use crate::support::*;

const CUSTOMERS: &str = "/v1/customers";

#[test]
fn every_provider_replays_the_first_success_and_refuses_another_payload() {
    let sandbox = start();
    let conflicts = [
        (409, "idempotency_conflict"),
        (400, "bad_request"),
        (409, "idempotency/duplicate"),
        (409, "CONFLICT"),
    ];
    for (creator, (status, code)) in creators(&sandbox, "a").iter().zip(conflicts) {
        let api = creator.api.key("one key");
        let [first, again] = [(); 2].map(|()| api.post(creator.path, creator.body.clone()));
        assert_eq!((again.status, &again.text), (creator.status, &first.text));
        assert_eq!(
            [first.header("sandbox-replayed"), again.header("sandbox-replayed")],
            [None, Some("true")]
        );
        api.post(creator.path, with(creator.body.clone(), email("other"))).refused(status, code);
        assert_eq!(creator.count(), 1);
    }
}

#[test]
fn a_replay_ignores_spelling_and_later_changes_and_has_a_fresh_request_id() {
    let sandbox = start();
    let gate = sandbox.gate("a").key("k");
    let first =
        gate.send("POST", CUSTOMERS, "application/json", r#"{"email":"a@example.com","first_name":"A"}"#);
    gate.delete(&format!("{CUSTOMERS}/{}", first.id())).is(200);
    let again = gate.under("").send(
        "POST",
        CUSTOMERS,
        "application/json",
        r#"{ "first_name": "\u0041", "email": "a@example.com" }"#,
    );
    assert_eq!(again.text, first.text);
    assert_ne!(again.header("x-request-id"), first.header("x-request-id"));
}

#[test]
fn errors_are_not_stored_and_keys_do_not_cross_accounts_modes_or_routes() {
    let sandbox = start();
    let gate = sandbox.gate("a").key("k");
    gate.post(CUSTOMERS, json!({})).is(400);
    gate.fault("500").post(CUSTOMERS, email("a")).is(500);
    let path = format!("{CUSTOMERS}/{}", gate.post(CUSTOMERS, email("a")).id());
    for reply in [
        sandbox.gate("b").key("k").post(CUSTOMERS, email("a")),
        gate.bearer("sk_live_a").post(CUSTOMERS, email("b")),
        gate.post("/v1/gate_sessions", session()),
        gate.patch(&path, json!({"first_name": "One"})),
        gate.patch(&path, json!({"first_name": "Two"})),
    ] {
        assert!(reply.status < 300 && reply.header("sandbox-replayed").is_none(), "{}", reply.text);
    }
}

#[test]
fn a_hundred_concurrent_requests_with_one_key_make_one_customer() {
    let sandbox = start();
    let replies = in_parallel(100, |_| sandbox.gate("a").key("k").post(CUSTOMERS, email("a")));
    assert!(replies.iter().all(|reply| reply.status == 201 && reply.text == replies[0].text));
    assert_eq!(replies.iter().filter(|reply| reply.header("sandbox-replayed").is_none()).count(), 1);
    assert_eq!(sandbox.gate("a").count(CUSTOMERS), 1);
}

#[test]
fn a_hundred_concurrent_requests_for_one_email_get_one_201_and_99_409s() {
    let sandbox = start();
    let mut statuses = in_parallel(100, |_| sandbox.gate("a").post(CUSTOMERS, email("a")).status);
    statuses.sort_unstable();
    assert_eq!(statuses, [[201].as_slice(), &[409; 99]].concat());
}

#[test]
fn a_key_lives_for_24_hours_of_its_accounts_clock() {
    let sandbox = frozen();
    let create = |account| sandbox.omise(account).key("k").call("/customers").id();
    let (mine, theirs) = (create("a"), create("b"));
    sandbox.account("a").advance(86_399);
    assert_eq!(create("a"), mine);
    sandbox.account("a").advance(1);
    assert_ne!(create("a"), mine);
    assert_eq!(create("b"), theirs);
}

#[test]
fn keys_that_expire_leave_the_younger_ones_in_place() {
    let sandbox = frozen();
    let create = |keys: std::ops::Range<u32>| -> Vec<String> {
        keys.map(|n| sandbox.omise("a").key(&format!("k{n}")).call("/customers").id()).collect()
    };
    let old = create(0..300);
    sandbox.account("a").advance(43_200);
    let young = create(300..600);
    sandbox.account("a").advance(43_200);
    assert!(create(0..300).iter().all(|id| !old.contains(id)));
    assert_eq!(create(300..600), young);
}
