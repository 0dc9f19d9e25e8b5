"""The benchmark. It prints the tables of docs/performance.md; name sections to run only those."""

import json
import random
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from harness import HERE, Load, Server, serving

RELEASE = HERE.parent / "target" / "release"
FLOOR = [str(RELEASE / "examples" / "floor"), "PORT"]
LOGGING = [str(RELEASE / "paydouble"), "--port", "PORT", "--max-memory", "8GiB"]
QUIET = [*LOGGING, "--quiet"]
MIB = 1 << 20
ROUNDS = 15


def table(*headings: str) -> None:
    print()
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def middle(loads: list[Load]) -> Load:
    return Load(median(load.per_second for load in loads), median(load.cpu_us for load in loads))


def spread(ratios: list[float], style: str) -> str:
    return f"{median(ratios):{style}} ({min(ratios):{style}} to {max(ratios):{style}})"


def fill(server: Server, count: int, scratch: Path) -> Path:
    """Stores `count` customers, and returns a file of 10,000 ids drawn evenly from them."""
    server.load("create", count=count + 100)
    ids = [
        server.json("GET", f"/v1/customers?email=user{n:09}@example.com")["data"][0]["id"]
        for n in random.Random(1).sample(range(1, count + 1), 10_000)
    ]
    (scratch / "ids").write_text("\n".join(ids))
    return scratch / "ids"


def rivals(scratch: Path) -> list[tuple[str, list[str], int]]:
    """WireMock with a canned reply, and Prism on paydouble's OpenAPI document; each with its warm-up."""
    with serving(QUIET) as server:
        (scratch / "0gate.json").write_bytes(server.call("GET", "/_sandbox/openapi/0gate.json"))
    (scratch / "mappings").mkdir(exist_ok=True)
    stub = {"request": {"method": "POST", "url": "/v1/customers"}, "response": {"status": 201, "body": " " * 400}}
    (scratch / "mappings" / "create.json").write_text(json.dumps(stub))
    modules = HERE / "node_modules"
    jar = next((modules / "wiremock" / "build").glob("*.jar"))
    wiremock = ["java", "-jar", str(jar), "--port", "PORT", "--bind-address", "127.0.0.1", "--root-dir", str(scratch)]
    prism = ["node", str(modules / ".bin" / "prism"), "mock", "-h", "127.0.0.1", "-p", "PORT", "--multiprocess=false"]
    wiremock += ["--no-request-journal", "--disable-request-logging"]
    return [
        ("WireMock, 45 s warm-up", wiremock, 45),
        ("WireMock, 180 s warm-up", wiremock, 180),
        ("Prism, validating", [*prism, str(scratch / "0gate.json")], 10),
    ]


def start_up(command: list[str], times: int) -> list[str]:
    """The time to the first answered create, and the memory before and after it."""
    starts = []
    for _ in range(times):
        with serving(command, untouched=True) as server:
            time.sleep(0.1)
            idle = server.memory()
        with serving(command) as server:
            starts.append((server.ready_ms, idle, server.memory()))
    ready, *sizes = (median(column) for column in zip(*starts, strict=True))
    return [f"{ready:,.1f} ms", *(f"{size / MIB:.1f} MiB" for size in sizes)]


def field(scratch: Path) -> None:
    """Each round loads every server in turn, so that drift falls on all alike."""
    entrants = [("bare hyper (the floor)", FLOOR, 1), ("paydouble", QUIET, 1), *rivals(scratch)]
    starts = [start_up(command, 3 if warm_up > 1 else 31) for _, command, warm_up in entrants]
    with ExitStack() as running:
        servers = []
        for _, command, warm_up in entrants:
            servers.append(running.enter_context(serving(command)))
            servers[-1].turn(1, seconds=warm_up)
        rounds = [[server.turn((turn + 1) * 10**7) for server in servers] for turn in range(ROUNDS)]
    table("Server", "First answer", "Idle memory", "After one create", "Creates/s", "CPU each", "paydouble ÷ this")
    columns = list(zip(*rounds, strict=True))
    for (name, _, _), start, loads in zip(entrants, starts, columns, strict=True):
        load = middle(list(loads))
        lead = spread([ours.per_second / one.per_second for ours, one in zip(columns[1], loads, strict=True)], ".2f")
        row(name, *start, f"{load.per_second:,.0f}", f"{load.cpu_us:.1f} µs", "" if name == "paydouble" else lead)


