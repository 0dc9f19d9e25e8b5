"""The code under test: a small shop's client for 0Gate. It knows nothing of paydouble."""

import hashlib
import hmac
import json
import time
import uuid
from dataclasses import dataclass
from typing import Any

import requests


@dataclass
class Shop:
    base_url: str
    api_key: str

    def sign_up(self, email: str) -> Any:
        """Gets the customer with this email, or creates one."""
        if found := self._find(email):
            return found
        response = self._send("POST", "/v1/customers", json={"email": email})
        # Someone else may have created it since we looked.
        return self._find(email) if response.status_code == 409 else _body(response)

    def start_checkout(self, amount: str) -> Any:
        session = {"amount": amount, "currency": "EUR", "return_url": "https://shop.example/done"}
        return _body(self._send("POST", "/v1/gate_sessions", json=session))

    def quote(self, amount: str, currency: str) -> Any:
        return _body(self._send("POST", "/v1/quotes", json={"amount": amount, "currency": currency}))

    def _find(self, email: str) -> Any:
        return next(iter(_body(self._send("GET", "/v1/customers", params={"email": email}))["data"]), None)

    def _send(self, method: str, path: str, **content: Any) -> requests.Response:
        """One idempotency key for the write, kept through its retries."""
        headers = {"Authorization": f"Bearer {self.api_key}", "Idempotency-Key": str(uuid.uuid4())}
        for attempt in range(4):
            response = requests.request(method, self.base_url + path, headers=headers, timeout=5, **content)
            if response.status_code != 429 and response.status_code < 500:
                break
            time.sleep(float(response.headers.get("Retry-After", 0.1 * 2**attempt)))
        return response


def read_webhook(body: str, signature: str, secret: str) -> Any:
    timestamp, sent = (part.split("=", 1)[1] for part in signature.split(","))
    expected = hmac.new(secret.encode(), f"{timestamp}.{body}".encode(), hashlib.sha256).hexdigest()
    if not hmac.compare_digest(sent, expected):
        raise PermissionError("the signature is wrong")
    return json.loads(body)


def _body(response: requests.Response) -> Any:
    response.raise_for_status()
    return response.json()
