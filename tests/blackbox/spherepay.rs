use crate::support::*;

const CUSTOMERS: &str = "/v2/customer";

fn create(sphere: &Api, body: Value) -> (String, String) {
    let id = sphere.post(CUSTOMERS, body).id();
    (format!("{CUSTOMERS}/{id}"), id)
}

fn profile(sphere: &Api, path: &str) -> Value {
    sphere.get(path).is(200)["verificationProfiles"][0].take()
}

/// Opens a hosted link as a browser would: with no credential.
fn open(sandbox: &Sandbox, link: &Value) -> Reply {
    let url = text(link.get("url").unwrap_or(&link["link"]));
    sandbox.root().get(url.strip_prefix(sandbox.url()).unwrap())
}

#[test]
fn the_reference_update_gives_the_reference_response() {
    let sandbox = Sandbox::builder().clock("2026-03-09T20:46:31.305Z").start().unwrap();
    let sphere = sandbox.sphere("a");
    let (path, id) = create(&sphere, with(individual(), json!({"meta": {"old": true}})));
    sandbox.account("a").post("/clock", json!({"set": "2026-04-01T14:22:10Z"})).is(200);
    let expected = json!({
        "id": id, "type": "individual", "email": "jane.smith@example.com", "phone": "+14155550123",
        "firstName": "Jane", "lastName": "Smith",
        "verificationProfiles": [{"name": "kyc_profile_a", "status": "incomplete", "criteria": {
            "complete": ["email_address", "phone_number", "residential_address", "tax_identification_number"],
            "pending": [], "required": ["identity_document", "liveness_report_document"], "errors": [],
        }}],
        "meta": {"internalUserId": "usr_9912"}, "createdAt": "2026-03-09T20:46:31.305Z", "updatedAt": "2026-04-01T14:22:10.000Z",
    });
    assert_eq!(
        sphere.patch(&path, json!({"address": address(), "meta": {"internalUserId": "usr_9912"}})).text,
        expected.to_string()
    );
}

#[test]
fn a_bad_key_is_403_without_a_code() {
    let sandbox = start();
    let sphere = sandbox.sphere("a");
    for client in [
        sphere.without("Authorization"),
        sandbox.sphere("invalid"),
        sphere.bearer(" a"),
        sphere.bearer("\"a\""),
    ] {
        let reply = client.get(CUSTOMERS);
        assert_eq!(
            (reply.refused(403, "").as_str(), keys(&reply.json).as_str()),
            ("Forbidden resource", "status detail correlationId")
        );
    }
}

#[test]
fn a_422_lists_every_failing_field_by_pointer() {
    let sandbox = start();
    let pointers = |body: Value| {
        let reply = sandbox.sphere("a").post(CUSTOMERS, body);
        assert_eq!(reply.refused(422, "validation/failed"), "Validation failed");
        let mut pointers: Vec<String> =
            serde_json::from_value(column(&reply.json["errors"], "pointer")).unwrap();
        pointers.sort();
        pointers.join(" ")
    };
    assert_eq!(pointers(json!({})), "/email /phone /type");
    let bad = json!({"email": "x", "address": {"city": 1}, "meta": {"a/b": {}}, "personalInformation": {"dateOfBirth": "2023-02-29"}});
    assert_eq!(
        pointers(with(individual(), bad)),
        "/address/city /address/country /address/line1 /email /meta/a~1b /personalInformation/dateOfBirth"
    );
    assert_eq!(
        pointers(with(business(), json!({"addresses": [], "businessInformation": {}}))),
        "/addresses /businessInformation/legalName"
    );
}

#[test]
fn tax_fields_come_together_and_with_an_address() {
    let sandbox = start();
    let sphere = sandbox.sphere("a");
    let (path, _) = create(&sphere, with(individual(), json!({"personalInformation": {}})));
    assert_eq!(profile(&sphere, &path)["criteria"]["required"][0], "tax_identification_number");
    let errors = sphere
        .patch(&path, json!({"personalInformation": {"taxIdentificationNumber": "1"}}))
        .is(422)["errors"]
        .take();
    assert_mentions(&column(&errors, "pointer").to_string(), &["/address", "NumberType", "NumberCountry"]);
    sphere.patch(&path, individual()).is(200);
    assert_eq!(
        profile(&sphere, &path)["criteria"]["required"],
        json!(["identity_document", "liveness_report_document"])
    );
}

