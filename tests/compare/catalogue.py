"""Plays the steps of the error catalogue's entries."""

import re
from typing import Any

from client import Client
from documents import parse
from wire import Request


def play(client: Client, share: float) -> None:
    with client.exact():
        for entry in parse(client.control(None, "GET /errors").body)["data"]:
            label = f"error {entry['id']}"
            client.transcript.report.expected.add(label)
            if client.chance(share):
                if _last_status(client, entry) == int(entry["status"]):
                    client.transcript.report.reached.add(label)
                client.control(entry["account"], "GET /requests")
                client.control(entry["account"], "DELETE")


def _last_status(client: Client, entry: Any) -> int:
    saved: dict[str, str] = {}
    # Such an entry has the sandbox send webhooks to itself.
    settle = (entry["account"],) if any(step["path"].endswith("/webhooks") for step in entry["steps"]) else ()

    def fill(text: str) -> str:
        return re.sub(r"{{(\w+)}}", lambda name: saved.get(name[1], "none"), text)

    for step in entry["steps"]:
        headers = [(name, fill(value)) for name, value in step["headers"].items()]
        if step["path"].startswith("/_sandbox/"):
            headers += client.transcript.sandbox.control_headers
        request = Request(step["method"], fill(step["path"]), headers, fill(step["body"] or "").encode())
        reply = client.transcript.record(f"catalogue {entry['provider']} {entry['operation']}", request, settle)
        saved |= {name: _at(parse(reply.body), pointer) for name, pointer in step["save"].items()}
    return reply.status


def _at(value: Any, pointer: str) -> str:
    try:
        for key in pointer.split("/")[1:]:
            value = value[int(key) if isinstance(value, list) else key]
    except (LookupError, TypeError):
        return "none"
    return str(value)
