"""Fixtures and snapshots to load: valid ones, and broken ones."""

from pathlib import Path
from random import Random
from typing import Any

import daya
import faults
import mutate
import omise
import spherepay
import zerogate
from documents import as_json, as_yaml, parse
from receiver import disarm

import values
from values import some

HERE = Path(__file__).resolve().parent
YAML = (HERE / "fixture.yaml").read_bytes()
FORMAT_1 = disarm((HERE.parent / "snapshots/format-1.json").read_bytes())

MISSHAPEN = [
    *[b"", b"[]", b"null", b"{}", b"email,name\na@example.com,A\n", b'{"email":"a@b.c"}\n{"email":"b@b.c"}\n'],
    *[
        b"version: 2",
        b"accounts: {x: {}, x: {}}",
        b"accounts: *nope",
        b"a: &a [*a]",
        b"accounts:\n\tx: {}",
        b"? [a]\n: 1",
    ],
    *[b"accounts: {x: {}}\n---\naccounts: {y: {}}\n", b"accounts: {caf\xe9: {}}", b"customers: []", b"{0gate: []}"],
    *[b"accounts: {x: {daya: {customers: [{email: Null}]}}}", b"accounts: !!set {x}", b"accounts: {<<: 1}"],
    *[b"accounts: {x: {keys: [sk_test_k]}, y: {keys: [sk_test_k]}}", b"accounts: {invalid: {}}", b"[" * 200],
]


def account(rng: Random) -> dict[str, Any]:
    def records(make: Any, created: str, **sandbox: Any) -> list[dict[str, Any]]:
        extras = {created: values.time(rng), "sandbox": some(rng, mode="live", **sandbox)}
        return [make(rng) | some(rng, 0.4, **extras) for _ in range(rng.randrange(3))]

    def with_cards(rng: Random) -> dict[str, Any]:
        return omise.customer(rng) | some(rng, cards=[{**omise.card(rng), "last_digits": "4242"}])

    review = rng.choice(["pending", "approved", "rejected"])
    providers = {
        "0gate": {
            "customers": records(zerogate.customer, "created_at", deleted=True, verification=review),
            "sessions": records(zerogate.session, "created_at"),
        },
        "omise": {"customers": records(with_cards, "created_at", deleted=True)},
        "spherepay": {"customers": records(spherepay.customer, "createdAt", verification=review)},
        "daya": {"customers": records(daya.customer, "created_at", verification=review)},
    }
    return some(rng, 0.6, **providers) | some(
        rng,
        0.2,
        keys=[f"sk_test_extra{rng.randrange(3)}"],
        faults=[faults.rule(rng) | {"times": 1}, faults.spec(rng) + ",times=1"],
        clock={"set": values.time(rng)},
        rate_limit="off",
    )


def whole(rng: Random) -> dict[str, Any]:
    accounts = {name: account(rng) for name in rng.sample(["alice", "bob", "carol", "*"], 2)}
    # A fixture's clock that only has `advance_seconds` runs in real time, whatever --clock says.
    return some(rng, version=1, clock={"set": values.time(rng)}) | {"accounts": accounts}


def write(value: Any, rng: Random) -> bytes:
    """The value in JSON or YAML, valid about half of the time."""
    value = mutate.value(value, rng) if rng.random() < 0.4 else value
    return as_saved(rng.choice([as_json, as_yaml])(value, rng), rng)


def rewrite(snapshot: bytes, rng: Random) -> bytes:
    return write(parse(snapshot), rng) if rng.random() < 0.7 else as_saved(snapshot, rng)


def as_saved(text: bytes, rng: Random) -> bytes:
    roll = rng.random()
    return mutate.body(text, rng) if roll < 0.2 else text.replace(b"\n", b"\r\n") if roll < 0.3 else text


def any_whole(rng: Random) -> bytes:
    roll = rng.random()
    if roll < 0.45:
        return write(whole(rng), rng)
    if roll < 0.7:
        return mutate.body(YAML, rng)
    return rewrite(FORMAT_1, rng) if roll < 0.85 else rng.choice(MISSHAPEN)
