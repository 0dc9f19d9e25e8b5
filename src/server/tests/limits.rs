//! The limits that users cannot change, tested through a socket with small values.

use std::io::Write;
use std::net::TcpStream;
use std::time::Duration;

use super::{hear, send, start};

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
fn what_is_left_of_a_body_is_not_taken_for_a_slow_head() {
    let server = start(|options| {
        (options.limits.trickle, options.limits.idle) = (Duration::from_secs(1), Duration::from_secs(2));
    });
    let post = |length: usize| {
        format!("POST /v2/customer HTTP/1.1\r\nAuthorization: Bearer a\r\nContent-Length: {length}\r\n\r\n")
    };
    let too_large = send(&server, &(post(2_000_000) + &"x".repeat(2_000_000)));
    let mut line_break_follows = send(&server, &(post(2) + "{}"));
    line_break_follows.peek(&mut [0]).and(line_break_follows.write_all(b"\r\n")).unwrap();
    for (connection, status) in [(too_large, "413"), (line_break_follows, "400")] {
        let heard = hear(connection);
        assert_eq!(heard.split("HTTP/1.1 ").skip(1).map(|reply| &reply[..3]).collect::<Vec<_>>(), [status]);
    }
}

#[test]
fn a_connection_over_the_limit_is_told_so_and_the_others_are_served() {
    let server = start(|options| options.limits.connections = 2);
    let [_first, mut second] = [send(&server, ""), send(&server, "")];
    let refusal = hear(send(&server, &list("a", "")));
    assert!(refusal.contains("limit of 2 open connections") && refusal.contains(r#""statusCode":503"#));
    assert!(hear(send(&server, "GET / HTTP/1.0\r\n\r\n")).contains("too_many_connections"));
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
    server.site().engine().forget("demo");
    assert!(ask("b").starts_with("HTTP/1.0 200"));
}

#[test]
fn requests_to_a_busy_account_hold_up_no_other() {
    let server = start(|options| options.threads = 1);
    let Ok(account) = server.site().engine().account("busy") else { panic!("there is room") };
    let lock = account.lock();
    let waiting: Vec<TcpStream> = (0..100).map(|_| send(&server, &list("busy", ""))).collect();
    assert!(hear(send(&server, &list("other", ""))).starts_with("HTTP/1.0 200"));
    assert!(
        hear(send(&server, "GET /_sandbox/accounts/other/clock HTTP/1.0\r\n\r\n"))
            .starts_with("HTTP/1.0 200")
    );
    drop(lock);
    assert!(waiting.into_iter().all(|connection| hear(connection).starts_with("HTTP/1.0 200")));
}
