//! The limits that users cannot change, tested through a socket with small values; and a panic.

use std::io::{Read, Write};
use std::net::TcpStream;

use bytes::Bytes;
use futures_util::FutureExt;

use super::*;
use crate::kit::operation::Operation;
use crate::sandbox::pipeline::{Peer, Reply, Route};

fn start(change: impl FnOnce(&mut Options)) -> Server {
    let mut options = Options::default();
    change(&mut options);
    Server::start(options).unwrap()
}

fn send(server: &Server, bytes: &str) -> TcpStream {
    let mut stream = TcpStream::connect(server.address).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    stream.write_all(bytes.as_bytes()).unwrap();
    stream
}

/// All that the server says before it closes the connection.
fn hear(mut stream: TcpStream) -> String {
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    response
}

fn list(account: &str, extra_header: &str) -> String {
    format!("GET /v1/customers HTTP/1.0\r\nAuthorization: Bearer sk_test_{account}\r\n{extra_header}\r\n")
}

#[test]
fn idle_and_trickling_connections_are_closed_but_a_delayed_request_is_not() {
    let server = start(|options| {
        (options.limits.trickle, options.limits.idle) = (Duration::from_millis(500), Duration::from_secs(1));
    });
    let idle = send(&server, "");
    let half_a_head = send(&server, "GET /v1/customers HTTP/1.1\r\nHost: loc");
    let half_a_body = send(
        &server,
        "POST /v1/customers HTTP/1.0\r\nAuthorization: Bearer sk_test_a\r\nContent-Length: 9\r\n\r\n{",
    );
    let delayed = send(&server, &list("a", "Sandbox-Fault: delay_ms=1500\r\n"));
    assert!(hear(half_a_head).contains("408 Request Timeout"));
    assert!(hear(half_a_body).contains(r#""statusCode":408"#));
    assert_eq!(hear(idle), "");
    assert!(hear(delayed).starts_with("HTTP/1.0 200"));
}

#[test]
fn a_connection_over_the_limit_is_told_so_and_the_others_are_served() {
    let server = start(|options| options.limits.connections = 2);
    let [_first, mut second] = [send(&server, ""), send(&server, "")];
    assert!(hear(send(&server, &list("a", ""))).contains("limit of 2 open connections"));
    second.write_all(list("a", "").as_bytes()).unwrap();
    assert!(hear(second).starts_with("HTTP/1.0 200"));
}

#[test]
fn an_account_over_the_limit_is_refused_until_another_is_forgotten() {
    let server = start(|options| options.sandbox.max_accounts = 2);
    let ask = |account| hear(send(&server, &list(account, "")));
    assert!(ask("a").starts_with("HTTP/1.0 200"));
    assert!(ask("b").contains("limit of 2 accounts"));
    assert!(ask("a").starts_with("HTTP/1.0 200"));
    server.sandbox().forget("demo");
    assert!(ask("b").starts_with("HTTP/1.0 200"));
}

#[test]
fn a_panic_in_a_handler_is_a_500_and_its_account_lives_on() {
    static BROKEN: Operation = Operation::new("GET", "/v1/customers", |_, _| panic!("a bug, on purpose"));
    let server = start(|_| {});
    let request = hyper::Request::get("/v1/customers").header("authorization", "Bearer sk_test_demo");
    let (request, ()) = request.body(()).unwrap().into_parts();
    let route = Route { operation: Some(&BROKEN), ..Route::find(&request, "/v1/customers", None) };
    let peer = Peer { id: 0, opened: Duration::ZERO, secure: false };
    let reply =
        server.sandbox().serve(&route, &request, peer, std::future::ready(Ok(Bytes::new()))).now_or_never();
    assert!(matches!(reply, Some(Reply::Whole(response)) if response.status() == 500));
    assert!(hear(send(&server, &list("demo", ""))).contains("kari@example.com"));
}