def workloads(scratch: Path) -> None:
    """Each round loads the floor and then paydouble with the same requests, so that drift cancels."""
    table("Workload", "Requests/s", "Floor's requests/s", "Share of the floor", "CPU per request", "Floor's CPU")
    omise = {"Authorization": "Basic c2tleV90ZXN0X2JlbmNoOg=="}
    for name, kind, command in [
        ("0Gate create", "create", QUIET),
        ("0Gate read", "get", QUIET),
        ("0Gate replay", "replay", QUIET),
        ("Omise form update", "update", QUIET),
        ("0Gate create, log on", "create", LOGGING),
    ]:
        with serving(FLOOR) as floor, serving(command) as server:
            ids = fill(server, 10_000, scratch)
            if kind == "update":
                ids.write_text("\n".join(server.json("POST", "/customers", omise)["id"] for _ in range(10_000)))
            firsts = [10_000 if kind == "replay" else (turn + 1) * 10**7 for turn in range(ROUNDS)]
            pairs = [(floor.load(kind, first, ids=ids), server.load(kind, first, ids=ids)) for first in firsts]
        theirs, ours = (middle(list(column)) for column in zip(*pairs, strict=True))
        share = spread([mine.per_second / bare.per_second for bare, mine in pairs], ".0%")
        rates = (f"{load.per_second:,.0f}" for load in (ours, theirs))
        row(name, *rates, share, f"{ours.cpu_us:.1f} µs", f"{theirs.cpu_us:.1f} µs")


def scale(scratch: Path) -> None:
    costs: dict[str, list[float]] = {"create": [], "get": [], "filter": [], "page": []}
    for stored in (10_000, 1_000_000):
        with serving(QUIET) as server:
            ids = fill(server, stored, scratch)
            for kind in ("get", "filter", "page"):
                costs[kind].append(middle([server.load(kind, stored, 200_000, ids=ids) for _ in range(ROUNDS)]).cpu_us)
            # Few enough creates that the small store stays small.
            creates = [server.load("create", (turn + 1) * 10**7, 2_000) for turn in range(ROUNDS)]
            costs["create"].append(middle(creates).cpu_us)
    table("CPU per request", "10,000 customers", "1,000,000 customers", "Ratio")
    for kind, (small, large) in costs.items():
        row(kind, f"{small:.1f} µs", f"{large:.1f} µs", f"{large / small:.2f}")


def loading(scratch: Path) -> None:
    table("Fixture", "10,000 customers", "100,000 customers", "Ratio")
    for syntax in ("json", "yaml"):
        times = []
        for count in (10_000, 100_000):
            customers = [{"email": f"user{n}@example.com", "external_id": f"user_{n}"} for n in range(count)]
            item = "    - email: {email}\n      external_id: {external_id}\n"
            yaml = "accounts:\n bench:\n  0gate:\n   customers:\n" + "".join(item.format(**one) for one in customers)
            file = scratch / f"fixture.{syntax}"
            file.write_text(
                yaml if syntax == "yaml" else json.dumps({"accounts": {"bench": {"0gate": {"customers": customers}}}})
            )
            starts = []
            for _ in range(ROUNDS):
                with serving([*QUIET, "--fixtures", str(file)]) as server:
                    starts.append(server.ready_ms)
            times.append(median(starts))
        row(syntax.upper(), *(f"{ms:,.0f} ms" for ms in times), f"{times[1] / times[0]:.1f}")


def memory(scratch: Path) -> None:
    table("Resident memory", "Cost")
    for name, kind, count in [
        ("A customer with its idempotency record, over 100,000", "create", 100_000),
        ("The same, over 1,000,000", "create", 1_000_000),
        ("An account that has made one read, over 50,000", "account", 50_000),
    ]:
        with serving(QUIET) as server:
            before = server.memory()
            server.load(kind, count=count)
            row(name, f"{(server.memory() - before) / count / 1024:.2f} KiB")
    with serving(QUIET) as server:
        ids = fill(server, 10_000, scratch)
        server.load("get", count=100_000, ids=ids)
        before = server.memory()
        server.load("get", count=3_000_000, ids=ids)
        row("Growth over 3,000,000 reads", f"{(server.memory() - before) / MIB:+.1f} MiB")


def cpu_ticks() -> list[int]:
    """The machine's CPU time by kind. The last is stolen time, of which much spoils a run."""
    return [int(ticks) for ticks in Path("/proc/stat").read_text().split()[1:9]]


def main() -> None:
    sections: list[Callable[[Path], None]] = [field, workloads, scale, loading, memory]
    names = [section.__name__ for section in sections]
    if set(sys.argv[1:]) - set(names):
        sys.exit(f"the sections are {', '.join(names)}")
    models = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith("model name")]
    print(*models[:1])
    for section in sections:
        if section.__name__ in (sys.argv[1:] or names):
            before = cpu_ticks()
            with tempfile.TemporaryDirectory() as scratch:
                section(Path(scratch))
            spent = [now - then for now, then in zip(cpu_ticks(), before, strict=True)]
            print(f"\nThe hypervisor withheld {spent[-1] / sum(spent):.0%} of the CPU time.", flush=True)


if __name__ == "__main__":
    main()