#[test]
fn checks_run_in_the_documented_order() {
    let sandbox = start();
    let sphere = sandbox.sphere("a");
    let unknown = "/v2/customer/customer_f31121c389624d3697cbf3ea8830b7a4";
    assert_eq!(
        sphere.send("PATCH", "/v2/customer/42", "application/json", "{").is(422)["errors"][0]["pointer"],
        "/id"
    );
    sphere.send("PATCH", unknown, "application/json", "{").refused(400, "address/invalid");
    sphere.patch(unknown, json!({"meta": null})).refused(422, "validation/failed");
    let two_letters = json!({"address": with(address(), json!({"country": "US"}))});
    assert_eq!(
        sphere.patch(unknown, two_letters.clone()).refused(404, "resource/not-found"),
        "Resource not found"
    );
    let (path, _) = create(&sphere, individual());
    assert_eq!(
        sphere.patch(&path, two_letters).refused(400, "address/invalid"),
        "Invalid request parameters"
    );
    sphere.delete(&path).refused(404, "resource/not-found");
}

#[test]
fn a_business_has_its_own_names_and_cannot_be_patched() {
    let sandbox = start();
    let sphere = sandbox.sphere("a");
    let (path, id) = create(&sphere, business());
    assert_eq!(
        keys(&sphere.get(&path).json),
        "id type email phone businessLegalName businessTradeName verificationProfiles meta createdAt updatedAt"
    );
    assert_mentions(&sphere.patch(&path, json!({})).refused(400, "address/invalid"), &["Only individuals"]);
    for document in ["incorporation_cert", "shareholder_registry", "proof_of_address"] {
        upload(&sphere, &id, document, "paper.pdf", 10).is(201);
    }
    assert_eq!(
        json!([profile(&sphere, &path)["name"], profile(&sphere, &path)["status"]]),
        json!(["kyb_profile_a", "pending"])
    );
}

#[test]
fn the_list_filters_and_pages_newest_first() {
    let sandbox = start();
    let sphere = sandbox.sphere("a");
    let [jane, firm, twin] = [individual(), business(), individual()].map(|body| create(&sphere, body).1);
    sphere.call(&format!("{CUSTOMERS}/{jane}/submit-verification")).is(201);
    for (query, expected) in [
        ("", json!([twin, firm, jane])),
        ("type=individual", json!([twin, jane])),
        ("status=pending", json!([jane])),
        ("status=incomplete&type=business", json!([firm])),
        ("email=jane.smith@example.com&status=incomplete", json!([twin])),
        ("search=EXCO", json!([firm])),
        ("search=smith&limit=1&page=2", json!([jane])),
        ("page=9", json!([])),
    ] {
        assert_eq!(
            column(&sphere.get(&format!("{CUSTOMERS}?{query}")).is(200)["customers"], "id"),
            expected,
            "{query}"
        );
    }
    let pagination =
        json!({"page": 2, "limit": 1, "total": 3, "totalPages": 3, "hasNext": true, "hasPrevious": true});
    assert_eq!(sphere.get("/v2/customer?page=2&limit=1").json["pagination"], pagination);
    for query in ["page=0", "limit=101", "status=x", "search="] {
        sphere.get(&format!("{CUSTOMERS}?{query}")).refused(422, "validation/failed");
    }
}

#[test]
fn the_api_route_reaches_pending_by_itself_and_then_identity_is_locked() {
    let sandbox = start();
    let sphere = sandbox.sphere("a/b c");
    let (path, id) = create(&sphere, individual());
    assert_mentions(
        &open(&sandbox, &sphere.call(&format!("{path}/tos-link")).is(201)).text,
        &["Terms accepted"],
    );
    let document = upload(&sphere, &id, "passport", "passport.PNG", 15 << 20).is(201);
    assert_eq!(
        json!([document["fileSize"], document["mimeType"], document["side"]]),
        json!([15 << 20, "image/png", null])
    );
    assert_eq!(profile(&sphere, &path)["status"], "incomplete");
    open(&sandbox, &sphere.call(&format!("{path}/face-verification-link")).is(201)).is(200);
    assert_eq!(profile(&sphere, &path)["status"], "pending");

    for field in ["firstName", "middleName", "lastName", "taxIdentificationNumber"] {
        let changed = with(individual()["personalInformation"].take(), json!({field: "other"}));
        sphere
            .patch(&path, with(individual(), json!({"personalInformation": changed})))
            .refused(400, "address/invalid");
    }
    sphere.patch(&path, json!({"personalInformation": {"dateOfBirth": "1991-01-01"}})).is(400);
    let editable = json!({"email": "new@example.com", "phone": "+14155550199", "meta": {"a": 1}});
    let updated = sphere.patch(&path, with(individual(), editable.clone())).is(200);
    assert_eq!(updated, with(updated.clone(), editable));
}

