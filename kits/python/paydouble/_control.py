"""Calls to the control API. They go straight to the sandbox, whatever proxy or mock the tests have set up."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

if TYPE_CHECKING:
    import ssl

PATIENCE_SECONDS = 60


class SandboxError(Exception):
    """The sandbox could not be started or reached, or it refused a call."""

    def __init__(self, message: str, status: int | None = None, code: str | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.code = code


def rooted(route: str) -> str:
    """A route may be given without its first slash."""
    return route if route[:1] in ("", "/", "?") else f"/{route}"


class Control:
    def __init__(self, url: str, token: str | None) -> None:
        self._url = url
        self._headers = {"Content-Type": "application/json", **({"Authorization": f"Bearer {token}"} if token else {})}
        self._trust: ssl.SSLContext | None = None
        try:
            self._parts = urlsplit(url)
            is_valid = self._parts.scheme in ("http", "https") and self._parts.hostname and self._parts.port != 0
        except ValueError:
            is_valid = False
        if not is_valid:
            raise SandboxError(f"{url!r} is not a sandbox's address, such as http://127.0.0.1:4000")

    def call(self, method: str, route: str, body: object = None, wait_ms: int = 0) -> Any:
        __tracebackhide__ = True
        sent = None if body is None else json.dumps(body).encode()
        if self._parts.scheme == "https" and self._trust is None:
            self._trust = self._make_trust()
        status, text = self._send(method, rooted(route), sent, self._trust, wait_ms)
        try:
            answer = json.loads(text)
            if status < 300:
                return answer
            code, message = answer["error"]["code"], answer["error"]["message"]
        except (ValueError, LookupError, TypeError):
            raise SandboxError(f"{self._url} answered {status}, and does not seem to be paydouble", status) from None
        advice = " (set PAYDOUBLE_CONTROL_TOKEN)" if status == 401 else ""
        raise SandboxError(f"paydouble refused {method} {route.split('?')[0]}: {message}{advice}", status, code)

    def _make_trust(self) -> ssl.SSLContext:
        """The usual authorities, and the generated one of a sandbox on this machine."""
        import ssl

        trust = ssl.create_default_context()
        if self._parts.hostname in ("localhost", "127.0.0.1", "::1"):
            try:
                trust.load_verify_locations(cadata=self._send("GET", "/ca.pem")[1].decode())
            except (SandboxError, ssl.SSLError, ValueError, TypeError):
                pass  # It has a certificate of its user's own.
        return trust

    def _send(
        self, method: str, route: str, body: bytes | None = None, trust: ssl.SSLContext | None = None, wait_ms: int = 0
    ) -> tuple[int, bytes]:
        __tracebackhide__ = True
        # pytest imports this package in every suite, so what is slow to import waits until it is used.
        from http.client import HTTPConnection, HTTPException, HTTPSConnection

        host, timeout = self._parts.netloc, PATIENCE_SECONDS + wait_ms / 1000
        connection = (
            HTTPSConnection(host, timeout=timeout, context=trust) if trust else HTTPConnection(host, timeout=timeout)
        )
        try:
            headers = {} if route == "/ca.pem" else self._headers
            connection.request(method, f"{self._parts.path}/_sandbox{route}", body, headers)
            response = connection.getresponse()
            return response.status, response.read()
        except (OSError, HTTPException) as error:
            raise SandboxError(f"paydouble at {self._url} is not answering: {error}") from None
        finally:
            connection.close()
