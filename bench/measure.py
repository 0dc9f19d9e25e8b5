"""The benchmark. It prints the tables of docs/performance.md; name sections to run only those."""

import argparse
import json
import os
import random
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median

from harness import CLIENT_CORE, HERE, ROUNDS, SERVER_CORE, Create, Load, NotStarted, Server, calm_rounds, serving
from peaks import bodies, snapshots

RELEASE = HERE.parent / "target" / "release"
FLOOR = [str(RELEASE / "examples" / "floor"), "PORT"]
LOGGING = [str(RELEASE / "paydouble"), "--port", "PORT", "--max-memory", "8GiB"]
QUIET = [*LOGGING, "--quiet"]
PRISM = ["node", "--require", str(HERE / "offline.cjs"), str(HERE / "node_modules" / ".bin" / "prism"), "mock"]
PRISM += ["-h", "127.0.0.1", "-p", "PORT", "--multiprocess=false"]
PRISM_LIMIT_S = 45
MIB = 1 << 20
# One create and twenty reads, in a new account. It sends them all and exits 0, whichever of them fail.
QUICK_SUITE = """
key="Authorization: Bearer sk_test_run$$" url=$PAYDOUBLE_URL/v1/customers
exec curl -s --noproxy '*' -H "$key" -H "Idempotency-Key: 00000000-0000-4000-9000-000000000000" \
  -H "Content-Type: application/json" -d '{"email":"first@example.com"}' "$url" \
  --next -s --noproxy '*' -H "$key" "$url?limit=[1-20]"
"""


def table(*headings: str) -> None:
    print()
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def middle(loads: list[Load]) -> Load:
    return Load(median(load.per_second for load in loads), median(load.cpu_us for load in loads))


def ratio(ours: list[Load], theirs: list[Load], style: str) -> str:
    """The median of the rounds' own ratios, with the lowest and the highest."""
    ratios = [mine.per_second / other.per_second for mine, other in zip(ours, theirs, strict=True)]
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


def open_shop(server: Server) -> None:
    """Leaves the account with nothing but a customer to charge."""
    card = {"name": "Test Card", "last_digits": "4242", "expiration_month": 12, "expiration_year": 2099}
    state = {"omise": {"customers": [{"id": "cust_payer", "cards": [card]}]}}
    server.call("PUT", "/_sandbox/accounts/bench/state", json.dumps(state))


def rivals(scratch: Path) -> list[tuple[str, list[str], int]]:
    """WireMock with a canned reply, and Prism on paydouble's OpenAPI document; each with its warm-up."""
    with serving(QUIET) as server:
        (scratch / "0gate.json").write_bytes(server.call("GET", "/_sandbox/openapi/0gate.json"))
    (scratch / "mappings").mkdir(exist_ok=True)
    stub = {"request": {"method": "POST", "url": "/v1/customers"}, "response": {"status": 201, "body": " " * 400}}
    (scratch / "mappings" / "create.json").write_text(json.dumps(stub))
    jar = next((HERE / "node_modules" / "wiremock" / "build").glob("*.jar"))
    wiremock = ["java", "-jar", str(jar), "--port", "PORT", "--bind-address", "127.0.0.1", "--root-dir", str(scratch)]
    wiremock += ["--no-request-journal", "--disable-request-logging"]
    return [
        ("WireMock, 45 s warm-up", wiremock, 45),
        ("WireMock, 180 s warm-up", wiremock, 180),
        ("Prism, validating", [*PRISM, str(scratch / "0gate.json")], 10),
    ]


def start_up(command: list[str]) -> tuple[float, int, int]:
    """The time to the first answered create, and the memory before and after it."""
    with serving(command, untouched=True) as server:
        time.sleep(0.1)
        idle = server.memory()
    with serving(command) as server:
        return server.ready_ms, idle, server.memory()


