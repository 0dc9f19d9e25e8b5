"""Fault rules and headers. None hangs, and only a header, which is never mutated, has a delay."""

from random import Random
from typing import Any

from values import some

STATUSES = [400, 401, 402, 403, 404, 408, 409, 418, 422, 425, 429, 429, 500, 502, 503, 503, 504, 599]
CODES = (
    "customer_already_exists not_found used_token invalid_card resource/not-found CONFLICT VALIDATION_FAILED".split()
)
PATHS = ["/v1/customers", "/v1/customers/*", "/customers", "/customers/*/cards", "/v2/customer/*", "/tokens"]
ODD_SPECS = [
    *["", "429", "503,times=2", " status = 500 , when=before,", "status=200", "status=5.0", "status=5e2", "status"],
    *["status=500,status=503", "nope=1", "error=nope", "when=after_commit", "connection=drop", "provider=nope,500"],
    *["probability=2,status=500", "probability=0.50,status=500", "times=0,status=500", "retry_after=-1", "delay_ms=x"],
    *["delay_ms=1", "delay_ms=1,jitter_ms=2,status=500", "status=500,error=not_found", '{"status": 500}', "\u00e9=1"],
]


def rule(rng: Random) -> dict[str, Any]:
    effects: list[dict[str, Any]] = [
        {"status": rng.choice(STATUSES), **some(rng, 0.3, retry_after=rng.choice([0, 1, 30]))},
        {"error": rng.choice(CODES)},
        {"connection": rng.choice(["gateway", "gateway", "reset", "reset", "truncate"])},
    ]
    return {
        **rng.choices(effects, [6, 3, 1])[0],
        **some(rng, 0.35, when=rng.choice(["before", "after_commit", "after_commit"])),
        **some(
            rng,
            0.12,
            provider=rng.choice(["0gate", "omise", "spherepay", "daya"]),
            method=rng.choice(["GET", "POST", "PATCH"]),
            path=rng.choice(PATHS),
            skip=rng.randrange(3),
            probability=rng.choice([0, 0.25, 0.5, 1]),
        ),
    }


def spec(rng: Random) -> str:
    return ",".join(f"{name}={value}" for name, value in rule(rng).items())


def header(rng: Random) -> str:
    return rng.choice(ODD_SPECS) if rng.random() < 0.2 else spec(rng)
