"""Webhook receivers with the self-signed certificates that openssl's usual recipes make."""

import http.server
import ssl
import subprocess
import threading
import time

import pytest
import requests

NEW_KEY = "-newkey rsa:2048 -nodes -keyout key.pem"
SIGN_REQUEST = (
    "openssl req -new {key} -subj /CN={host} -out csr.pem && "
    "openssl x509 -req -in csr.pem -signkey key.pem -out cert.pem"
)


class Receiver(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["content-length"]))
        self.send_response(204)
        self.end_headers()


@pytest.mark.parametrize(
    "recipe, status",
    [
        (f"openssl req -x509 {NEW_KEY} -subj /CN=any -addext subjectAltName=DNS:localhost -out cert.pem", "succeeded"),
        (f"openssl req -x509 {NEW_KEY} -subj /O=Test/CN=localhost -out cert.pem", "succeeded"),
        (SIGN_REQUEST.format(key=NEW_KEY, host="localhost"), "succeeded"),
        (SIGN_REQUEST.format(key=NEW_KEY, host="other.test"), "dead_lettered"),
    ],
)
def test_a_receiver_named_in_ssl_cert_file(serve, tmp_path, monkeypatch, recipe, status):
    subprocess.run(recipe, shell=True, cwd=tmp_path, check=True, capture_output=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert.pem"))
    url, tls = serve(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert.pem", tmp_path / "key.pem")
    with http.server.HTTPServer(("127.0.0.1", 0), Receiver) as receiver:
        receiver.socket = tls.wrap_socket(receiver.socket, server_side=True)
        threading.Thread(target=receiver.handle_request, daemon=True).start()
        endpoint = {"provider": "omise", "url": f"https://localhost:{receiver.server_port}/"}
        requests.post(f"{url}/_sandbox/accounts/a/webhooks", json=endpoint, timeout=30).raise_for_status()
        requests.post(f"{url}/customers", auth=("skey_test_a", ""), timeout=30).raise_for_status()
        while not (sent := requests.get(f"{url}/_sandbox/accounts/a/deliveries", timeout=30).json()["data"][0])[
            "attempts"
        ]:
            time.sleep(0.01)
    assert sent["status"] == status, sent["last_error"]
