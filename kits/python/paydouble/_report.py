"""Traffic and findings as lines of text."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .types import Delivery, Finding, Request, Rule

NO_REQUEST = "no request reached this account: does the client use this account's base_url() and key()?"
STRAYS = "refused before reaching any account, so perhaps from another test:"
REQUESTS_SHOWN = 50
EARLIER_REFUSALS_SHOWN = 20
STRAYS_SHOWN = 5
DELIVERIES_SHOWN = 20


class WaitError(AssertionError):
    """Fewer requests or deliveries arrived than were waited for."""


def describe_requests(page: Mapping[str, Any]) -> list[str]:
    """The newest requests, and before them the earlier ones that have a `why`."""
    requests: list[Request] = page["data"]
    refused = [one for one in requests[:-REQUESTS_SHOWN] if one["why"]][:EARLIER_REFUSALS_SHOWN]
    shown = refused + requests[-REQUESTS_SHOWN:]
    hidden = page["total"] + page["dropped"] - len(shown)
    lines = [f"({hidden} earlier requests are not shown)"] if hidden else []
    return lines + _describe_each(shown) or [NO_REQUEST]


def describe_strays(global_journal: list[Request]) -> list[str]:
    strays = [one for one in global_journal if one["account"] is None and (one["status"] or 0) >= 400]
    return [STRAYS, *(f"    {line}" for line in _describe_each(strays[-STRAYS_SHOWN:]))] if strays else []


def describe_unfired(rules: list[Rule]) -> list[str]:
    lines = []
    for rule in rules:
        if rule["hits"] == 0:
            fields = {name: value for name, value in rule.items() if name not in ("id", "hits", "matched", "response")}
            lines.append(f"{rule['id']} never fired, and matched {rule['matched']}: {json.dumps(fields)}")
    return lines


def _describe_each(requests: list[Request]) -> list[str]:
    lines = []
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
    return _printable(lines)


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
