"""Run with: paydouble run --fail-on warning -- pytest examples/pytest"""

import os
import time
import uuid

import pytest
import requests

SANDBOX = os.environ["PAYDOUBLE_URL"]


def create_customer(api_key: str, email: str) -> requests.Response:
    """The code under test: one idempotency key for the write, kept through its retries."""
    headers = {"Authorization": f"Bearer {api_key}", "Idempotency-Key": str(uuid.uuid4())}
    for attempt in range(4):
        response = requests.post(f"{SANDBOX}/v1/customers", json={"email": email}, headers=headers, timeout=5)
        if response.status_code != 429 and response.status_code < 500:
            break
        time.sleep(float(response.headers.get("Retry-After", 0.1 * 2**attempt)))
    return response


@pytest.fixture
def account():
    """An account of the test's own, so that tests can run in parallel."""
    return str(uuid.uuid4())


def test_a_taken_email_is_refused(account):
    create_customer(f"sk_test_{account}", "jordan@example.com")
    assert create_customer(f"sk_test_{account}", "jordan@example.com").json()["code"] == "customer_already_exists"


def test_a_lost_response_makes_no_duplicate(account):
    control = f"{SANDBOX}/_sandbox/accounts/{account}"
    requests.post(f"{control}/faults", json={"status": 503, "when": "after_commit", "times": 1}, timeout=5)

    assert create_customer(f"sk_test_{account}", "jordan@example.com").status_code == 201

    journal = requests.get(f"{control}/requests", timeout=5).json()["data"]
    assert [(entry["status"], entry["replayed"]) for entry in journal] == [(503, False), (201, True)]