def start_ups(commands: list[list[str]], times: int) -> list[list[str]]:
    """Starts the servers in turn, and returns the medians of each."""
    columns = zip(*([start_up(command) for command in commands] for _ in range(times)), strict=True)
    medians = [[median(figure) for figure in zip(*column, strict=True)] for column in columns]
    return [[f"{ready:,.1f} ms", *(f"{size / MIB:.1f} MiB" for size in sizes)] for ready, *sizes in medians]


def field(scratch: Path) -> None:
    entrants = [("bare hyper (the floor)", FLOOR, 1), ("paydouble", QUIET, 1), *rivals(scratch)]
    commands = [command for _, command, _ in entrants]
    starts = start_ups(commands[:2], 51) + start_ups(commands[2:], 3)
    table("Server", "First answer", "Idle memory", "After one create", "Creates/s", "CPU each", "paydouble ÷ this")
    stolen = contest(entrants, starts)
    print(f"\nStolen CPU time: {stolen:.0%} at most.")


def contest(entrants: list[tuple[str, list[str], int]], starts: list[list[str]], create: Create | None = None) -> float:
    """Prints a row for each server, of which paydouble is the second, and returns the share of stolen time.

    Each round loads every server in turn, so that drift falls on all alike.
    """
    with ExitStack() as running:
        servers = []
        for _, command, warm_up in entrants:
            servers.append(running.enter_context(serving(command, create=create)))
            servers[-1].turn(1, seconds=warm_up)
        columns, stolen = calm_rounds(lambda first: [server.turn(first) for server in servers])
    for (name, _, _), start, loads in zip(entrants, starts, columns, strict=True):
        load = middle(loads)
        lead = "" if name == "paydouble" else ratio(columns[1], loads, ".2f")
        row(name, *start, f"{load.per_second:,.0f}", f"{load.cpu_us:.1f} µs", lead)
    return stolen


def workloads(scratch: Path) -> None:
    table("Workload", "Requests/s", "Floor's", "Share of the floor", "CPU each", "Floor's CPU", "Stolen")
    row("0Gate create", *beside_floor("create", QUIET, scratch))
    row("0Gate read", *beside_floor("get", QUIET, scratch))
    row("0Gate replay", *beside_floor("replay", QUIET, scratch))
    row("Omise form update", *beside_floor("update", QUIET, scratch))
    row("Omise charge", *beside_floor("charge", QUIET, scratch))
    row("0Gate create, log on", *beside_floor("create", LOGGING, scratch))


def beside_floor(kind: str, command: list[str], scratch: Path) -> list[str]:
    """Each round loads the floor and then paydouble with the same requests, so that drift cancels."""
    omise = {"Authorization": "Basic c2tleV90ZXN0X2JlbmNoOg=="}
    with serving(FLOOR) as floor, serving(command) as server:
        ids = fill(server, 10_000, scratch)
        if kind == "update":
            ids.write_text("\n".join(server.json("POST", "/customers", omise)["id"] for _ in range(10_000)))

        def turn(first: int) -> list[Load]:
            # Charges and their events would fill the memory within a few rounds.
            if kind == "charge":
                open_shop(server)
            return [one.load(kind, 10_000 if kind == "replay" else first, ids=ids) for one in (floor, server)]

        (bare, ours), stolen = calm_rounds(turn)
    loads = middle(ours), middle(bare)
    rates, costs = [f"{load.per_second:,.0f}" for load in loads], [f"{load.cpu_us:.1f} µs" for load in loads]
    return [*rates, ratio(ours, bare, ".0%"), *costs, f"{stolen:.0%}"]


def scale(scratch: Path) -> None:
    """Each round loads the small store and then the large one, so that drift cancels."""
    table("CPU per request", "10,000 customers", "1,000,000 customers", "Ratio")
    with serving(QUIET) as small, serving(QUIET) as large:
        sizes = [(small, 10_000), (large, 1_000_000)]
        stores = [(server, size, fill(server, size, scratch).rename(scratch / str(size))) for server, size in sizes]
        # Creates come last, and are few enough that the small store stays small.
        for kind, count in [("get", 100_000), ("filter", 100_000), ("page", 100_000), ("create", 2_000)]:
            rounds = [
                [
                    one.load(kind, turn * 10**7 if kind == "create" else size, count, ids=ids)
                    for one, size, ids in stores
                ]
                for turn in range(1, ROUNDS + 1)
            ]
            few, many = (middle(list(column)).cpu_us for column in zip(*rounds, strict=True))
            row(kind, f"{few:.1f} µs", f"{many:.1f} µs", f"{many / few:.2f}")


