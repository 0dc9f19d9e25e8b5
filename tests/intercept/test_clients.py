"""Clients that know only the providers' real addresses."""

import sys

import pytest
from support import CLIENTS, GATE, GATE_KEY, OMISE, OMISE_KEY, PROGRAMS, client

DAYA_KEY = "X-Api-Key: sk_sandbox_alice"


@pytest.mark.parametrize(
    ("host", "path", "header", "provider"),
    [
        ("gate-api.0bit.app", "/v1/customers", GATE_KEY, "0gate"),
        ("gate-api-sandbox.0bit.app", "/v1/customers", GATE_KEY, "0gate"),
        ("0gate-api.0bit.app", "/v1/customers", GATE_KEY, "0gate"),
        ("api.omise.co", "/customers", OMISE_KEY, "omise"),
        ("api.spherepay.co", "/v2/customer", "Authorization: Bearer alice", "spherepay"),
        ("api.sandbox.spherepay.co", "/v2/customer", "Authorization: Bearer alice", "spherepay"),
        ("api.daya.co", "/v1/customers", DAYA_KEY, "daya"),
        ("api.sandbox.daya.co", "/v1/customers", DAYA_KEY, "daya"),
    ],
)
def test_curl_reaches_each_host(intercept, host, path, header, provider):
    run = intercept(*client("curl"), header, f"https://{host}{path}")
    assert (run.statuses, run.logged) == ([200], [f"200 GET {path} {provider}"])


@pytest.mark.parametrize("name", CLIENTS)
def test_each_client_is_caught(intercept, name):
    run = intercept(*client(name), GATE_KEY, GATE, GATE.replace("https:", "http:"))
    assert (run.code, run.statuses, run.logged) == (0, [200] * 2, ["200 GET /v1/customers 0gate"] * 2)


@pytest.mark.parametrize("options", [["--tls"], ["--host", "0.0.0.0"], ["--control-token", "token"]], ids=" ".join)
@pytest.mark.parametrize("name", ["curl", "fetch"])
def test_other_options_change_nothing(intercept, name, options):
    assert intercept(*client(name), OMISE_KEY, OMISE, options=options).statuses == [200]


@pytest.mark.parametrize(
    "command",
    [
        [sys.executable, PROGRAMS / "omise_sdk.py"],
        ["node", PROGRAMS / "omise_sdk.cjs"],
        # Without this variable the SDK opens its own sockets.
        ["env", "-u", "http_proxy", "node", PROGRAMS / "omise_sdk.cjs"],
    ],
    ids=["python", "node", "node-direct"],
)
def test_omise_sdk_reaches_the_vault_and_the_api(intercept, command):
    run = intercept(*command)
    assert (run.stdout, run.logged) == ("successful\n", ["200 POST /tokens omise", "200 POST /charges omise"])


def test_0gate_sdk(intercept):
    run = intercept(sys.executable, PROGRAMS / "gate_sdk.py")
    assert (run.stdout, run.logged) == ("open\n", ["201 POST /v1/gate_sessions 0gate"])


def test_a_fault_resets_a_tunnel_and_the_audit_sees_the_retry(intercept):
    options = ["--fault", "connection=reset,when=after_commit,times=1"]
    run = intercept(sys.executable, PROGRAMS / "gate_sdk.py", options=options)
    assert (run.stdout, run.report["requests"]) == ("open\n", 2)
    assert "retry_changed_key" in [finding["rule"] for finding in run.report["data"]]


def test_a_node_worker_is_caught(intercept):
    start = "new (require('node:worker_threads').Worker)(process.argv[1], { argv: process.argv.slice(2) })"
    assert intercept("node", "-e", start, PROGRAMS / "get.cjs", "fetch", OMISE_KEY, OMISE).statuses == [200]


def test_php_streams_are_not_caught(intercept):
    """The manual lists this miss. Only the namespace keeps it from the provider."""
    run = intercept(client("php")[0], "-r", f"exit(file_get_contents('{OMISE}') === false ? 3 : 0);")
    assert (run.code, run.report["requests"]) == (3, 0)


def test_bare_urllib3_is_not_caught_and_require_traffic_says_so(intercept):
    program = f"""
import contextlib, urllib3
with contextlib.suppress(urllib3.exceptions.NewConnectionError):
    urllib3.request("GET", "{OMISE}", retries=False)
"""
    assert intercept(sys.executable, "-c", program).code == 0
    assert intercept(sys.executable, "-c", program, options=["--require-traffic"]).code == 1


@pytest.mark.parametrize("kind", ["card", "source"])
def test_a_payer_can_follow_the_authorize_uri(intercept, own_server, kind):
    shop = f"http://127.0.0.1:{own_server()}/paid"
    assert intercept(sys.executable, PROGRAMS / "authorize.py", kind, shop).stdout.split() == [
        "pending",
        shop,
        "successful",
    ]
