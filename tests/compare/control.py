"""The control API: reading the state, and changing it."""

import faults
from client import HOOKED, PROVIDERS, Actions, Client, Who
from documents import parse
from receiver import disarm
from report import route_label

import fixtures
import values
from values import some

CONSOLE = "/ /console/app.js /console/console.css /console/icon.svg /console/nope.js /ca.pem /health /providers".split()


def read_documents(client: Client) -> None:
    """Compares the OpenAPI documents, and takes from them the routes that the traffic should reach."""
    with client.exact():
        for api in [*PROVIDERS, "sandbox"]:
            for path, methods in parse(client.control(None, "GET /openapi/{}", f"{api}.json").body)["paths"].items():
                served = (method.upper() for method in methods if method != "parameters")
                client.transcript.report.expected.update(route_label(api, method, path) for method in served)
        for path in CONSOLE:
            client.control(None, f"GET {path}")


def checkpoint(client: Client) -> None:
    """Compares all the state, then empties the journals, so that their caps never hide an entry."""
    with client.exact():
        for route in ["requests", "audit", "faults", "clock", "state"]:
            client.control(None, f"GET /{route}")
        names = [one["name"] for one in parse(client.control(None, "GET /accounts").body)["data"]]
        for name in names:
            for route in ["state", "faults", "deliveries"]:
                client.control(name, f"GET /{route}")
        client.control(None, "DELETE /requests")


def read(client: Client, who: Who) -> None:
    rng, roll = client.rng, client.rng.random()
    scope = rng.choice([who.account, who.account, None])
    if roll < 0.4:
        search = rng.choice(["ADA", " example ", "1.50", values.text(rng)])
        query = some(rng, 0.4, search=search, mode=rng.choice(["test", "live"]), page=2, limit=rng.randint(1, 9))
        client.control(who.account, "GET /{}/customers", rng.choice(PROVIDERS * 5 + ["nope"]), query=query)
    elif roll < 0.6:
        query = some(rng, 0.3, provider=rng.choice(PROVIDERS), method="post", path=rng.choice(faults.PATHS), status=400)
        client.control(scope, "GET /requests", query=query | some(rng, 0.1, request_id="req_none") | {"limit": 5})
    elif roll < 0.75:
        client.control(scope, "GET /" + rng.choice(["clock", "faults", "audit"]), query={})
    elif roll < 0.88:
        name = rng.choice([who.account, who.account, "nobody", "invalid", "*", values.text(rng)[:80] or "none"])
        client.control(name, "GET /" + rng.choice(["rate-limit", "webhooks", "deliveries"]))
    elif roll < 0.93:
        client.control(None, "GET /accounts", query=some(rng, limit=rng.randrange(4)))
    elif roll < 0.98:
        client.control(None, "GET " + rng.choice([*CONSOLE, "/openapi/nope.json"]))
    else:
        client.control(None, "GET /errors", query={"provider": rng.choice(PROVIDERS), **some(rng, account="mine")})


def play_nobody(client: Client, who: Who) -> None:
    """Asks a provider for an action that it may not have, on a record that is not there."""
    route, body = client.rng.choice(
        [("customers/{}/verification", {"status": "approved"}), ("sessions/{}/complete", None)]
    )
    client.control(who.account, "POST /{}/" + route, client.rng.choice([*PROVIDERS, "nope"]), "none", body=body)


def change_clock(client: Client, who: Who) -> None:
    rng = client.rng
    scope = None if client.chance(0.2) else who.account
    seconds = rng.choice([0, 0.001, 1.5, 60, 61, 600, 3600, 7200, 86399, 86400, 40 * 86400])
    change = {"advance_seconds": seconds} if client.chance(0.8) else {"set": values.time(rng)}
    now = parse(client.control(scope, "POST /clock", body=change).body).get("now", "")
    if now[:3] not in ("", "202"):
        # A mutation went so far that every card has expired.
        with client.exact():
            client.control(scope, "POST /clock", body={"set": values.time(rng)})


def wipe(client: Client, account: str | None, route: str, body: bytes = b"") -> bool:
    """Calls a route that may replace the state, after comparing the journal that it would empty."""
    with client.exact():
        client.control(account, "GET /requests")
        client.control(account, "DELETE /requests")
    done = client.control(account, route, body=body).ok
    if done and client.chance(0.9):
        client.forget(account)
    return done


def export(client: Client, account: str | None) -> bytes:
    with client.exact():
        return disarm(client.control(account, "GET /state").body)


def reset_account(client: Client, who: Who) -> None:
    wipe(client, who.account, client.rng.choice(["POST /reset", "DELETE"]))


def import_accounts(client: Client, who: Who) -> None:
    """Imports fixtures and old snapshots into a spare account."""
    rng = client.rng
    if who.account not in HOOKED and len(snapshot := export(client, who.account)) < 40_000:
        client.snapshots.append(snapshot)
    for _ in range(4):
        if client.snapshots and client.chance(0.35):
            body = fixtures.rewrite(rng.choice(client.snapshots), rng)
        else:
            body = rng.choice(fixtures.MISSHAPEN) if client.chance(0.1) else fixtures.write(fixtures.account(rng), rng)
        if wipe(client, "carol", "PUT /state", body):
            export(client, "carol")


def round_trip(client: Client, who: Who) -> None:
    """Imports what was just exported. The traffic then carries on with the same ids."""
    scope = None if client.chance(0.2) else who.account
    snapshot = export(client, scope)
    with client.exact():
        client.control(scope, "GET /requests")
        client.control(scope, "PUT /state", body=snapshot)
    export(client, scope)


ACTIONS: Actions = {
    read: 5,
    play_nobody: 0.2,
    change_clock: 1.5,
    reset_account: 0.25,
    import_accounts: 0.5,
    round_trip: 0.25,
}
