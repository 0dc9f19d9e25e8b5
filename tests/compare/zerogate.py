"""0Gate's operations, and the control routes that play 0Gate."""

from random import Random
from typing import Any

from client import Actions, Client, Who

import values
from values import some

API, CUSTOMER, SESSION, DELIVERY = "0gate", "0gate customer", "0gate session", "0gate delivery"


def changes(rng: Random) -> dict[str, Any]:
    return some(
        rng,
        first_name=values.person(rng),
        last_name=rng.choice([values.person(rng), None]),
        country_code=rng.choice(["GB", "NO", "th", None]),
        metadata=values.metadata(rng),
    )


def customer(rng: Random) -> dict[str, Any]:
    optional = some(rng, external_id=f"user_{rng.randrange(300)}", phone=values.phone(rng))
    return {"email": values.email(rng), **optional, **changes(rng)}


def session(rng: Random) -> dict[str, Any]:
    return {
        "amount": rng.choice(["100.00", "1", "0.00000001", "007.50"]),
        "currency": rng.choice(["EUR", "usd"]),
        "return_url": "https://shop.invalid/done",
        **some(
            rng,
            0.3,
            cancel_url="app://cancel",
            target_token="USDC",
            target_network=values.text(rng),
            flow=rng.choice(["on_ramp", "off_ramp", "swap", None]),
            wallet_address="0xabc",
            user_reference=values.text(rng),
            metadata=values.metadata(rng),
        ),
    }


def create_customer(client: Client, who: Who) -> None:
    client.learn(who, CUSTOMER, client.call(API, who, "POST /v1/customers", body=customer(client.rng)))


def list_customers(client: Client, who: Who) -> None:
    rng, cursor = client.rng, client.pick(who, CUSTOMER, create_customer)
    query = some(
        rng, 0.3, limit=rng.randint(1, 20), starting_after=cursor, email=values.email(rng), external_id="user_1"
    )
    client.learn(who, CUSTOMER, client.call(API, who, "GET /v1/customers", query=query))


def use_customer(client: Client, who: Who) -> None:
    rng, id, roll = client.rng, client.pick(who, CUSTOMER, create_customer), client.rng.random()
    if roll < 0.25:
        client.call(API, who, "GET /v1/customers/{}", id)
    elif roll < 0.75:
        client.call(API, who, "PATCH /v1/customers/{}", id, body=changes(rng))
    elif roll < 0.87:
        client.call(API, who, "DELETE /v1/customers/{}", id)
        client.drop(who, CUSTOMER, id)
    else:
        status = rng.choice("pending approved rejected unverified processing verified expired".split())
        client.control(who.account, "POST /{}/customers/{}/verification", API, id, body={"status": status})


def create_session(client: Client, who: Who) -> None:
    dropped = some(client.rng, 0.2, quote_preview_id="quote_1", kyc_package=values.metadata(client.rng))
    client.learn(who, SESSION, client.call(API, who, "POST /v1/gate_sessions", body=session(client.rng) | dropped))


def use_session(client: Client, who: Who) -> None:
    rng, id, roll = client.rng, client.pick(who, SESSION, create_session), client.rng.random()
    if roll < 0.2:
        client.call(API, who, "GET /v1/gate_sessions/{}", id)
    elif roll < 0.45:
        status = rng.choice(["open", "completed", "expired", "cancelled"])
        query = some(rng, limit=rng.randint(1, 20), starting_after=id, status=status)
        client.learn(who, SESSION, client.call(API, who, "GET /v1/gate_sessions", query=query))
    elif roll < 0.65:
        event = rng.choice(["gate_session.processing", "gate_session.failed", "kyc.required"])
        client.control(who.account, "POST /{}/sessions/{}/events", API, id, body={"type": event})
    elif roll < 0.85:
        client.call(API, who, "POST /v1/gate_sessions/{}/cancel", id, body=rng.choice([None, {}]))
        client.drop(who, SESSION, id)
    else:
        client.control(who.account, "POST /{}/sessions/{}/complete", API, id)
        client.drop(who, SESSION, id)


def use_webhooks(client: Client, who: Who) -> None:
    rng = client.rng
    client.call(API, who, "POST /v1/webhooks/test", body=rng.choice([None, {}]))
    status = rng.choice(["pending", "in_flight", "succeeded", "dead_lettered", "dead_lettered"])
    query = some(rng, limit=rng.randint(1, 20), skip=rng.randrange(3), status=status)
    client.learn(who, DELIVERY, client.call(API, who, "GET /v1/webhooks/deliveries", query=query))
    client.call(API, who, "POST /v1/webhooks/deliveries/{}/replay", client.pick(who, DELIVERY))


ACTIONS: Actions = {
    create_customer: 8,
    list_customers: 3,
    use_customer: 8,
    create_session: 4,
    use_session: 5,
    use_webhooks: 0.3,
}
