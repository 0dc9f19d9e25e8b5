use crate::support::*;

fn fixture(provider: &str, customers: Value) -> String {
    json!({"accounts": {"copy": {provider: {"customers": customers}}}}).to_string()
}

#[test]
fn the_demo_data_is_a_valid_fixture_and_gives_way_to_the_users() {
    let builder = || Sandbox::builder().seed(1).clock(NOW);
    let from_file = builder().fixtures(concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures")).start().unwrap();
    assert_eq!(builder().start().unwrap().control().state(), from_file.control().state());
    assert_eq!(load("f.json", "{}").unwrap().gate("demo").count("/v1/customers"), 0);
}

#[test]
fn a_create_body_loads_as_the_create_would() {
    let by_request = Sandbox::builder().seed(1).clock(NOW).start().unwrap();
    for (index, creator) in creators(&by_request, "copy").iter().enumerate() {
        by_request.control().call("/reset").is(200);
        creator.api.post(creator.path, creator.body.clone()).is(creator.status);
        let loaded = load("f.json", fixture(creator.provider, json!([creator.body]))).unwrap();
        assert_eq!(
            creators(&loaded, "copy")[index].api.get(creator.path).text,
            creator.api.get(creator.path).text
        );
    }
}

#[test]
fn a_pasted_response_or_list_comes_back_as_it_was() {
    let source = frozen();
    for (index, creator) in creators(&source, "demo").iter().enumerate() {
        for name in ["tie-1", "tie-2"] {
            creator.api.post(creator.path, with(creator.body.clone(), email(name))).is(creator.status);
        }
        let list = creator.api.get(creator.path);
        let copy = load("f.json", fixture(creator.provider, list.json.clone())).unwrap();
        assert_eq!(creators(&copy, "copy")[index].api.get(creator.path).text, list.text);

        let one = list.json.get("data").unwrap_or(&list.json["customers"])[0].clone();
        let copy = load("f.json", fixture(creator.provider, json!([one]))).unwrap();
        assert_eq!(
            creators(&copy, "copy")[index].api.get(&format!("{}/{}", creator.path, text(&one["id"]))).is(200),
            one
        );
    }
}

#[test]
fn sandbox_sets_what_only_the_sandbox_knows() {
    let sandbox = load(
        "f.yaml",
        "accounts:
  a:
    0gate:
      customers:
        - {email: gone@example.com, sandbox: {deleted: yes}}
        - {email: checked@example.com, sandbox: {verification: approved}}
        - {email: live@example.com, livemode: true}
    spherepay:
      customers:
        - type: individual
          email: jane@example.com
          phone: +14155550123
          address: {line1: 1 Main Street, city: Chicago, country: USA}
          sandbox: {verification: pending}
    daya:
      customers: [{email: ada@example.com, sandbox: {verification: rejected, reason: Blurred, mode: live}}]",
    )
    .unwrap();
    let gate = sandbox.gate("a");
    assert_eq!(column(&gate.list("/v1/customers"), "kyc_status"), json!(["verified"]));
    gate.post("/v1/customers", email("gone")).is(409);
    assert_eq!(column(&gate.bearer("sk_live_a").list("/v1/customers"), "email"), json!(["live@example.com"]));
    assert_eq!(sandbox.sphere("a").get("/v2/customer?status=pending").json["pagination"]["total"], 1);
    assert_eq!(
        sandbox.daya("a").with("X-Api-Key", "sk_live_a").list("/v1/customers")[0]["rejection_reasons"],
        json!(["Blurred"])
    );
}

#[test]
fn every_fault_is_reported_with_its_file_path_and_rule() {
    let error = load(
        "seeds.yaml",
        "accounts:
  alice:
    0gate:
      customers:
        - {email: a@example.com, id: '1'}
        - {email: A@example.com}
        - {email: nope, phone: 123, sandbox: {delted: true}}
        - {email: b@example.com, id: '1'}
        - {email: c@example.com, created_at: 01/02/2026}
        - {email: d@example.com, mode: live, livemode: false}
    omise:
      customers: [{sandbox: {verification: approved}}, {cards: [{number: 4242424242424242}]}]
    stripe: {}
  invalid: {}",
    )
    .unwrap_err();
    let expected = [
        "seeds.yaml: accounts.alice.0gate.customers[1].email must be unique",
        "customers[2].email must be an email address",
        "customers[2].phone must be in E.164 form",
        "customers[2].sandbox.delted is not a known field",
        "customers[3].id must be unique",
        "customers[4].created_at is ambiguous",
        "customers[5] is ambiguous: mode, livemode",
        "omise.customers[0].sandbox.verification does not apply",
        "omise.customers[1].cards[0].number is never stored",
        "accounts.alice.stripe is not a known field (use 0gate, omise, spherepay, daya, keys,",
        "accounts.invalid is an account that is always refused",
    ];
    assert_mentions(&error, &expected);
}

#[test]
fn settings_are_checked_too() {
    for (yaml, cause) in [
        ("version: 2", "version must be 1"),
        ("faults: [{status: 200}]", "faults[0].status must be a whole number from 400 to 599"),
        ("accounts: {a: {rate_limit: fast}}", "accounts.a.rate_limit must be N/s"),
        (
            "accounts: {a: {webhooks: [{provider: daya, url: 'ftp://localhost'}]}}",
            "accounts.a.webhooks[0].url must be an http",
        ),
        (
            "accounts: {a: {keys: [k]}, b: {keys: [sk_test_k]}}",
            "accounts.b.keys has a key that belongs to the account a",
        ),
        ("accounts: {a: {keys: [sk_test_b]}, b: {}}", "belongs to the account b"),
        ("accounts: {'*': {keys: [k]}}", "cannot be in the template"),
        ("accounts: {a: {daya: {customers: {email: a@b.co}}}}", "must be a list of records"),
        ("- a", "the top level must be an object"),
    ] {
        assert_mentions(&load("f.yaml", yaml).unwrap_err(), &[cause]);
    }
}

#[test]
fn a_folders_files_are_joined_in_order_and_must_not_collide() {
    let folder = Folder::new();
    folder.write("seeds/1.json", fixture("daya", json!([email(1)])));
    folder.write("seeds/more/2.YML", fixture("daya", json!([email(2)])));
    for ignored in ["seeds/README.md", "seeds/.hidden.yaml"] {
        folder.write(ignored, "not: a fixture");
    }
    let start = || Sandbox::builder().fixtures(folder.path("seeds")).start();
    assert_eq!(
        column(&start().unwrap().daya("copy").list("/v1/customers"), "email"),
        json!(["2@example.com", "1@example.com"])
    );
    folder.write("seeds/twin.json", fixture("daya", json!([email(1)])));
    assert_mentions(
        &start().unwrap_err().to_string(),
        &["twin.json: accounts.copy.daya.customers[0]", "must be unique"],
    );
}

#[test]
fn check_validates_and_prints_without_serving() {
    let folder = Folder::new();
    let good = folder.write("good.json", fixture("0gate", json!([email("a")])));
    let print = || output(command(&["check", "--print", "--seed", "1", "--clock", NOW]).arg(&good));
    assert_eq!(
        print(),
        (0, load("f.json", std::fs::read(&good).unwrap()).unwrap().control().state() + "\n", String::new())
    );

    let (code, stdout, stderr) = output(
        command(&["check"]).arg(&good).arg(folder.write("bad.yaml", "a: [")).arg(folder.path("missing")),
    );
    assert_eq!((code, stdout.as_str()), (1, ""));
    assert_mentions(&stderr, &["bad.yaml: is not valid YAML at line", "missing: cannot be read"]);
}

#[test]
fn a_field_that_would_be_lost_is_refused_at_any_depth() {
    let nested = |mut record: Value, pointer: &str| {
        record.pointer_mut(pointer).unwrap()["typo"] = json!("x");
        record
    };
    for (record, cause) in [
        (nested(individual(), "/personalInformation"), "personalInformation.typo is not a known field"),
        (nested(individual(), "/address"), "address.typo is not a known field"),
        (nested(business(), "/addresses/1"), "addresses[1].typo is not a known field"),
        (nested(business(), "/businessInformation"), "businessInformation.typo is not a known field"),
        (with(individual(), json!({"firstName": "Janet"})), "firstName is ambiguous"),
        (with(business(), json!({"firstName": "Jane"})), "firstName is for an individual"),
        (with(individual(), json!({"businessLegalName": "Exco"})), "businessLegalName is for a business"),
    ] {
        assert_mentions(&load("f.json", fixture("spherepay", json!([record]))).unwrap_err(), &[cause]);
    }
    let typo = "version: 1\nacounts: &all {a: {}}";
    assert_mentions(&load("f.yaml", typo).unwrap_err(), &["acounts is not a known field"]);
    let both = json!({"data": [email("a")], "dta": [email("b")]});
    assert_mentions(&load("f.json", fixture("daya", both)).unwrap_err(), &["a pasted list response"]);
}
