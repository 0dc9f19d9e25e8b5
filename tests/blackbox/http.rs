//! What ordinary HTTP stacks send. `tests/clients` repeats this with the stacks themselves.

use std::io::{Read, Write};

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder, ZlibEncoder};
use http_body_util::{BodyExt, Full};
use hyper_util::rt::{TokioExecutor, TokioIo};

use crate::support::*;

const CUSTOMERS: &str = "/v1/customers";
const JSON: &str = "application/json";

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn media_types_may_have_parameters_any_case_and_another_charset() {
    let sandbox = start();
    for content_type in [
        "Application/JSON",
        "application/json;charset=UTF-8",
        "application/json ; charset=\"utf-8\"",
        "application/merge-patch+json",
    ] {
        sandbox.gate("a").send("POST", CUSTOMERS, content_type, format!("\u{feff}{}", email(uuid()))).is(201);
    }
    let latin = b"{\"email\":\"a@example.com\",\"first_name\":\"Zo\xeb\"}";
    assert_mentions(&sandbox.gate("a").send("POST", CUSTOMERS, JSON, latin).text, &["not UTF-8"]);
    assert_eq!(
        sandbox.gate("a").send("POST", CUSTOMERS, "application/json; charset=ISO-8859-1", latin).is(201)["first_name"],
        "Zoë"
    );
}

