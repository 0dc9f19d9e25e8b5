"""The generated documents are valid OpenAPI, and Schemathesis finds the server true to them."""

import os
import subprocess
from pathlib import Path

import pytest
import requests
from openapi_spec_validator import OpenAPIV31SpecValidator

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# The other algorithm reads links out of responses. In Schemathesis 4.32.5 it crashes on text such as "https://[".
CONFIG = 'phases.stateful.inference.algorithms = ["dependency-analysis"]'


@pytest.mark.parametrize("name", ["0gate", "omise", "spherepay", "daya", "sandbox"])
def test_the_document_is_valid(url, name):
    document = requests.get(f"{url}/_sandbox/openapi/{name}.json", timeout=30).json()
    assert [error.message for error in OpenAPIV31SpecValidator(document).iter_errors()] == []


@pytest.fixture
def fuzz(serve, tmp_path, monkeypatch):
    """Runs Schemathesis on a new sandbox, whose URL it returns.

    Generated URLs lead nowhere beyond loopback: no redirect is followed, and no other host is allowed webhooks.
    """
    monkeypatch.delenv("PAYDOUBLE_WEBHOOK_ALLOW", raising=False)
    (tmp_path / "schemathesis.toml").write_text(CONFIG)

    def run(provider, *options, examples=25):
        url = serve("--seed", "1")
        command = ["schemathesis", "run", f"{url}/_sandbox/openapi/{provider}.json", "--url", f"{url}/{provider}"]
        bounds = ["--seed", "1", "--max-examples", str(examples), "--max-redirects", "0"]
        quiet = ["--suppress-health-check", "all", "--generation-database", "none"]
        done = subprocess.run(
            [*command, "--checks", CHECKS, *bounds, *quiet, *options],
            cwd=tmp_path,
            env=os.environ | {"SANDBOX_URL": url},
            capture_output=True,
            text=True,
            timeout=600,
            check=False,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return url

    return run


@pytest.mark.parametrize(
    ("provider", "options"),
    [
        ("0gate", ["-H", "Authorization: Bearer sk_test_demo", "--exclude-path-regex", "^/v1/embed"]),
        ("0gate", ["-H", "Authorization: Bearer pk_test_demo", "--include-path-regex", "^/v1/embed"]),
        ("spherepay", ["-H", "Authorization: Bearer demo"]),
        ("daya", ["-H", "X-Api-Key: sk_sandbox_demo"]),
    ],
)
def test_schemathesis_finds_nothing(fuzz, provider, options):
    url = fuzz(provider, *options)
    successes = [requests.get(f"{url}/_sandbox/requests?status={status}&limit=0", timeout=30) for status in (200, 201)]
    assert sum(journal.json()["total"] for journal in successes) > 0


def test_schemathesis_finds_nothing_in_omise_and_gets_through_to_every_operation(fuzz, tmp_path, monkeypatch):
    monkeypatch.setenv("SCHEMATHESIS_HOOKS", str(Path(__file__).with_name("omise_hooks.py")))
    # The hooks supply real records, in less time than the stateful phase takes to find them.
    phases = ["--phases", "examples,coverage,fuzzing"]
    fuzz("omise", *phases, "--auth", "pkey_test_demo:", "--include-path-regex", "^/tokens")
    url = fuzz("omise", *phases, "--auth", "skey_test_demo:", "--exclude-path-regex", "^/tokens", examples=10)

    paths = requests.get(f"{url}/_sandbox/openapi/omise.json", timeout=30).json()["paths"]
    operations = {f"{method.upper()} {path}" for path, methods in paths.items() for method in methods}
    assert operations - set((tmp_path / "succeeded.txt").read_text().splitlines()) == set()
