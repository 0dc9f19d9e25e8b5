use crate::support::*;

const CUSTOMERS: &str = "/v1/customers";

fn create(daya: &Api) -> String {
    format!("{CUSTOMERS}/{}", daya.post(CUSTOMERS, email(uuid())).id())
}

#[test]
fn a_create_normalises_the_email_and_returns_eleven_fields() {
    let reply = frozen()
        .daya("a")
        .post(CUSTOMERS, json!({"email": " Customer@Example.com ", "first_name": "Jane", "phone": 1}));
    let expected = json!({
        "id": reply.id(), "email": "customer@example.com", "first_name": "Jane", "last_name": null, "is_verified": false,
        "tier_1_kyc_complete": false, "tier_2_kyc_complete": false, "capabilities": [], "rejection_reasons": [],
        "created_at": NOW, "updated_at": NOW,
    });
    assert_eq!((reply.status, reply.text), (201, expected.to_string()));
}

#[test]
fn errors_are_nested_and_never_422() {
    let sandbox = start();
    let daya = sandbox.daya("a");
    for body in [json!({}), json!({"email": "x"})] {
        let reply = daya.post(CUSTOMERS, body);
        let error = json!({
            "code": "VALIDATION_FAILED", "message": "Validation failed", "request_id": reply.header("x-request-id"),
            "details": "email is required and must be a valid email address",
        });
        assert_eq!(reply.is(400), json!({"error": error}));
    }
    assert_eq!(daya.post(CUSTOMERS, json!({"email": 1})).refused(400, "BAD_REQUEST"), "Invalid request body");
    assert_eq!(
        daya.send("PATCH", "/v1/customers/42", "application/json", "{").refused(400, "BAD_REQUEST"),
        "Invalid UUID format"
    );
    assert_eq!(daya.get(&format!("{CUSTOMERS}/{}", uuid())).refused(404, "NOT_FOUND"), "Customer not found");
    let wrong_method = daya.delete(&create(&daya));
    wrong_method.refused(405, "METHOD_NOT_ALLOWED");
    assert_eq!(wrong_method.header("allow"), Some("GET, PATCH"));
    for client in [
        daya.without("X-Api-Key").bearer("sk_sandbox_a"),
        daya.with("X-Api-Key", "sk_test_a"),
        sandbox.daya("invalid"),
    ] {
        assert_eq!(client.get(CUSTOMERS).refused(401, "UNAUTHORIZED"), "Invalid or missing API key");
    }
    assert_eq!(daya.without("X-Api-Key").get("/health").is(200), json!({"status": "ok"}));
}

#[test]
fn names_have_1_to_100_characters() {
    let sandbox = start();
    let daya = sandbox.daya("a");
    let path = create(&daya);
    let statuses =
        [0, 1, 100, 101].map(|length| daya.patch(&path, json!({"last_name": "ọ".repeat(length)})).status);
    assert_eq!(statuses, [400, 200, 200, 400]);
}

#[test]
fn the_email_can_change_and_the_old_one_is_freed() {
    let sandbox = frozen();
    let daya = sandbox.daya("a");
    let created = daya.post(CUSTOMERS, email("one"));
    let path = format!("{CUSTOMERS}/{}", created.id().to_uppercase());
    daya.post(CUSTOMERS, email("two")).is(201);
    sandbox.account("a").advance(60);
    assert_eq!(daya.patch(&path, json!({"email": null, "other": 1})).text, created.text);
    assert_eq!(
        daya.patch(&path, email("TWO")).refused(409, "CONFLICT"),
        "Customer with this email already exists"
    );
    assert_eq!(daya.patch(&path, email("ONE")).is(200)["updated_at"], "2026-03-09T12:01:00Z");
    daya.patch(&path, email("three")).is(200);
    daya.post(CUSTOMERS, email("one")).is(201);
    assert_eq!(column(&daya.list("/v1/customers?email=Three@example.com"), "id"), json!([created.id()]));
    daya.with("X-Api-Key", "sk_live_a").post(CUSTOMERS, email("two")).is(201);
}

#[test]
fn paging_is_clamped_and_never_refused() {
    let sandbox = start();
    let daya = sandbox.daya("a");
    assert_eq!(daya.get(CUSTOMERS).text, r#"{"data":[],"page":1,"limit":50,"total":0,"total_pages":0}"#);
    (0..3).for_each(|n| _ = daya.post(CUSTOMERS, email(n)).is(201));
    for (query, expected) in [
        ("limit=999", json!([1, 200, 1])),
        ("limit=x&page=-1", json!([1, 50, 1])),
        ("limit=2&page=2", json!([2, 2, 2])),
    ] {
        let page = daya.get(&format!("{CUSTOMERS}?{query}")).is(200);
        assert_eq!(json!([page["page"], page["limit"], page["total_pages"]]), expected, "{query}");
    }
    assert_eq!(column(&daya.list("/v1/customers?limit=2&page=2"), "email"), json!(["0@example.com"]));
}

#[test]
fn tier_1_passes_at_once_and_tier_2_waits_for_the_reviewer() {
    let sandbox = start();
    let daya = sandbox.daya("a");
    let path = create(&daya);
    let flags = |customer: Value| {
        json!([
            customer["tier_1_kyc_complete"],
            customer["tier_2_kyc_complete"],
            customer["is_verified"],
            customer["capabilities"][0]["status"]
        ])
    };
    let submit = || daya.post(&format!("{path}/tier2-verification"), tier_2());
    let review = |status| {
        sandbox
            .account("a")
            .post(&(path.replace("/v1", "/daya") + "/verification"), json!({"status": status}))
            .is(200)
    };

    submit().refused(400, "BAD_REQUEST");
    assert_eq!(
        flags(daya.post(&format!("{path}/tier1-verification"), tier_1()).is(200)),
        json!([true, false, false, "approved"])
    );
    assert_eq!(flags(submit().is(200)), json!([true, false, false, "approved"]));
    submit().refused(409, "CONFLICT");
    assert_eq!(review("rejected")["rejection_reasons"].as_array().unwrap().len(), 1);
    submit().is(200);
    review("approved");
    assert_eq!(flags(daya.get(&path).json), json!([true, true, true, "approved"]));
    submit().refused(409, "CONFLICT");
}

#[test]
fn a_selfie_may_be_a_mebibyte_inline_and_its_url_is_never_fetched() {
    let sandbox = start();
    let daya = sandbox.daya("a");
    let path = format!("{}/tier1-verification", create(&daya));
    let submit = |image: String| daya.post(&path, with(tier_1(), json!({"image_url": image})));
    let inline = |bytes: usize| {
        format!(
            "data:image/png;base64,{}",
            base64::Engine::encode(&base64::prelude::BASE64_STANDARD, vec![7; bytes])
        )
    };
    assert_eq!([submit(inline(1 << 20)).status, submit(inline((1 << 20) + 1)).status], [200, 400]);
    let host = Receiver::new();
    submit(host.url.replace("http:", "https:")).is(200);
    assert!(host.is_quiet());
    assert_eq!(
        daya.post(&path, with(tier_1(), json!({"bvn": "1"}))).is(400)["error"]["details"],
        "bvn must be exactly 11 digits"
    );
}