#[test]
fn bodies_may_be_chunked_and_compressed() {
    let sandbox = start();
    let body = email("a").to_string();
    let (mut zlib, mut raw) = (
        ZlibEncoder::new(Vec::new(), Compression::fast()),
        DeflateEncoder::new(Vec::new(), Compression::fast()),
    );
    zlib.write_all(body.as_bytes()).and(raw.write_all(body.as_bytes())).unwrap();
    let zstd =
        ruzstd::encoding::compress_to_vec(body.as_bytes(), ruzstd::encoding::CompressionLevel::Fastest);
    for (coding, packed) in [
        ("GZIP", gzip(body.as_bytes())),
        ("deflate", zlib.finish().unwrap()),
        ("deflate", raw.finish().unwrap()),
        ("zstd", zstd),
    ] {
        let chunks = packed
            .chunks(7)
            .flat_map(|chunk| [format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat());
        let gate =
            sandbox.gate(&uuid()).with("Content-Encoding", coding).with("Transfer-Encoding", "chunked");
        gate.send("POST", CUSTOMERS, JSON, chunks.chain(*b"0\r\n\r\n").collect::<Vec<u8>>()).is(201);
    }
    let encoded =
        |coding| sandbox.gate("a").with("Content-Encoding", coding).send("POST", CUSTOMERS, JSON, &body);
    assert_mentions(&encoded("gzip").refused(400, "invalid_request"), &["not valid gzip"]);
    assert_mentions(&encoded("lzma").refused(415, "invalid_request"), &["gzip, deflate, br or zstd"]);
}

#[test]
fn expect_100_continue_is_answered_and_an_oversized_body_is_refused_unsent() {
    let sandbox = start();
    let (gate, body) = (sandbox.gate("a").with("Expect", "100-continue"), email("a").to_string());
    let head =
        |length: usize| gate.with("Content-Length", &length.to_string()).spell("POST", CUSTOMERS, JSON, "");
    let mut connection = Connection::open(sandbox.address());
    assert_eq!(connection.write(head(body.len())).reply().unwrap().status, 100);
    connection.write(&body).reply().unwrap().is(201);
    connection.write(head(2 << 20)).reply().unwrap().is(413);
}

#[test]
fn http_1_0_head_and_a_half_closed_socket_work() {
    let sandbox = start();
    let exchange = |request: &str| {
        let (mut connection, mut response) = (Connection::open(sandbox.address()), String::new());
        connection.write(format!("{request}\r\nAuthorization: Bearer sk_test_demo\r\n\r\n"));
        connection.0.get_ref().shutdown(std::net::Shutdown::Write).unwrap();
        connection.0.read_to_string(&mut response).unwrap();
        response
    };
    assert_mentions(&exchange("GET /v1/customers HTTP/1.0"), &["HTTP/1.0 200", "kari@example.com"]);
    assert_mentions(&exchange("GET /v1/customers HTTP/1.1"), &["HTTP/1.1 200", "kari@example.com"]);
    assert!(exchange("HEAD /v1/customers HTTP/1.1").ends_with("\r\n\r\n"));
    assert_mentions(&exchange("OPTIONS * HTTP/1.0"), &["HTTP/1.0 404"]);
}

#[test]
fn javas_upgrade_headers_and_stray_slashes_are_harmless() {
    let sandbox = start();
    let java = sandbox
        .gate("a")
        .with("Connection", "Upgrade, HTTP2-Settings")
        .with("Upgrade", "h2c")
        .with("HTTP2-Settings", "AAEAAEAA");
    let mut connection = Connection::open(sandbox.address());
    for (prefix, path) in
        [("/", CUSTOMERS), ("/0gate/", CUSTOMERS), ("", "/v1/customers/"), (sandbox.url(), CUSTOMERS)]
    {
        connection
            .write(java.under(prefix).spell("POST", path, JSON, email(uuid()).to_string()))
            .reply()
            .unwrap()
            .is(201);
    }
}

#[tokio::test]
async fn http_2_works_by_prior_knowledge() {
    let sandbox = start();
    let stream = TokioIo::new(tokio::net::TcpStream::connect(sandbox.address()).await.unwrap());
    let (mut sender, connection) =
        hyper::client::conn::http2::handshake(TokioExecutor::new(), stream).await.unwrap();
    tokio::spawn(connection);
    let request = hyper::Request::post(format!("{}{CUSTOMERS}", sandbox.url()))
        .header("x-api-key", "sk_sandbox_a")
        .header("content-type", JSON);
    let response = sender
        .send_request(request.body(Full::new(bytes::Bytes::from(email("h2").to_string()))).unwrap())
        .await
        .unwrap();
    assert_eq!(response.status(), 201);
    assert_mentions(
        std::str::from_utf8(&response.collect().await.unwrap().to_bytes()).unwrap(),
        &["h2@example.com"],
    );
}

#[test]
fn both_loopback_families_answer_where_the_machine_has_both() {
    let sandbox = start();
    let has_ipv6 = std::net::TcpListener::bind("[::1]:0").is_ok();
    let mut control = sandbox.control();
    control.address.set_ip(if has_ipv6 { "::1" } else { "127.0.0.1" }.parse().unwrap());
    control.get("/accounts").is(200);
}

#[test]
fn local_pages_get_cors_on_provider_routes_errors_included() {
    let sandbox = start();
    let preflight = |origin, path| {
        let asking = sandbox.root().with("Origin", origin).with("Access-Control-Request-Method", "PATCH");
        asking.with("Access-Control-Request-Headers", "x-api-key").send("OPTIONS", path, "", "")
    };
    for origin in ["http://localhost:5173", "https://127.0.0.1", "http://[::1]:3000"] {
        let allowed = preflight(origin, "/v1/customers/1");
        let headers = ["origin", "methods", "headers"]
            .map(|name| allowed.header(&format!("access-control-allow-{name}")));
        assert_eq!((allowed.status, headers), (204, [origin, "PATCH", "x-api-key"].map(Some)));
        let error = sandbox.gate("invalid").with("Origin", origin).get(CUSTOMERS);
        assert_eq!((error.status, error.header("access-control-allow-origin")), (401, Some(origin)));
        assert_mentions(
            error.header("access-control-expose-headers").unwrap(),
            &["X-Request-Id", "Retry-After"],
        );
    }
    for refused in [
        preflight("https://localhost.example.com", CUSTOMERS),
        preflight("http://localhost:5173", "/_sandbox/reset"),
    ] {
        assert_eq!((refused.status, refused.header("access-control-allow-origin")), (403, None));
    }
}

#[test]
fn every_part_of_a_compressed_body_is_read_or_the_body_is_refused() {
    let sandbox = start();
    let zstd = |text: &str| {
        ruzstd::encoding::compress_to_vec(text.as_bytes(), ruzstd::encoding::CompressionLevel::Fastest)
    };
    let send = |client: Api, body: Vec<u8>| {
        client.send("POST", "/customers", "application/x-www-form-urlencoded", body)
    };
    let coded = |coding| sandbox.omise("a").with("Content-Encoding", coding);
    let (first, second, skippable) =
        ("email=a@b.co", "&description=second", b"\x50\x2a\x4d\x18\x02\0\0\0hi".to_vec());
    let whole = format!("{first}{second}");
    for (client, body) in [
        (coded("zstd"), [zstd(first), zstd(second)].concat()),
        (coded("zstd"), [skippable.clone(), zstd(&whole), skippable].concat()),
        (coded("gzip"), [gzip(first.as_bytes()), gzip(second.as_bytes())].concat()),
        (coded("zstd").with("content-encoding", "gzip"), gzip(&zstd(&whole))),
    ] {
        assert_eq!(send(client, body).is(200)["description"], "second");
    }

    let mut zlib = ZlibEncoder::new(Vec::new(), Compression::fast());
    zlib.write_all(first.as_bytes()).unwrap();
    // One uncompressed block, and then the last, empty one.
    let brotli = [&b"\x8b\x05\x80"[..], first.as_bytes(), b"\x03"].concat();
    for (coding, packed) in [
        ("zstd", zstd(first)),
        ("gzip", gzip(first.as_bytes())),
        ("deflate", zlib.finish().unwrap()),
        ("br", brotli),
    ] {
        send(coded(coding), packed.clone()).is(200);
        for broken in [[&packed, second.as_bytes()].concat(), packed[..packed.len() - 1].to_vec()] {
            assert_mentions(
                &send(coded(coding), broken).refused(400, "bad_request"),
                &[&format!("not valid {coding}")],
            );
        }
    }
}

#[tokio::test]
async fn a_truncated_http_2_reply_has_its_head_and_half_its_body() {
    let sandbox = start();
    let stream = TokioIo::new(tokio::net::TcpStream::connect(sandbox.address()).await.unwrap());
    let (sender, connection) =
        hyper::client::conn::http2::handshake(TokioExecutor::new(), stream).await.unwrap();
    tokio::spawn(connection);
    let mut streams = tokio::task::JoinSet::new();
    for _ in 0..100 {
        let request = hyper::Request::get(format!("{}/health", sandbox.url()))
            .header("sandbox-fault", "connection=truncate,when=after_commit");
        let response = sender.clone().send_request(request.body(Full::new(bytes::Bytes::new())).unwrap());
        streams.spawn(async {
            let mut body = response.await.unwrap().into_body();
            assert_eq!(body.frame().await.unwrap().unwrap().into_data().unwrap(), r#"{"statu"#);
            assert!(body.frame().await.unwrap().is_err());
        });
    }
    streams.join_all().await;
}
