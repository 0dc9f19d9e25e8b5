use crate::support::*;

const CUSTOMERS: &str = "/v1/customers";

/// How many requests pass before the first 429, and that reply.
fn exhaust(request: impl Fn() -> Reply) -> (usize, Reply) {
    (0..1_000).map(|passed| (passed, request())).find(|(_, reply)| reply.status == 429).expect("a 429")
}

fn retry_after(reply: &Reply) -> u64 {
    reply.header("retry-after").unwrap().parse().unwrap()
}

#[test]
fn the_limit_is_per_account_and_provider_and_advancing_by_retry_after_lifts_it() {
    let sandbox = Sandbox::builder().rate_limit("3/m").clock(NOW).start().unwrap();
    let (passed, refusal) = exhaust(|| sandbox.gate("a").get(CUSTOMERS));
    refusal.refused(429, "rate_limited");
    assert_eq!((passed, refusal.header("sandbox-fault")), (3, None));
    assert_eq!(
        [sandbox.gate("b").get(CUSTOMERS).status, sandbox.daya("a").get(CUSTOMERS).status],
        [200, 200]
    );
    sandbox.account("a").advance(retry_after(&refusal) / 2);
    sandbox.account("a").advance(retry_after(&exhaust(|| sandbox.gate("a").get(CUSTOMERS)).1));
    sandbox.gate("a").get(CUSTOMERS).is(200);
}

#[test]
fn waiting_for_retry_after_works_under_a_frozen_clock() {
    let sandbox = Sandbox::builder().rate_limit("1/s").clock(NOW).start().unwrap();
    let (_, refusal) = exhaust(|| sandbox.gate("a").get(CUSTOMERS));
    std::thread::sleep(std::time::Duration::from_secs(retry_after(&refusal)));
    sandbox.gate("a").get(CUSTOMERS).is(200);
}

#[test]
fn provider_uses_the_published_figure_and_no_limit_where_there_is_none() {
    let sandbox = Sandbox::builder().rate_limit("provider").start().unwrap();
    assert_eq!(exhaust(|| sandbox.daya("a").get(CUSTOMERS)).0, 100);
    assert!((0..150).all(|_| sandbox.gate("a").get(CUSTOMERS).status == 200));
}

#[test]
fn an_account_can_have_a_limit_of_its_own() {
    let sandbox = start();
    let account = sandbox.account("a");
    assert_eq!(account.put("/rate-limit", json!({"limit": "2/m"})).is(200), json!({"limit": "2/m"}));
    assert_eq!(exhaust(|| sandbox.omise("a").get("/account")).0, 2);
    assert_mentions(
        &account.put("/rate-limit", json!({"limit": "0/h"})).refused(400, "invalid_request"),
        &["limit must be N/s, N/m, provider or off"],
    );
    assert_eq!(account.delete("/rate-limit").is(200), json!({"limit": "off"}));
    sandbox.omise("a").get("/account").is(200);
}
