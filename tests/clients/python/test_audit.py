"""Each rule of the audit, against real clients that keep it and that break it, alone and as parallel workers."""

import json
import pathlib
import subprocess
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
import urllib3

WORKERS = 6
RETRYABLE = [429, 500, 503]
LOST = {"connection": "reset", "when": "after_commit"}

pytestmark = pytest.mark.parametrize("client", ["urllib3", "urllib3-shared-pool", "fetch", "axios"])
alone_and_parallel = pytest.mark.parametrize("workers", [1, WORKERS])


def with_urllib3(plan):
    shared = urllib3.PoolManager(maxsize=WORKERS) if plan["client"] == "urllib3-shared-pool" else None
    retry = urllib3.Retry(
        total=plan["retries"],
        status_forcelist=plan["retry_on"],
        allowed_methods=None,
        backoff_factor=0.1 if plan["waits"] else 0,
        respect_retry_after_header=plan["waits"],
        raise_on_status=False,
    )

    def work(request):
        pool, method = shared or urllib3.PoolManager(), "POST" if request["body"] else "GET"
        if not plan["changes_key"]:
            return pool.request(method, retries=retry, **request)
        for _ in range(plan["retries"] + 1):
            request["headers"]["Idempotency-Key"] = str(uuid.uuid4())
            if pool.request(method, retries=False, **request).status not in plan["retry_on"]:
                return
            time.sleep(0.1)

    with ThreadPoolExecutor(WORKERS) as threads:
        list(threads.map(work, plan["requests"]))


@pytest.fixture
def audit(client, url, account, control):
    """Plays one request for each worker under some fault rules, and returns each finding's rule and severity."""

    def play(requests, faults=(), retries=5, waits=True, changes_key=False, retry_on=RETRYABLE, warm_up=2):
        for fault in faults:
            control("POST", "faults", **fault)
        plan = dict(client=client, requests=requests, retries=retries, waits=waits, changes_key=changes_key)
        plan.update(retry_on=retry_on, warm_up=warm_up, health=f"{url}/_sandbox/health")
        if client.startswith("urllib3"):
            with_urllib3(plan)
        else:
            script = pathlib.Path(__file__).parent.parent / "node" / "workers.js"
            subprocess.run(["node", script, json.dumps(plan)], check=True, timeout=60)
        assert control("GET", "requests")["total"] >= len(requests)
        findings = control("GET", "audit")["data"]
        # An error sorts first, so it wins over a warning of the same rule.
        return {one["rule"]: one["severity"] for one in sorted(findings, key=lambda one: one["severity"], reverse=True)}

    return play


@pytest.fixture
def request_of(url, account):
    """One worker's request. Workers send the same payload unless each has an amount of its own."""

    def make(kind, amount="1.00", **headers):
        headers = {"Authorization": f"Bearer sk_test_{account}", "Content-Type": "application/json", **headers}
        if kind == "read":
            return {"url": f"{url}/v1/customers", "headers": headers, "body": None}
        if kind == "keyless write":
            headers.update(urllib3.make_headers(basic_auth=f"skey_test_{account}:"))
            del headers["Authorization"]
            return {"url": f"{url}/customers", "headers": headers, "body": json.dumps({"description": amount})}
        body = json.dumps({"amount": amount, "currency": "EUR", "return_url": "https://example.com/done"})
        headers = {"Idempotency-Key": str(uuid.uuid4()), **headers}
        return {"url": f"{url}/v1/gate_sessions", "headers": headers, "body": body}

    return make


@alone_and_parallel
@pytest.mark.parametrize("kind", ["read", "keyless write", "keyed write"])
def test_a_good_client_earns_nothing(audit, request_of, kind, workers):
    faults = [{"status": 429, "times": (workers + 1) // 2}, {"status": 503, "times": workers + 1}]
    assert audit([request_of(kind) for _ in range(workers)], faults) == {}


@alone_and_parallel
def test_a_good_client_that_loses_replies_earns_nothing(audit, request_of, workers):
    assert audit([request_of("keyed write") for _ in range(workers)], [{**LOST, "times": workers}]) == {}


@pytest.mark.parametrize("kind", ["read", "keyed write"])
@pytest.mark.parametrize("retries, fault", [(0, {"status": 429, "times": 2}), (1, {"status": 429})])
def test_good_workers_that_give_up_earn_no_error(audit, request_of, kind, retries, fault):
    assert "error" not in audit([request_of(kind) for _ in range(WORKERS)], [fault], retries=retries).values()


@pytest.mark.parametrize("warm_up", [0, 2])
@pytest.mark.parametrize("kind", ["read", "keyless write", "keyed write"])
def test_a_lone_client_that_ignores_retry_after_earns_an_error(audit, request_of, kind, warm_up):
    found = audit([request_of(kind)], [{"status": 429, "times": 1}], waits=False, warm_up=warm_up)
    assert found == {"retry_too_soon": "error"}


@pytest.mark.parametrize("kind", ["read", "keyed write"])
def test_workers_that_ignore_retry_after_are_found_and_their_keys_prove_it(audit, request_of, kind):
    found = audit([request_of(kind) for _ in range(WORKERS)], [{"status": 429, "times": WORKERS}], waits=False)
    assert list(found) == ["retry_too_soon"]
    assert kind == "read" or found["retry_too_soon"] == "error"


@alone_and_parallel
@pytest.mark.parametrize("kind", ["read", "keyed write"])
def test_no_backoff(audit, request_of, kind, workers):
    found = audit([request_of(kind) for _ in range(workers)], [{"status": 503}], waits=False, retries=8)
    assert found == {"no_backoff": "warning"}


@alone_and_parallel
def test_retried_permanent_error(audit, request_of, workers):
    found = audit([request_of("keyed write", "none") for _ in range(workers)], waits=False, retry_on=[400], retries=8)
    assert found == {"retried_permanent_error": "warning"}


@alone_and_parallel
def test_retry_changed_key(audit, request_of, workers):
    requests = [request_of("keyed write", f"{worker + 1}.00") for worker in range(workers)]
    found = audit(requests, [{"status": 503, "when": "after_commit", "times": workers}], changes_key=True)
    assert list(found) == ["retry_changed_key"]
    assert workers > 1 or found["retry_changed_key"] == "error"


@alone_and_parallel
def test_retry_made_duplicate(audit, request_of, workers):
    requests = [request_of("keyless write", f"{worker + 1}.00") for worker in range(workers)]
    assert audit(requests, [{**LOST, "times": 1}]) == {"retry_made_duplicate": "warning"}


def test_the_rules_that_need_no_failure(audit, request_of, account):
    same_key = {"Idempotency-Key": "order_1"}
    requests = [
        request_of("keyed write", "1.00", **same_key),
        request_of("keyed write", "2.00", **same_key),
        request_of("read", Origin="http://localhost:3000"),
        request_of("read", Authorization=f"Bearer sk_live_{account}"),
    ]
    assert audit(requests) == {
        "key_reused": "error",
        "idempotency_key_not_uuid": "warning",
        "secret_key_in_browser": "error",
        "live_key": "warning",
    }
