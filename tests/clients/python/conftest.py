import contextlib
import subprocess
import uuid

import pytest
import requests


@contextlib.contextmanager
def serving(*options):
    with subprocess.Popen(
        ["paydouble", "--port", "0", "--quiet", *options], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            yield server.stdout.readline().split()[-1]
        finally:
            server.terminate()


@pytest.fixture(scope="session")
def url():
    with serving() as url:
        yield url


@pytest.fixture
def serve():
    """Starts another sandbox, with options, for one test."""
    with contextlib.ExitStack() as stack:
        yield lambda *options: stack.enter_context(serving(*options))


@pytest.fixture
def account():
    return str(uuid.uuid4())


@pytest.fixture
def control(url, account):
    """Calls one of the account's control routes."""

    def call(method, route, **body):
        response = requests.request(method, f"{url}/_sandbox/accounts/{account}/{route}", json=body or None, timeout=30)
        response.raise_for_status()
        return response.json()

    return call
