"""Prints differences as they are found, and the totals at the end."""

import os
import re
from collections import Counter

from wire import Reply

MOST_SHOWN = 25
REQUEST_BYTES = 900
CONTEXT_BYTES = 160


class Report:
    def __init__(self) -> None:
        self.statuses: Counter[str] = Counter()
        self.groups: Counter[tuple[str, str]] = Counter()
        self.totals: Counter[str] = Counter()
        # Routes and catalogue entries that the traffic should reach, and those that it has.
        self.expected: set[str] = set()
        self.reached: set[str] = set()

    def count(self, label: str, reply: Reply, webhooks: int) -> None:
        self.statuses[f"{reply.status // 100}xx" if reply.status else "no reply"] += 1
        self.totals["webhooks"] += webhooks
        if reply.ok:
            self.reached.add(label)

    def differ(self, where: str, label: str, sent: bytes, before: bytes, after: bytes) -> None:
        """Shows the first difference of each group: those on one route, with the same first lines."""
        lines = [(text.splitlines() or [b""])[0] for text in (before, after)]
        group = (label, " -> ".join(dict.fromkeys(printable(line[:40]) for line in lines)))
        self.groups[group] += 1
        if self.groups[group] > 1 or len(self.groups) > MOST_SHOWN:
            return
        at = len(os.path.commonprefix([before, after]))
        print(f"\ndifference: {where}: {label}: {group[1]}")
        print(f"  sent    {printable(sent[:REQUEST_BYTES])}{'...' * (len(sent) > REQUEST_BYTES)}")
        print(f"  at byte {at}, after {printable(before[max(0, at - CONTEXT_BYTES) : at])}")
        print(f"  before  {printable(before[at : at + CONTEXT_BYTES])}")
        print(f"  after   {printable(after[at : at + CONTEXT_BYTES])}", flush=True)

    def finish(self) -> None:
        classes = ", ".join(f"{name} {count:,}" for name, count in sorted(self.statuses.items()))
        print(f"\n{self.statuses.total():,} requests to each binary: {classes}")
        print(", ".join(f"{count:,} {name}" for name, count in self.totals.items()))
        for what, is_error in [("operations and control routes got a 2xx", False), ("catalogue errors provoked", True)]:
            expected = {label for label in self.expected if label.startswith("error ") == is_error}
            print(f"{len(expected & self.reached)} of {len(expected)} {what}")
            for label in sorted(expected - self.reached)[:100]:
                print(f"  never: {label}")
        print(f"{self.groups.total():,} differences" if self.groups else "no differences")
        for (label, lines), count in self.groups.most_common(MOST_SHOWN):
            print(f"  {count:6,} {label}: {lines}")
        if len(self.groups) > MOST_SHOWN:
            print(f"  and {len(self.groups) - MOST_SHOWN} more groups")


def route_label(api: str, method: str, template: str) -> str:
    return f"{api} {method} {re.sub(r'{[^}]*}', '{}', template)}"


def printable(text: bytes) -> str:
    return repr(text)[2:-1]
