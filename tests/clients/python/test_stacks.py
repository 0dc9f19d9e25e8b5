"""curl, Python and Java over HTTP and HTTPS. Node has a test of its own."""

import gzip
import http.server
import json
import shutil
import ssl
import subprocess
import urllib.request
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import pytest
import requests

HEADERS = {"X-Api-Key": "sk_sandbox_stacks", "Content-Type": "application/json"}


def needs(tool):
    return pytest.mark.skipif(shutil.which(tool) is None, reason=f"{tool} is not installed")


def run(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True, timeout=120).stdout


def body(name):
    return json.dumps({"email": f"{name}@example.com"})


@pytest.fixture
def authority(tmp_path):
    return str(tmp_path / "ca.pem")


@pytest.fixture(params=["http", "https"])
def base(request, serve, authority):
    url = serve("--tls", "--tls-ca-out", authority) if request.param == "https" else serve()
    return url.replace("127.0.0.1", "localhost")


@pytest.fixture
def own_certificate(tmp_path):
    certificate, key = str(tmp_path / "cert.pem"), str(tmp_path / "key.pem")
    subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"]
    run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", certificate, *subject,
        "-addext", "basicConstraints=critical,CA:FALSE")  # fmt: skip
    return certificate, key


@needs("curl")
def test_curl(base, authority):
    secure = base.startswith("https")
    common = [
        "curl",
        "-sS",
        "-o",
        "/dev/null",
        "-w",
        "%{http_code} %{http_version}",
        *(["--cacert", authority] * secure),
    ]
    common += [f"-H{name}: {value}" for name, value in HEADERS.items()]
    for n, (options, version) in enumerate(
        [
            (["--http1.0", "--no-alpn"], "1"),
            (["--http1.1", "-H", "Expect: 100-continue", "-H", "Transfer-Encoding: chunked"], "1.1"),
            (["--http2"], "2" if secure else "1.1"),
            (["--http2-prior-knowledge"], "2"),
        ]
    ):
        assert run(*common, *options, "-d", body(n), f"{base}//v1/customers") == f"201 {version}"


def test_requests_and_urllib(base, authority):
    verify = authority if base.startswith("https") else True
    url = f"{base}/v1/customers"
    zipped = gzip.compress(body("zipped").encode())
    for data, extra, status in [
        (iter([zipped[:9], zipped[9:]]), {"Content-Encoding": "gzip"}, 201),
        (b" " * (30 << 20), {}, 413),
    ]:
        assert requests.post(url, data=data, headers=HEADERS | extra, verify=verify, timeout=30).status_code == status

    context = ssl.create_default_context(cafile=authority if base.startswith("https") else None)
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    with urllib.request.urlopen(
        urllib.request.Request(url, body("urllib").encode(), HEADERS), context=context
    ) as reply:
        assert reply.status == 201


@needs("java")
def test_javas_default_http_client(base, authority):
    secure = base.startswith("https")
    printed = run("java", str(Path(__file__).parent.parent / "java" / "Create.java"), base, *([authority] * secure))
    assert printed.split("\n")[:3] == [f"{status} {'HTTP_2' if secure else 'HTTP_1_1'}" for status in (201, 409, 201)]


@needs("openssl")
def test_a_certificate_that_the_user_supplies(serve, own_certificate):
    certificate, key = own_certificate
    url = serve("--tls", "--tls-cert", certificate, "--tls-key", key)
    assert requests.get(f"{url}/health", verify=certificate, timeout=30).json() == {"status": "ok"}
    swapped = subprocess.run(
        ["paydouble", "--port=0", "--tls-cert", key, "--tls-key", certificate], capture_output=True, check=False
    )
    assert swapped.returncode == 1 and b"--tls-key" in swapped.stderr


@needs("openssl")
def test_a_webhook_goes_to_an_https_receiver_that_is_trusted(serve, own_certificate, monkeypatch):
    received = []

    class Receiver(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["type"])
            self.send_response(200)
            self.end_headers()

    monkeypatch.setenv("SSL_CERT_FILE", own_certificate[0])
    url = serve()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*own_certificate)
    with http.server.HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.socket, server.timeout = context.wrap_socket(server.socket, server_side=True), 30
        endpoint = {"provider": "0gate", "url": f"https://127.0.0.1:{server.server_port}/"}
        requests.post(f"{url}/_sandbox/accounts/a/webhooks", json=endpoint, timeout=30)
        requests.post(f"{url}/v1/webhooks/test", headers={"Authorization": "Bearer sk_test_a"}, timeout=30)
        server.handle_request()
    assert received == ["webhook.test"]


@needs("curl")
def test_the_junit_report_is_well_formed_whatever_the_client_sent(tmp_path):
    call = """curl -s "$PAYDOUBLE_0GATE_URL/v1/customers" -H 'Authorization: Bearer sk_live_]]>&"<' """
    run(
        "paydouble",
        "run",
        "--fail-on=warning",
        "--ignore=live_key",
        f"--report={tmp_path}/ignored.xml",
        "--",
        "sh",
        "-c",
        call,
    )
    run("paydouble", "run", f"--report={tmp_path}/audit.xml", "--", "sh", "-c", call)
    assert len(ElementTree.parse(tmp_path / "ignored.xml").findall(".//skipped")) == 1
    assert ElementTree.parse(tmp_path / "audit.xml").find(".//system-out/..").get("name").endswith(']]>&"<')
