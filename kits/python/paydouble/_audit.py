"""Which of the audit's findings fail a test, and which are only shown."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ._report import describe_findings

if TYPE_CHECKING:
    from .types import Finding

RULES = (
    "retry_changed_key",
    "retry_too_soon",
    "key_reused",
    "secret_key_in_browser",
    "webhook_signature_ignored",
    "no_backoff",
    "retried_permanent_error",
    "live_key",
    "idempotency_key_not_uuid",
    "retry_made_duplicate",
)


class AuditError(AssertionError):
    """The audit found something that was not allowed."""


class AuditWarning(UserWarning):
    """The audit found something that may have an innocent explanation."""


class Policy:
    def __init__(self, allow: Iterable[object] | bool = (), fail_on: str = "error") -> None:
        if fail_on not in ("error", "warning"):
            raise ValueError(f"{fail_on!r} is not a severity: use error or warning")
        if isinstance(allow, str):
            raise ValueError(f"allow takes a list of rules, such as [{allow!r}]")
        self._severities = ("error", fail_on)
        self._allowed = list(RULES if allow is True else allow or ())
        for rule in self._allowed:
            if rule not in RULES:
                raise ValueError(f"{rule!r} is not an audit rule: use one of {', '.join(RULES)}")

    def judge(self, findings: Iterable[Finding]) -> tuple[list[str], dict[str, AuditWarning]]:
        """The rules that fail the test, and a warning for each other rule that is not allowed."""
        found = [one for one in findings if one["rule"] not in self._allowed]
        failed = list(dict.fromkeys(one["rule"] for one in found if one["severity"] in self._severities))
        others = (one for one in found if one["rule"] not in failed)
        return failed, {one["rule"]: AuditWarning("\n".join(describe_findings([one]))) for one in others}
