"""The client, used without the plugin."""

import json
import os
import re
import subprocess
import sys
import threading
import uuid

import pytest
import requests

from paydouble import AuditError, AuditWarning, SandboxError, WaitError, start
from paydouble._audit import RULES


@pytest.fixture(scope="module")
def sandbox():
    with start("--clock", "2026-01-01") as sandbox:
        yield sandbox


def create(account, **body):
    headers = {"Authorization": f"Bearer {account.key('0gate')}", "Idempotency-Key": str(uuid.uuid4())}
    return requests.post(f"{account.base_url('0gate')}/v1/customers", json=body, headers=headers, timeout=30)


def test_every_providers_key_picks_the_account(sandbox):
    account = sandbox.account(label="aVeryLongCamelCaseNameOfATest[é/1]")
    assert account.name.startswith("aVeryLongCamelC-aseNameOfATest-1-")
    for provider, path, credential in [
        ("0gate", "/v1/customers", {"headers": {"Authorization": f"Bearer {account.key('0gate')}"}}),
        ("omise", "/customers", {"auth": (account.key("omise"), "")}),
        ("spherepay", "/v2/customer", {"headers": {"Authorization": f"Bearer {account.key('spherepay')}"}}),
        ("daya", "/v1/customers", {"headers": {"X-Api-Key": account.key("daya")}}),
    ]:
        assert requests.get(account.base_url(provider) + path, timeout=30, **credential).ok
    assert [request["account"] for request in account.requests()] == [account.name] * 4
    assert account.key("omise", public=True) == f"pkey_test_{account.name}"
    assert sandbox.account("demo").control("GET", "/0gate/customers")["total"] > 0


def test_records_the_clock_the_reviewer_and_the_inbox(sandbox):
    account = sandbox.account()
    [customer] = account.add({"daya": {"customers": [{"email": "a@example.com"}]}})["daya"]["customers"]
    account.inbox("daya", duplicate=True)
    assert account.advance(90) == "2026-01-01T00:01:30Z"
    assert account.verify("daya", customer["id"])["is_verified"]
    first, _ = account.deliveries(event="customer.verification.approved", count=2)
    assert json.loads(account.resend(first["id"])["body"])["data"]["id"] == customer["id"]


def test_a_query_keeps_its_types_and_waits(sandbox):
    account = sandbox.account()
    sender = threading.Thread(
        target=create, args=[account], kwargs={"email": "a+b@example.com", "metadata": {"n": "7"}}
    )
    sender.start()
    assert len(account.requests(body={"email": "a+b@example.com"}, count=1, wait_ms=30_000)) == 1
    sender.join()
    assert account.requests(body={"metadata": {"n": 7}}) == []
    with pytest.raises(WaitError, match="waited for 2 requests matching {'method': 'POST'}, and had 1"):
        account.requests(method="POST", count=2, wait_ms=10)
    create(account, email="long@example.com", metadata={"text": "x " * 20_000})
    with pytest.warns(UserWarning, match="1 requests were dropped or too long"):
        account.requests(body={"email": "long@example.com"})


def test_a_mistake_is_an_error_that_names_it(sandbox):
    account = sandbox.account()
    with pytest.raises(SandboxError, match="statsu is not a known field") as refused:
        account.fault(statsu=503)
    assert (refused.value.status, refused.value.code) == (400, "invalid_request")
    with pytest.raises(SandboxError, match="use one of 0gate, omise"):
        account.base_url("ogate")
    with pytest.raises(SandboxError, match="daya has no public key"):
        account.key("daya", public=True)


def test_a_route_needs_no_first_slash(sandbox):
    account = sandbox.account()
    account.fault(status=503)
    account.control("DELETE", "faults")
    assert account.control("GET", "/faults")["data"] == []
    assert sandbox.control("GET", "health")["status"] == "ok"


def test_any_account_can_be_audited(sandbox):
    account = sandbox.account()
    for _ in range(3):
        create(account, email="nope")
    with pytest.warns(AuditWarning, match="retried_permanent_error"):
        account.check_audit()
    with pytest.raises(AuditError, match="(?s)the audit found retried_permanent_error.*400 POST"):
        account.check_audit(fail_on="warning")
    account.check_audit(fail_on="warning", allow=["retried_permanent_error"])
    account.check_audit(fail_on="warning", allow=True)
    with pytest.raises(ValueError, match="takes a list of rules"):
        account.check_audit(allow="live_key")


def test_the_kit_knows_the_binarys_rules():
    command = [sys.executable, "-m", "paydouble", "run", "--ignore", "none", "--", "true"]
    refusal = subprocess.run(command, capture_output=True, text=True).stderr
    assert re.search(r"possible values: (.*)]", refusal)[1] == ", ".join(RULES)


def test_the_report_has_early_refusals_strays_and_rules_that_never_fired():
    with start() as own:
        account = own.account()
        url, key = f"{account.base_url('0gate')}/v1/customers", account.key("0gate")
        account.fault(path="/v1/other", status=503)
        account.stub(path="/v1/quotes", response={})
        account.stub(method="GET", path="/v1/customers", response={})
        create(account, email="nope")
        for _ in range(60):
            requests.get(url, headers={"Authorization": f"Bearer {key}"}, timeout=30)
        requests.get(url, headers={"Authorization": key}, timeout=30)
        report = account.report()
    assert re.search(r"\(10 earlier requests are not shown\)\n400 POST .*\n    why: email must be", report)
    assert re.search(r"perhaps from another test:\n    401 GET .*\n +why: .*must be Bearer", report)
    assert re.findall(r'(\w+)_\d+ never fired.*"(/v1/\w+)"', report) == [("fault", "/v1/other"), ("stub", "/v1/quotes")]


def test_a_token_among_the_options_is_used_and_options_without_effect_are_named(capsys):
    with start("--control-token=abc") as own:
        assert own.account().requests() == []
        start("--seed", "1", url=own.url, token="abc")
    assert "options have no effect" in capsys.readouterr().err


def test_a_sandbox_that_cannot_be_had_says_why(monkeypatch):
    with pytest.raises(SandboxError, match="missing.yaml: cannot be read"):
        start("--fixtures", "missing.yaml")
    with start() as gone:
        pass
    with pytest.raises(SandboxError, match="is not answering"):
        start(url=gone.url)
    with pytest.raises(SandboxError, match="is not a sandbox's address"):
        start(url="localhost:4000")
    monkeypatch.setenv("PAYDOUBLE_BINARY", "/no/such/binary")
    with pytest.raises(SandboxError, match="cannot run /no/such/binary"):
        start()


def test_a_shared_sandbox_is_used_and_left_running_through_tls_a_token_and_a_proxy(monkeypatch):
    with start("--tls", token="t0ken") as own:
        for name, value in {"PAYDOUBLE_URL": f"{own.url}/", "PAYDOUBLE_BINARY": "/none", "no_proxy": ""}.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setenv("https_proxy", own.url)
        with pytest.raises(SandboxError, match="set PAYDOUBLE_CONTROL_TOKEN"):
            start()
        monkeypatch.setenv("PAYDOUBLE_CONTROL_TOKEN", "t0ken")
        with start() as shared:
            shared.account("a").fault(status=503)
        assert len(own.account("a").control("GET", "/faults")["data"]) == 1


def test_the_binary_is_found_off_the_path():
    command = [sys.executable, "-m", "paydouble", "--version"]
    assert subprocess.check_output(command, env={**os.environ, "PATH": ""}).startswith(b"paydouble ")