#[test]
fn a_kyc_link_collects_everything_when_opened_and_expires_in_an_hour() {
    let sandbox = frozen();
    let sphere = sandbox.sphere("a");
    let (path, _) = create(&sphere, individual());
    let stale = sphere.call(&format!("{path}/kyc-link")).is(201);
    assert_eq!(stale["expiresAt"], "2026-03-09T13:00:00.000Z");
    sandbox.account("a").advance(3600);
    assert_mentions(&open(&sandbox, &stale).refused(400, "address/invalid"), &["expired"]);
    assert_eq!(profile(&sphere, &path)["status"], "incomplete");
    open(&sandbox, &sphere.call(&format!("{path}/kyc-link")).is(201)).is(200);
    assert_eq!(
        json!([profile(&sphere, &path)["status"], profile(&sphere, &path)["criteria"]["required"]]),
        json!(["pending", []])
    );
}

#[test]
fn a_code_works_once_on_its_channel_for_ten_minutes() {
    let sandbox = frozen();
    let sphere = sandbox.sphere("a");
    let (path, id) = create(&sphere, individual());
    let send = || sphere.post(&format!("{path}/otp-send"), json!({"type": "email"})).is(201);
    let verify = |channel: &str, code: &str| {
        sphere.post(&format!("{path}/otp-verify"), json!({"type": channel, "code": code}))
    };
    assert_eq!(send(), json!({"customerId": id, "expiresAt": "2026-03-09T12:10:00.000Z"}));
    assert_eq!([verify("phone", "123456").status, verify("email", "000000").status], [400, 400]);
    assert_eq!(
        verify("email", "123456").is(201),
        json!({"customerId": id, "verifiedAt": "2026-03-09T12:00:00.000Z"})
    );
    verify("email", "123456").is(400);
    send();
    sandbox.account("a").advance(600);
    assert_mentions(&verify("email", "123456").text, &["expired"]);
}

#[test]
fn a_document_that_is_too_large_or_of_another_format_is_refused() {
    let sandbox = start();
    let sphere = sandbox.sphere("a");
    let (_, id) = create(&sphere, individual());
    assert_eq!(
        upload(&sphere, &id, "passport", "a.png", (15 << 20) + 1).is(422)["errors"][0]["pointer"],
        "/file"
    );
    upload(&sphere, &id, "passport", "a.png", 17 << 20).is(413);
    upload(&sphere, &id, "passport", "a.exe", 1).is(422);
    sphere.post("/v2/document", json!({})).refused(400, "address/invalid");
    sphere
        .send("POST", "/v2/document", "multipart/form-data; boundary=b", "--b\r\nContent-")
        .refused(400, "address/invalid");
}

#[test]
fn the_reviewer_rejects_with_a_reason_and_approves() {
    let sandbox = start();
    let sphere = sandbox.sphere("a");
    let (path, id) = create(&sphere, individual());
    let review =
        |body| sandbox.account("a").post(&format!("/spherepay/customers/{id}/verification"), body).is(200);
    review(json!({"status": "rejected", "reason": "Blurred"}));
    assert_eq!(
        profile(&sphere, &path)["criteria"]["errors"],
        json!([{"name": "identity_document", "detail": "Blurred"}])
    );
    review(json!({"status": "approved"}));
    let approved = profile(&sphere, &path);
    assert_eq!(
        json!([approved["status"], approved["criteria"]["errors"], approved["criteria"]["required"]]),
        json!(["approved", [], []])
    );
}

#[test]
fn an_individual_may_prove_an_address_and_directors_are_not_shareholders() {
    let sandbox = start();
    let sphere = sandbox.sphere("a");
    for (customer, document) in [(individual(), "proof_of_address"), (business(), "directors_registry")] {
        let before = sphere.post("/v2/customer", customer).is(201);
        upload(&sphere, text(&before["id"]), document, "a.pdf", 10).is(201);
        let after = sphere.get(&format!("/v2/customer/{}", text(&before["id"]))).is(200);
        assert_eq!(after["verificationProfiles"], before["verificationProfiles"]);
    }
}