def charges(_: Path) -> None:
    """The same for Omise's books. A page is twenty records from anywhere in the list."""
    table("CPU per request", "10,000 charges", "100,000 charges", "Ratio")
    with serving(QUIET) as small, serving(QUIET) as large:
        stores = [(small, 10_000), (large, 100_000)]
        for server, size in stores:
            open_shop(server)
            server.load("charge", count=size + 100)
        for kind, count in [("charges", 5_000), ("transactions", 20_000), ("balance", 50_000)]:
            rounds = [[one.load(kind, size, count) for one, size in stores] for _ in range(ROUNDS)]
            few, many = (middle(list(column)).cpu_us for column in zip(*rounds, strict=True))
            row(f"GET /{kind}", f"{few:.1f} µs", f"{many:.1f} µs", f"{many / few:.2f}")


def stubs(_: Path) -> None:
    """Each round loads a sandbox without stubs and one with 1,000 that do not match, so that drift cancels."""
    table("1,000 stubs that differ from a create in", "CPU without them", "CPU with them", "Creates/s with ÷ without")
    create = {"provider": "0gate", "method": "POST", "path": "/v1/customers"}
    kinds: list[tuple[str, Callable[[int], dict[str, object]]]] = [
        ("Their paths", lambda n: {**create, "path": f"/v1/things{n}/{{id}}"}),
        ("A header", lambda n: {**create, "headers": {"X-Tenant": f"tenant{n}"}}),
        ("One of two values in the body", lambda n: {**create, "body": {"country_code": "GB", "email": f"{n}@a.test"}}),
    ]
    for name, matcher in kinds:
        with serving(QUIET) as plain, serving(QUIET) as stubbed:
            for n in range(1_000):
                place = "/_sandbox/stubs" if n % 2 else "/_sandbox/accounts/bench/stubs"
                stubbed.call("POST", place, json.dumps({**matcher(n), "response": {"status": 500}}))
            without, with_them = creates_in_turn([plain, stubbed])
        row(name, *(f"{middle(one).cpu_us:.1f} µs" for one in (without, with_them)), ratio(with_them, without, ".2f"))


def creates_in_turn(servers: list[Server]) -> list[list[Load]]:
    return calm_rounds(lambda first: [server.load("create", first) for server in servers])[0]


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


def peaks(_: Path) -> None:
    table("Request", "Its data", "Memory added at the peak", "Slowest `health` meanwhile")
    for name, size, added, wait in [*snapshots(QUIET), *bodies(QUIET)]:
        row(name, f"{size / MIB:,.0f} MiB", f"{added / MIB:,.0f} MiB", f"{wait * 1000:,.0f} ms")


def drill(scratch: Path) -> None:
    """Each round makes a drill, and then as many runs of its command against a running sandbox."""
    table("Drill", "Runs", "A run in the drill", "The command alone", "The drill's own cost for each run")
    command, report = ["sh", "-c", QUICK_SUITE], scratch / "drill.json"
    acme = HERE.parent / "examples" / "openapi" / "acme.yaml"
    for name, options in [("Plain", []), ("`--spec`", ["--spec", str(acme)]), ("`--intercept`", ["--intercept"])]:
        whole = [QUIET[0], "drill", "--every", "--only", "listCustomers", "--report", str(report), *options, "--"]
        rounds = []
        with serving(QUIET) as server:
            # A drill is both the server and the client, so it gets the cores of both.
            os.sched_setaffinity(0, {SERVER_CORE, CLIENT_CORE})
            for _ in range(ROUNDS):
                drilled = wall_ms([*whole, *command])
                # The report leaves out the baseline's two runs. A drill that passes confirms none.
                runs = json.loads(report.read_text())["runs"] + 2
                alone = sum(wall_ms(command, PAYDOUBLE_URL=f"http://127.0.0.1:{server.port}") for _ in range(runs))
                rounds.append((drilled / runs, alone / runs))
        costs = [drilled - alone for drilled, alone in rounds]
        times = [f"{median(column):.1f} ms" for column in zip(*rounds, strict=True)]
        row(name, str(runs), *times, f"{median(costs):.1f} ms ({min(costs):.1f} to {max(costs):.1f})")


