"""The client, with a provider that comes from an OpenAPI document."""

import json

import requests

from paydouble import start

PAYEE = {"type": "object", "properties": {"id": {"type": "string", "readOnly": True}, "name": {"type": "string"}}}
BODY = {"content": {"application/json": {"schema": {"$ref": "#/components/schemas/Payee"}}}}
REPLY = {"description": "A payee", **BODY}
DOCUMENT = {
    "openapi": "3.0.3",
    "info": {"title": "Bank", "version": "1"},
    "servers": [{"url": "/api"}],
    "security": [{"key": []}],
    "paths": {
        "/payees": {"post": {"requestBody": BODY, "responses": {"201": REPLY}}},
        "/payees/{id}": {
            "parameters": [{"name": "id", "in": "path", "required": True, "schema": {"type": "string"}}],
            "get": {"responses": {"200": REPLY}},
        },
    },
    "components": {
        "schemas": {"Payee": PAYEE},
        "securitySchemes": {"key": {"type": "apiKey", "in": "header", "name": "Bank-Key"}},
    },
}


def test_a_documents_provider_has_keys_records_faults_and_a_journal(tmp_path):
    document = tmp_path / "openapi.json"
    document.write_text(json.dumps(DOCUMENT))
    with start("--spec", f"bank={document}") as sandbox:
        account, other = sandbox.account(), sandbox.account()
        assert account.base_url("bank") == f"{sandbox.url}/bank"

        def call(who, method, path, **options):
            headers = {"Bank-Key": who.key("bank"), "Idempotency-Key": "payee-1"}
            return requests.request(method, f"{who.base_url('bank')}/api{path}", headers=headers, timeout=30, **options)

        [seeded] = account.add({"bank": {"payees": [{"name": "Ada"}]}})["bank"]["payees"]
        assert call(account, "GET", f"/payees/{seeded['id']}").json()["name"] == "Ada"
        assert call(other, "GET", f"/payees/{seeded['id']}").status_code == 404

        account.fault(provider="bank", method="POST", status=503, when="after_commit", times=1)
        assert [call(account, "POST", "/payees", json={"name": "Bo"}).status_code for _ in range(2)] == [503, 201]
        sent = account.requests(provider="bank", body={"name": "Bo"})
        assert [request["replayed"] for request in sent] == [False, True]
        assert account.findings() == []
