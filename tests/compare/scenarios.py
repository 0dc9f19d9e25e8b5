"""Runs of requests that belong together."""

import daya
import faults
import omise
import spherepay
import zerogate
from client import PROVIDERS, Actions, Client, Who
from documents import parse
from normalise import AUDITED
from receiver import PLACEHOLDER, SECRET

import control
import fixtures
import values
from values import some

OPERATIONS: dict[str, Actions] = {module.API: module.ACTIONS for module in (zerogate, omise, spherepay, daya)}


def act(client: Client, who: Who, actions: Actions) -> None:
    client.rng.choices(list(actions), list(actions.values()))[0](client, who)


def operate(client: Client, who: Who, times: int, api: str | None = None) -> None:
    for _ in range(times):
        act(client, who, OPERATIONS[api or client.rng.choice(PROVIDERS)])


def fault_rules(client: Client, who: Who) -> None:
    rng, scope = client.rng, client.rng.choice([who.account, who.account, None])
    rules = [faults.rule(rng) | some(rng, 0.7, times=rng.randint(1, 3)) for _ in range(rng.randint(1, 3))]
    added = [parse(client.control(scope, "POST /faults", body=rule).body) for rule in rules]
    operate(client, who, 4)
    if client.chance(0.2):
        control.round_trip(client, who)
    client.control(scope, "DELETE /faults/{}", added[0].get("id", "none"))
    operate(client, who, 2)
    with client.exact():
        client.control(scope, "GET /faults")
        client.control(scope, "DELETE /faults")


def rate_limit(client: Client, _: Who) -> None:
    """Windows run in real time too, so the burst is short and the limit is then taken away."""
    rng, who, api = client.rng, Who("limited"), client.rng.choice(PROVIDERS)
    client.control(
        who.account, "PUT /rate-limit", body={"limit": rng.choice(["2/m", " 3 / M", "1/s", "provider", "0/s"])}
    )
    with client.exact():
        operate(client, who, 4, api)
        client.control(who.account, "POST /clock", body={"advance_seconds": rng.choice([1, 20, 60])})
        operate(client, who, 2, api)
        client.control(who.account, "DELETE /rate-limit")


def webhooks(client: Client, _: Who) -> None:
    rng, who, api = client.rng, Who("hooks", client.chance(0.15)), client.rng.choice(["0gate", *PROVIDERS])
    added = []
    for number in range(rng.randint(1, 2)):
        url = f"{PLACEHOLDER}{rng.choice([200, 204, 302, 400, 500, 500])}/{rng.getrandbits(24):x}?token=abc"
        endpoint = {"provider": api, "url": url, "mode": "live" if who.live else "test"}
        options = some(rng, 0.8, secret=SECRET) | some(rng, 0.2, duplicate=True, id=f"mine_{number}")
        # Two such endpoints would raise their findings in either order.
        options |= some(rng, 0.3 if number == 0 else 0, bad_signature=True)
        added.append(parse(client.control(who.account, "POST /webhooks", body=endpoint | options).body))
    for seconds in [60, rng.choice([300, 90000])]:
        operate(client, who, 5, api)
        client.control(who.account, "POST /clock", body={"advance_seconds": seconds})
        if api == "0gate":
            zerogate.use_webhooks(client, who)
        if client.chance(0.2):
            control.round_trip(client, who)
    client.control(who.account, "DELETE /webhooks/{}", added[0].get("id", "none"))
    with client.exact():
        for route in ["GET /webhooks", "GET /deliveries", "GET /audit", "GET /state", "DELETE /webhooks"]:
            client.control(who.account, route)
        control.wipe(client, who.account, "POST /reset")


def swapped_webhooks(client: Client, _: Who) -> None:
    """The first event is held for the second, so nothing is awaited between the two."""
    who, hooked = Who("hooks"), client.hooked
    endpoint = {"provider": "omise", "url": f"{PLACEHOLDER}200/swapped", "secret": SECRET, "out_of_order": True}
    with client.exact():
        client.control(who.account, "DELETE /webhooks")
        client.control(who.account, "POST /webhooks", body=endpoint)
        for client.hooked in [(), hooked]:
            client.call("omise", who, "POST /customers", body={"email": values.email(client.rng)})
        client.control(who.account, "DELETE /webhooks")