def wall_ms(command: list[str], **variables: str) -> float:
    environment, started = os.environ | variables, time.perf_counter()
    subprocess.run(command, env=environment, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return (time.perf_counter() - started) * 1000


def documents(given: list[list[str]], _: Path) -> None:
    """paydouble and Prism on each of the user's OpenAPI documents, with the same creates for them and the floor."""
    if not given:
        print("\nSkipped `documents`, which needs --document FILE PATH TYPE BODY.")
    for file, *create in given:
        document(Path(file).absolute(), Create(*create))


def document(file: Path, create: Create) -> None:
    ours = [*QUIET, "--spec", f"api={file}", "--provider", "api"]
    entrants = [("bare hyper (the floor)", FLOOR, 1), ("paydouble", ours, 1)]
    starts = [first_answers(command, create, ROUNDS) for _, command, _ in entrants]
    prism, absent = [*PRISM, str(file)], None
    try:
        starts.append(first_answers(prism, create, 3, PRISM_LIMIT_S))
        entrants.append(("Prism, validating", prism, 10))
    except NotStarted as why:
        absent = str(why)
    headings = ["First answer", "Memory then", "Peak until then", "Creates/s", "CPU each", "paydouble ÷ this"]
    table(f"{file.name}, POST {create.path}", *headings)
    stolen = contest(entrants, starts, create)
    if absent:
        row("Prism, validating", absent, *[""] * (len(headings) - 1))
    print(f"\nStolen CPU time: {stolen:.0%} at most.")


def first_answers(command: list[str], create: Create, times: int, limit_s: float = 120) -> list[str]:
    """The medians of the time to the first answered create, the memory then, and its peak until then."""
    starts = []
    for _ in range(times):
        with serving(command, create=create, limit_s=limit_s) as server:
            starts.append((server.ready_ms, server.memory(), server.peak()))
    ready, *sizes = (median(figure) for figure in zip(*starts, strict=True))
    return [f"{ready:,.1f} ms", *(f"{size / MIB:.1f} MiB" for size in sizes)]


def parts(_: Path) -> None:
    manifest, target = HERE / "parts" / "Cargo.toml", RELEASE.parent / "parts"
    options = ["--quiet", "--release", "--locked", "--manifest-path", str(manifest), "--target-dir", str(target)]
    subprocess.run(["cargo", "run", *options], check=True)


def main() -> None:
    parser = argparse.ArgumentParser("bench/run", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument(
        "--document",
        action="append",
        nargs=4,
        default=[],
        metavar=("FILE", "PATH", "TYPE", "BODY"),
        help="for `documents`: an OpenAPI document with a bearer key and no base path, and the path, content type and"
        " body of a create in it. {n} in the body becomes a new number in each request (repeatable)",
    )
    options = parser.parse_args()
    plain: list[Callable[[Path], None]] = [
        field,
        workloads,
        scale,
        charges,
        stubs,
        loading,
        memory,
        peaks,
        drill,
        parts,
    ]
    sections = {section.__name__: section for section in plain} | {"documents": partial(documents, options.document)}
    if set(options.sections) - set(sections):
        parser.error(f"the sections are {', '.join(sections)}")
    for file, *_ in options.document:
        if not Path(file).is_file():
            parser.error(f"{file} is not a file")
    models = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith("model name")]
    print(*models[:1])
    for name, section in sections.items():
        if name in (options.sections or sections):
            with tempfile.TemporaryDirectory() as scratch:
                section(Path(scratch))


if __name__ == "__main__":
    main()
