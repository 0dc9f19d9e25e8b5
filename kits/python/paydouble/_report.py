"""Traffic and findings as lines of text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .types import Delivery, Finding, Request

NO_REQUEST = "no request arrived: does the client use this account's base_url() and key()?"
DELIVERIES_SHOWN = 20


class WaitError(AssertionError):
    """Fewer requests or deliveries arrived than were waited for."""


def describe_requests(page: Mapping[str, Any]) -> list[str]:
    requests: list[Request] = page["data"]
    earlier = page["total"] + page["dropped"] - len(requests)
    lines = [f"({earlier} earlier requests)"] if earlier else []
    for request in requests:
        status = request["status"] if request["outcome"] == "answered" else "---"
        marks = [
            request["outcome"] != "answered" and request["outcome"],
            request["committed"] and request["faulted"] and "written",
            request["replayed"] and "replayed",
            request["stub"],
            request["idempotency_key"] and f"key {request['idempotency_key']}",
        ]
        lines.append("  ".join([f"{status} {request['method']} {request['url']}", *(str(one) for one in marks if one)]))
        if request["why"]:
            lines.append(f"    why: {request['why']}")
    return _printable(lines or [NO_REQUEST])


def describe_deliveries(deliveries: list[Delivery]) -> list[str]:
    lines = []
    for one in deliveries[-DELIVERIES_SHOWN:]:
        lines.append(f"webhook {one['event']} to {(one['url'] or 'the inbox').split('?')[0]}: {one['status']}")
        if one["last_error"]:
            lines.append(f"    why: {one['last_error']}")
    return _printable(lines)


def describe_findings(findings: Iterable[Finding]) -> list[str]:
    lines = []
    for finding in findings:
        lines += [f"{finding['severity']}[{finding['rule']}] {finding['message']}", f"    fix: {finding['fix']}"]
    return _printable(lines)


def _printable(lines: list[str]) -> list[str]:
    """What a client sent must not steer a terminal."""
    return ["".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line) for line in lines]
