//! Some SDKs take any envelope but their own for a success, so a refusal follows the credential.

use crate::support::*;

/// Each provider's client at the root, with a member that only its envelope has.
fn clients(host: &impl Host) -> [(Api, &'static str, &'static str); 5] {
    [
        (host.gate("a"), "0Gate", "/statusCode"),
        (host.omise("a"), "Omise", "/location"),
        (host.vault("a"), "Omise", "/location"),
        (host.daya("a"), "Daya", "/error/request_id"),
        (host.sphere("a"), "SpherePay", "/correlationId"),
    ]
    .map(|(api, title, member)| (api.under(""), title, member))
}

#[test]
fn a_path_that_nobody_owns_is_refused_by_the_provider_of_the_credential() {
    let sandbox = start();
    for (client, title, member) in clients(&sandbox) {
        for path in ["/chains", "/", "/api/v1/things/1"] {
            let reply = client.post(path, json!({}));
            assert!(reply.is(404).pointer(member).is_some(), "{}", reply.text);
            assert_mentions(
                &reply.text,
                &["paydouble does not serve", &format!("{title} sandbox has no route POST {path}")],
            );
        }
    }
    assert_eq!(sandbox.account("a").count("/requests?status=404"), 15);
}

#[test]
fn a_key_that_has_strayed_to_another_provider_is_refused_by_its_own() {
    let sandbox = start();
    let [gate, omise, vault, daya, _] = clients(&sandbox);
    for ((client, title, member), path) in [
        (&omise, "/v1/customers"),
        (&omise, "/v2/charges"),
        (&omise, "/0gate/customers"),
        (&omise, "/_sandbox/customers"),
        (&vault, "/daya/tokens"),
        (&gate, "/customers"),
        (&daya, "/v2/customer"),
    ] {
        let reply = client.send("POST", path, "", "");
        assert!(reply.is(404).pointer(member).is_some(), "{path}: {}", reply.text);
        assert_mentions(
            &reply.text,
            &["paydouble does not serve", &format!("{title} sandbox has no route POST {path}")],
        );
    }
    assert_eq!(sandbox.account("a").count("/requests?path=/0gate/customers&provider=omise"), 1);
    // Whoever names a provider and one of its operations is testing that provider's answer to a bad key.
    omise.0.get("/0gate/v1/customers").refused(401, "unauthorized");
}

#[test]
fn another_providers_root_and_plain_http_to_tls_are_refused_in_the_same_way() {
    let sandbox = Sandbox::builder().provider("daya").start().unwrap();
    assert_mentions(
        &sandbox.omise("a").under("").get("/customers").refused(404, "not_found"),
        &["under /omise"],
    );

    let secure = Process::serve(&["--tls"]);
    let reply = secure.omise("a").post("/customers", email("a"));
    assert_mentions(&reply.refused(400, "bad_request"), &["use https://"]);
}