def borrow_token(client: Client, who: Who) -> None:
    """Attaches a token of an account that has only a public key, after something has befallen that account."""
    rng, lender = client.rng, Who(client.rng.choice(["vault", "public"]), who.live)
    with client.exact():
        omise.create_token(client, lender)
        loaded = ["tokn_test_shared", "tokn_test_fixture", "tokn_test_5lgvp6t1w40n3dchih6"]
        token = rng.choice(loaded) if client.chance(0.25) else (client.known[lender, omise.TOKEN] or ["none"])[-1]
        snapshot, roll = control.export(client, lender.account), rng.random()
        if roll < 0.3:
            control.wipe(client, lender.account, rng.choice(["POST /reset", "DELETE"]))
        elif roll < 0.4:
            control.wipe(client, lender.account, "PUT /state", b"{}")
        elif roll < 0.5:
            omise.call(client, lender, "GET /account")
        if client.chance(0.3):
            control.wipe(client, rng.choice(["vault", "public"]), "PUT /state", snapshot)
    for borrower in [who, Who("bob")]:
        client.learn(borrower, omise.CUSTOMER, omise.call(client, borrower, "POST /customers", params={"card": token}))
    omise.call(client, lender, "GET /tokens/{}", token, public=True)
    if 0.4 <= roll < 0.5:
        with client.exact():
            control.wipe(client, lender.account, "POST /reset")


def audited_retry(client: Client, _: Who) -> None:
    """A failure and its retries, alone in an account, so that the findings do not depend on timing."""
    rng, who = client.rng, Who(AUDITED)
    api, route, body = rng.choice(
        [
            ("0gate", "POST /v1/gate_sessions", zerogate.session(rng)),
            ("omise", "POST /customers", omise.customer(rng)),
            ("spherepay", "POST /v2/customer", spherepay.customer(rng)),
            ("0gate", "POST /v1/customers", {}),
        ]
    )
    first = rng.choice([[], [("Idempotency-Key", "first")]])
    retry = rng.choice([first, [("Idempotency-Key", "second")]])
    fault = rng.choice(["503", "status=503,when=after_commit"])
    if client.chance(0.25):
        first = retry = [("Idempotency-Key", "first")]
        fault = "status=429,retry_after=100"
    with client.exact():
        control.wipe(client, AUDITED, "POST /reset")
        client.call(api, who, route, body=body, headers=[*first, ("Sandbox-Fault", fault)])
        client.control(AUDITED, "POST /clock", body={"advance_seconds": rng.choice([0, 5, 120, 1000])})
        for _attempt in range(rng.choice([1, 3])):
            client.call(api, who, route, body=body, headers=retry)
        client.control(AUDITED, "GET /audit")
        control.wipe(client, AUDITED, "POST /reset")


def import_everything(client: Client, who: Who) -> None:
    """Tries whole fixtures, then goes back to the state before them or to that at start-up."""
    control.checkpoint(client)
    snapshot, known = control.export(client, None), client.known.copy()
    for _ in range(12):
        if control.wipe(client, None, "PUT /state", fixtures.any_whole(client.rng)):
            control.export(client, None)
            if client.chance(0.3):
                control.reset_account(client, who)
            operate(client, who, 3)
    with client.exact():
        if client.chance(0.5):
            control.wipe(client, None, "POST /reset")
        else:
            control.wipe(client, None, "PUT /state", snapshot)
            client.known = known


def oversize(client: Client, who: Who) -> None:
    with client.exact():
        api, route = client.rng.choice([("0gate", "POST /v1/customers"), ("omise", "POST /tokens")])
        client.call(api, who, route, body={"email": "large " * 180_000}, public=True)


ACTIONS: Actions = {
    fault_rules: 0.5,
    rate_limit: 0.25,
    webhooks: 0.4,
    swapped_webhooks: 0.05,
    borrow_token: 0.7,
    audited_retry: 0.25,
    import_everything: 0.08,
    oversize: 0.02,
}
