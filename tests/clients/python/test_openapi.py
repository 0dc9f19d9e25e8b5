"""The generated documents are valid OpenAPI, and Schemathesis finds the server true to them."""

import subprocess

import pytest
import requests
from openapi_spec_validator import OpenAPIV31SpecValidator

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


@pytest.mark.parametrize("name", ["0gate", "omise", "spherepay", "daya", "sandbox"])
def test_the_document_is_valid(url, name):
    document = requests.get(f"{url}/_sandbox/openapi/{name}.json", timeout=30).json()
    assert [error.message for error in OpenAPIV31SpecValidator(document).iter_errors()] == []


@pytest.mark.parametrize(
    ("provider", "options"),
    [
        ("0gate", ["-H", "Authorization: Bearer sk_test_demo"]),
        ("omise", ["--auth", "skey_test_demo:", "--exclude-path-regex", "^/tokens"]),
        ("omise", ["--auth", "pkey_test_demo:", "--include-path-regex", "^/tokens"]),
        ("spherepay", ["-H", "Authorization: Bearer demo"]),
        ("daya", ["-H", "X-Api-Key: sk_sandbox_demo"]),
    ],
)
def test_schemathesis_finds_nothing(serve, tmp_path, provider, options):
    url = serve("--seed", "1")
    command = ["schemathesis", "run", f"{url}/_sandbox/openapi/{provider}.json", "--url", f"{url}/{provider}"]
    bounds = ["--seed", "1", "--max-examples", "25", "--suppress-health-check", "all", "--generation-database", "none"]
    run = subprocess.run(
        [*command, "--checks", CHECKS, *bounds, *options],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    successes = [requests.get(f"{url}/_sandbox/requests?status={status}&limit=0", timeout=30) for status in (200, 201)]
    assert sum(journal.json()["total"] for journal in successes) > 0
