use super::*;

/// The names on one page, and the path of the next.
fn page(api: &Api, document: &str, path: &str) -> (Value, Option<String>) {
    let reply = api.get(path);
    let body = reply.is(200);
    let next = |query: &str, value: Option<&str>| {
        value.map(|value| format!("{}?{query}={value}", path.split('?').next().unwrap()))
    };
    let (records, next) = match document {
        "wrapped" => (body["payers"].clone(), next("limit=3&cursor", body["cursor"].as_str())),
        "linked" => {
            let link = body["_links"]["next"]["href"].as_str();
            (
                body["_embedded"]["payers"].clone(),
                link.map(|url| url.split_once("/linked").unwrap().1.to_owned()),
            )
        }
        "enveloped" => {
            let (page, pages) =
                (body["meta"]["page"].as_u64().unwrap(), body["meta"]["pageCount"].as_u64().unwrap());
            (
                body["data"].clone(),
                next("perPage=3&page", (page < pages).then(|| (page + 1).to_string()).as_deref()),
            )
        }
        "bare" => (body.clone(), next("per_page=3&after_cursor", reply.header("x-after-cursor"))),
        "forms" => (column(&body["list"], "payer"), next("limit=3&offset", body["next_offset"].as_str())),
        _ => {
            let last = body["data"].as_array().unwrap().last().filter(|_| body["has_more"] == true);
            (body["data"].clone(), next("limit=3&starting_after", last.map(|last| text(&last["id"]))))
        }
    };
    (column(&records, "name"), next)
}

#[test]
fn each_style_shows_every_record_once_and_ends() {
    let sandbox = serve();
    for (document, first) in [
        ("wrapped", "/payers/pagination?limit=3"),
        ("linked", "/payers?limit=3"),
        ("enveloped", "/payer?perPage=3"),
        ("bare", "/payers.json?per_page=3"),
        ("forms", "/payers?limit=3"),
        ("acme", "/customers?limit=3"),
    ] {
        let api = client(&sandbox, document);
        for count in 0..=7 {
            let (mut seen, mut pages, mut next) = (Vec::new(), 0, Some(first.to_owned()));
            while let Some(path) = next {
                let (names, following) = page(&api, document, &path);
                seen.extend(names.as_array().unwrap().iter().map(|name| text(name).to_owned()));
                (pages, next) = (pages + 1, following);
                assert!(pages < 5, "{document} does not end");
            }
            assert_eq!(seen, (0..count).rev().map(|one| format!("n{one}")).collect::<Vec<_>>(), "{document}");
            assert_eq!(pages, usize::div_ceil(count, 3).max(1), "{document}");
            create(&api, document, &format!("n{count}"));
        }
    }
}

#[test]
fn a_cursor_outlives_its_record_and_an_unknown_one_is_refused() {
    let sandbox = serve();
    let api = client(&sandbox, "acme");
    let paths = ["a", "b", "c"].map(|name| create(&api, "acme", name));
    api.delete(&paths[1]).is(204);
    let after = format!("/customers?starting_after={}", &paths[1]["/customers/".len()..]);
    assert_eq!(column(&api.list(&after), "name"), json!(["a"]));
    assert_eq!(
        api.get("/customers?starting_after=x").why(),
        "starting_after must be a cursor or an id from this list"
    );
    assert_eq!(api.get("/customers?limit=101").why(), "limit must be at most 100");
}

#[test]
fn headers_tell_the_total_and_link_to_the_next_page() {
    let sandbox = serve();
    let api = client(&sandbox, "bare");
    ["a", "b"].iter().for_each(|name| _ = create(&api, "bare", name));
    let first = api.get("/payers.json?per_page=1");
    let next = format!(
        "<{}/bare/bare/payers.json?per_page=1&after_cursor={}>; rel=\"next\"",
        sandbox.url(),
        text(&first.json[0]["payerId"])
    );
    assert_mentions(first.header("link").unwrap(), &[&next]);
    assert_eq!(first.header("x-total-count"), Some("2"));
}

#[test]
fn filters_pick_records_and_one_that_is_not_understood_is_named() {
    let sandbox = serve();
    let [forms, enveloped, wrapped, linked] =
        ["forms", "enveloped", "wrapped", "linked"].map(|name| client(&sandbox, name));
    for (name, number, tier) in [("Ada", 10, "gold"), ("Bob", 20, "plain"), ("Cy", 30, "gold")] {
        forms.form("POST", "/payers", &format!("name={name}&balance={number}&metadata[tier]={tier}")).is(200);
        enveloped.post("/payer", json!({"name": name, "age": number})).is(200);
        wrapped.post("/payers", json!({"payer": {"name": name, "tier": tier}})).is(200);
        create(&linked, "linked", name);
        sandbox.account("alice").advance(3_600);
    }
    for (api, document, path, names) in [
        (&forms, "forms", "/payers?balance[gte]=20&balance[lt]=30", json!(["Bob"])),
        (&forms, "forms", "/payers?metadata[tier]=gold", json!(["Cy", "Ada"])),
        (&enveloped, "enveloped", "/payer?min_age=20", json!(["Cy", "Bob"])),
        (&enveloped, "enveloped", "/payer?from=2026-03-09T14:00:00Z", json!(["Cy"])),
        (&wrapped, "wrapped", "/payers/pagination?tiers=gold&sort_order=ASC", json!(["Ada", "Cy"])),
        (&linked, "linked", "/payers?search=BOB", json!(["Bob"])),
        (&linked, "linked", "/payers?search=name:'Cy'+AND+kind:person", json!(["Cy"])),
    ] {
        assert_eq!(page(api, document, path).0, names, "{path}");
        assert_eq!(api.get(path).header("sandbox-ignored"), None, "{path}");
    }
    assert_eq!(
        enveloped.get("/payer?with_totals=true&nmae=Ada").header("sandbox-ignored"),
        Some("nmae, with_totals")
    );
    assert_eq!(linked.get("/payers?search=age%3E5").header("sandbox-ignored"), Some("search"));
}
