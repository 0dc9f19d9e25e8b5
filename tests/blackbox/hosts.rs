//! The providers' own host names, and the port as a proxy for them. Every socket here is the sandbox's.

use crate::support::*;

const KEY: &str = "Authorization: Bearer sk_test_a";

#[test]
fn a_real_host_decides_the_provider_whatever_the_path_or_the_key() {
    let sandbox = start();
    let omise = sandbox.omise("a").under("").with("Host", "API.omise.co:443");
    assert_eq!(omise.get("/balance").is(200)["object"], "balance");
    assert_eq!(omise.bearer("sk_test_a").get("/v1/customers").json["object"], "error");
    assert_eq!(omise.get("/_sandbox/accounts").status, 404);
}

#[test]
fn the_port_answers_a_tunnel_and_an_absolute_url_for_a_providers_host() {
    let sandbox = start();
    let host = "gate-api.0bit.app";
    assert_eq!(sandbox.control().list("/providers")[0]["hosts"][0], host);
    let absolute = format!("GET http://{host}/v1/customers HTTP/1.1\r\nHost: {host}\r\n{KEY}\r\n\r\n");
    assert_eq!(
        Connection::open(sandbox.address()).write(absolute).reply().unwrap().is(200)["data"],
        json!([])
    );

    let mut tunnel = Connection::open(sandbox.address());
    let opened =
        tunnel.write(format!("CONNECT {host}:80 HTTP/1.1\r\nHost: {host}:80\r\n\r\n")).reply().unwrap();
    assert_eq!(opened.status, 200);
    let inside = format!("GET /v1/customers HTTP/1.1\r\nHost: {host}\r\n{KEY}\r\n\r\n");
    assert_eq!(tunnel.write(inside).reply().unwrap().is(200)["data"], json!([]));
    assert_eq!(sandbox.account("a").count("/requests?provider=0gate"), 2);
}

#[test]
fn the_port_forwards_nothing() {
    let (sandbox, receiver) = (start(), Receiver::new());
    let other = receiver.url.split('/').nth(2).unwrap();
    for line in [format!("CONNECT {other}"), format!("GET http://{other}/v1/customers")] {
        let request = format!("{line} HTTP/1.1\r\nHost: {other}\r\n{KEY}\r\n\r\n");
        let refusal = Connection::open(sandbox.address()).write(request).reply().unwrap();
        assert_mentions(&refusal.refused(403, "forbidden_host"), &["reach 127.0.0.1 directly", "NO_PROXY"]);
    }
    assert!(receiver.is_quiet());
}
