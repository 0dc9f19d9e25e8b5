use crate::support::*;

const SECRET: &str = "51Habc0123456789XYZabcdef";

#[test]
fn every_providers_key_for_a_name_is_one_account() {
    let sandbox = start();
    for creator in creators(&sandbox, "alice") {
        creator.api.post(creator.path, creator.body).is(creator.status);
    }
    assert_eq!(
        sandbox.control().list("/accounts"),
        json!([{"name": "alice", "requests": 4}, {"name": "demo", "requests": 0}])
    );
    assert_eq!(creators(&sandbox, "alice").map(|creator| creator.count()), [1; 4]);
    assert_eq!(creators(&sandbox, "bob").map(|creator| creator.count()), [0; 4]);
}

#[test]
fn the_root_is_shared_out_by_path_and_header() {
    let sandbox = start();
    let at_root = |api: Api, path| api.under("").get(path);
    assert_eq!(at_root(sandbox.gate("demo"), "/v1/customers").is(200)["url"], "/v1/customers");
    assert_eq!(at_root(sandbox.daya("demo"), "/v1/customers").is(200)["total"], 2);
    assert_eq!(at_root(sandbox.sphere("demo"), "/v2/customer").is(200)["pagination"]["total"], 3);
    assert_eq!(at_root(sandbox.omise("demo"), "/customers").is(200)["data"][0]["cards"]["total"], 1);
    assert_mentions(
        &sandbox.root().get("/api/v9").refused(404, "not_found"),
        &["/0gate", "/omise", "/spherepay", "/daya", "/_sandbox/"],
    );
}

#[test]
fn one_provider_can_have_the_whole_root() {
    let sandbox = Sandbox::builder().provider("daya").start().unwrap();
    sandbox.root().get("/v1/customers").refused(401, "UNAUTHORIZED");
    sandbox.root().get("/customers").refused(404, "NOT_FOUND");
    sandbox.gate("a").get("/v1/customers").is(200);
}

#[test]
fn a_key_that_may_be_real_is_known_only_by_a_digest() {
    let sandbox = start();
    sandbox.gate(SECRET).post("/v1/customers", email("a")).is(201);
    sandbox.sphere(SECRET).get(&format!("/v2/customer?leak=sk_test_{SECRET}")).is(200);
    let control = sandbox.control();
    for path in ["/accounts", "/state", "/requests", "/audit"] {
        assert!(!control.get(path).text.contains(SECRET), "{path}");
    }
    let name = control.list("/accounts")[1]["name"].take();
    for name_or_key in [text(&name), SECRET, &format!("sk_live_{SECRET}")] {
        assert_eq!(sandbox.account(name_or_key).count("/requests"), 2);
    }
}

#[test]
fn extra_keys_and_strict_keys_follow_the_fixtures() {
    let folder = Folder::new();
    let fixture = format!(
        "accounts: {{alice: {{keys: [sk_test_from_env, sk_test_{SECRET}], 0gate: {{customers: [{{email: a@b.co}}]}}}}, '*': {{}}}}"
    );
    let sandbox = Sandbox::builder().fixtures(folder.write("f.yaml", fixture)).strict_keys().start().unwrap();
    let check = || {
        for key in ["from_env", SECRET, "alice"] {
            assert_eq!(sandbox.gate(key).count("/v1/customers"), 1);
        }
        assert_mentions(
            &sandbox.gate("bob").get("/v1/customers").refused(401, "unauthorized"),
            &["--strict-keys"],
        );
    };
    sandbox.account("bob").advance(1);
    check();
    sandbox.account("sk_test_from_env").delete("").is(200);
    check();
    assert!(!sandbox.control().state().contains(SECRET));
    sandbox.account("bob").put("/state", "{}").is(200);
    sandbox.gate("bob").get("/v1/customers").is(200);
}

#[test]
fn each_unnamed_account_gets_its_own_copy_of_the_template() {
    let sandbox = load("f.yaml", "accounts:\n  alice:\n  '*':\n    daya: {customers: [{email: ada@example.com}]}\n    faults: ['503,times=1']").unwrap();
    let first_customer = |account| {
        sandbox.daya(account).get("/v1/customers").is(503);
        sandbox.daya(account).list("/v1/customers")[0].take()
    };
    let (bobs, carols) = (first_customer("bob"), first_customer("carol"));
    assert!(bobs["id"] != carols["id"] && bobs["email"] == carols["email"]);
    assert_eq!(sandbox.daya("alice").count("/v1/customers"), 0);
    sandbox.account("dave").delete("/faults").is(200);
    assert_eq!(sandbox.daya("dave").count("/v1/customers"), 1);
    sandbox.account("erin").put("/state", "[]").is(400);
    assert!(!sandbox.control().state().contains("erin"));
    sandbox.daya("bob").patch(&format!("/v1/customers/{}", text(&bobs["id"])), email("changed")).is(200);
    sandbox.account("bob").call("/reset").is(200);
    assert_eq!(first_customer("bob"), bobs);
}

#[test]
fn resetting_one_account_touches_no_other_and_no_open_connection() {
    let sandbox = start();
    let mut connection = Connection::open(sandbox.address());
    let mut create = |account| {
        let request =
            sandbox.gate(account).spell("POST", "/v1/customers", "application/json", email("a").to_string());
        connection.write(request).reply().unwrap().status
    };
    assert_eq!([create("a"), create("b"), create("demo")], [201; 3]);
    sandbox.account("a").call("/reset").is(200);
    assert_eq!([create("a"), create("b")], [201, 409]);
    sandbox.control().call("/reset").is(200);
    assert_eq!(sandbox.control().count("/accounts"), 1);
    assert_eq!([create("a"), create("b"), create("demo")], [201; 3]);
    assert_eq!(sandbox.gate("demo").count("/v1/customers"), 3);
}

#[test]
fn a_request_that_began_before_a_reset_writes_nothing_after_it() {
    let sandbox = start();
    for reset in [sandbox.account("a"), sandbox.control()] {
        let request =
            sandbox.gate("a").spell("POST", "/v1/customers", "application/json", email("a").to_string());
        let (most, last) = request.split_at(request.len() - 1);
        let mut connection = Connection::open(sandbox.address());
        connection.write(most);
        eventually(|| (sandbox.account("a").count("/requests?method=POST") == 1).then_some(()));
        reset.call("/reset").is(200);
        assert_mentions(&connection.write(last).reply().unwrap().refused(503, "server_error"), &["reset"]);
        assert_eq!(sandbox.gate("a").count("/v1/customers"), 0);
    }
}

#[test]
fn the_library_reports_every_bad_setting_and_stops_on_drop() {
    let error = Sandbox::builder()
        .fault("status=200")
        .clock("soon")
        .provider("stripe")
        .start()
        .unwrap_err()
        .to_string();
    assert_mentions(
        &error,
        &[
            "fault: status must be",
            "clock: must be a date",
            "provider: must be 0gate, omise, spherepay or daya",
        ],
    );
    let sandbox = start();
    let mut hanging = sandbox.gate("a").fault("connection=hang").begin("/v1/customers", email("a"));
    eventually(|| (sandbox.control().count("/requests") == 1).then_some(()));
    drop(sandbox);
    assert_eq!(hanging.reply().unwrap_err().kind(), std::io::ErrorKind::UnexpectedEof);
}

#[tokio::test]
async fn the_library_starts_and_stops_inside_an_async_test() {
    assert_eq!(start().control().get("/health").is(200)["version"], env!("CARGO_PKG_VERSION"));
    assert!(Sandbox::builder().fixtures("/no/such/file").start().is_err());
}
