"""The memory that the largest requests take for a moment, and what they do to other requests."""

import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from harness import Server, serving

CUSTOMERS = 300_000
JSON = {"Content-Type": "application/json"}
ADDRESS = {"line1": "1 Main Street", "city": "Chicago", "country": "USA"}
RECORDS: dict[str, dict[str, object]] = {
    "0gate": {},
    "spherepay": {"type": "individual", "phone": "+14155550123", "address": ADDRESS},
}

Row = tuple[str, int, int, float]
"""What was done, the size of its data, the memory that it added, and the longest wait for `health` meanwhile."""


def measure(server: Server, method: str, path: str, body: str, headers: dict[str, str]) -> tuple[bytes, int, float]:
    """Sends one request. Another waits on the same account, while `health` is asked again and again."""
    replies, waits = [b""], [0.0]

    def send() -> None:
        with suppress(RuntimeError):
            replies[0] = server.call(method, path, body, headers)

    def work() -> None:
        with ThreadPoolExecutor() as threads:
            sending = threads.submit(send)
            while not sending.done():
                threads.submit(server.call, "GET", "/v1/customers?limit=1")
                started = time.perf_counter()
                server.call("GET", "/_sandbox/health")
                waits.append(time.perf_counter() - started)
                time.sleep(0.01)

    added = server.peak_over(work)
    return replies[0], added, max(waits)


def snapshots(command: list[str]) -> Iterator[Row]:
    for provider, record in RECORDS.items():
        customers = [{**record, "email": f"user{n}@example.com"} for n in range(CUSTOMERS)]
        with serving(command) as server:
            server.call(
                "PUT", "/_sandbox/state", json.dumps({"accounts": {"bench": {provider: {"customers": customers}}}})
            )
            # Lets the allocator give back what the import has freed, so that the export cannot reuse it.
            for _ in range(30):
                server.call("GET", "/_sandbox/accounts")
                time.sleep(0.1)
            snapshot, added, wait = measure(server, "GET", "/_sandbox/state", "", {})
        yield f"Export {CUSTOMERS:,} {provider} customers", len(snapshot), added, wait
        with serving(command) as server:
            _, added, wait = measure(server, "PUT", "/_sandbox/state", snapshot.decode(), {})
        yield "Import them (the records included)", len(snapshot), added, wait


def bodies(command: list[str]) -> Iterator[Row]:
    bearer, api_key = {"Authorization": "Bearer bench", **JSON}, {"X-Api-Key": "sk_sandbox_bench", **JSON}
    tier_2 = "/v1/customers/650e8400-e29b-41d4-a716-446655440000/tier2-verification"
    for name, path, headers, field, item, count in [
        ("A body with a million violations", "/v2/customer", bearer, "addresses", "{}", 340_000),
        ("A body of the most small objects", "/v2/customer", bearer, "addresses", '{"":0}', 149_000),
        ("An upload of eight million values", tier_2, api_key, "documents", "1", 8_000_000),
    ]:
        body = f'{{"{field}":[{",".join([item] * count)}]}}'
        with serving(command) as server:
            yield name, len(body), *measure(server, "POST", path, body, headers)[1:]
