"""One account: all that a test sets and sees."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, cast
from urllib.parse import quote, urlencode

from ._audit import AuditError, Policy
from ._control import SandboxError, rooted
from ._report import (
    WaitError,
    describe_deliveries,
    describe_findings,
    describe_requests,
    describe_strays,
    describe_unfired,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import types
    from ._sandbox import Sandbox

WAIT_MS = 5_000


class Account:
    """Made by `Sandbox.account`. Fields have the control API's names, and its JSON comes back as it is."""

    def __init__(self, sandbox: Sandbox, name: str) -> None:
        self.sandbox = sandbox
        self.name = name

    def base_url(self, provider: str) -> str:
        """What takes the place of the provider's host."""
        __tracebackhide__ = True
        return f"{self.sandbox.url}/{self.sandbox.provider(provider)['name']}"

    def key(self, provider: str, *, public: bool = False) -> str:
        """This account's secret test key, or the one that is meant for browsers."""
        __tracebackhide__ = True
        pattern: str | None = self.sandbox.provider(provider)["public_key" if public else "secret_key"]
        if pattern is None:
            raise SandboxError(f"{provider} has no public key")
        return pattern.replace("{account}", self.name)

    def fault(self, **fields: Unpack[types.Fault]) -> types.Rule:
        """Adds a fault rule."""
        __tracebackhide__ = True
        return cast("types.Rule", self.control("POST", "/faults", fields))

    def stub(self, **fields: Unpack[types.Stub]) -> types.Rule:
        """Adds a stub, for a route that is served or not."""
        __tracebackhide__ = True
        return cast("types.Rule", self.control("POST", "/stubs", fields))

    def add(self, records: Mapping[str, object]) -> dict[str, Any]:
        """Adds what a fixture has under an account, all or nothing. Returns the records made, in the same shape."""
        __tracebackhide__ = True
        return cast("dict[str, Any]", self.control("POST", "/state", dict(records)))

    def advance(self, seconds: float) -> str:
        """Moves the account's clock forward, and returns the new time."""
        __tracebackhide__ = True
        return str(self.control("POST", "/clock", {"advance_seconds": seconds})["now"])

    def verify(
        self, provider: str, customer_id: str, status: str = "approved", reason: str | None = None
    ) -> dict[str, Any]:
        """Plays the provider's reviewer, and returns the customer."""
        __tracebackhide__ = True
        route = f"/{_segment(provider)}/customers/{_segment(customer_id)}/verification"
        review = {"status": status} if reason is None else {"status": status, "reason": reason}
        return cast("dict[str, Any]", self.control("POST", route, review))

    def inbox(self, provider: str, **options: Unpack[types.WebhookOptions]) -> types.Endpoint:
        """Keeps the provider's webhooks from now on, signed, for `deliveries` to return."""
        __tracebackhide__ = True
        return cast("types.Endpoint", self.control("POST", "/webhooks", {"provider": provider, **options}))

    def webhook(self, provider: str, url: str, **options: Unpack[types.WebhookOptions]) -> types.Endpoint:
        """Sends the provider's webhooks to a receiver of yours from now on."""
        __tracebackhide__ = True
        return cast("types.Endpoint", self.control("POST", "/webhooks", {"provider": provider, "url": url, **options}))

    def resend(self, delivery_id: str) -> types.Delivery:
        """Sends a delivery's event again, and returns the new delivery."""
        __tracebackhide__ = True
        return cast("types.Delivery", self.control("POST", f"/deliveries/{_segment(delivery_id)}/resend"))

    def requests(self, **query: Unpack[types.RequestQuery]) -> list[types.Request]:
        """The requests that match, oldest first. With `count`, waits for that many, or raises `WaitError`."""
        __tracebackhide__ = True
        return self._query("requests", dict(query))

    def deliveries(self, **query: Unpack[types.DeliveryQuery]) -> list[types.Delivery]:
        """The webhook deliveries that match, oldest first. With `count`, waits as `requests` does."""
        __tracebackhide__ = True
        return self._query("deliveries", dict(query))

    def findings(self) -> list[types.Finding]:
        """What the audit has found in this account's traffic."""
        __tracebackhide__ = True
        return cast("list[types.Finding]", self.control("GET", "/audit")["data"])

    def check_audit(self, *, allow: Iterable[str] | bool = (), fail_on: Literal["error", "warning"] = "error") -> None:
        """Raises `AuditError` for a finding as severe as `fail_on`, and warns of others. `allow=True` allows all."""
        __tracebackhide__ = True
        failed, others = Policy(allow, fail_on).judge(self.findings())
        if failed:
            raise AuditError(f"the audit found {', '.join(failed)}\n{self.report()}")
        for warning in others.values():
            warnings.warn(warning, stacklevel=2)

    def report(self) -> str:
        """The account's traffic with each `why`, unfired rules, deliveries and findings, for a person to read."""
        lines = describe_requests(self.control("GET", "/requests"))
        lines += describe_strays(self.sandbox.control("GET", "/requests?limit=200")["data"])
        lines += describe_unfired(self.control("GET", "/faults")["data"] + self.control("GET", "/stubs")["data"])
        lines += describe_deliveries(self.control("GET", "/deliveries")["data"])
        lines += describe_findings(self.findings())
        if self.sandbox.is_shared:
            lines.append(f"console: {self.sandbox.url}/_sandbox/?{urlencode({'account': self.name})}#requests")
        return "\n".join([f"account {self.name}", *lines])

    def control(self, method: str, route: str, body: object = None, *, wait_ms: int = 0) -> Any:
        """Calls any of the account's control routes, such as `/rate-limit`, and returns its JSON."""
        __tracebackhide__ = True
        return self.sandbox.control(method, f"/accounts/{_segment(self.name)}{rooted(route)}", body, wait_ms=wait_ms)

    def _query(self, what: str, query: dict[str, Any]) -> list[Any]:
        __tracebackhide__ = True
        given = {name: value for name, value in query.items() if value is not None}
        if "count" in given:
            given.setdefault("wait_ms", WAIT_MS)
        pairs = {name: value if isinstance(value, str) else json.dumps(value) for name, value in given.items()}
        page = self.control("GET", f"/{what}?{urlencode(pairs)}", wait_ms=int(given.get("wait_ms", 0)))
        if page.get("waited", "matched") != "matched":
            ending = "the account was reset" if page["waited"] == "reset" else f"{given['wait_ms']} ms had passed"
            wanted = {name: value for name, value in given.items() if name not in ("count", "wait_ms")}
            found = page.get("total", len(page["data"]))
            raise WaitError(
                f"waited for {given.get('count', 1)} {what} matching {wanted}, and had {found} when {ending}"
            )
        if missed := page["dropped"] + page.get("unsearched", 0):
            warnings.warn(f"paydouble: {missed} {what} were dropped or too long, and were not searched", stacklevel=3)
        return list(page["data"])

    def __repr__(self) -> str:
        return f"<paydouble.Account {self.name}>"


def _segment(text: str) -> str:
    return quote(text, safe="")
