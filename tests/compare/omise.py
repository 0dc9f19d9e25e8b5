"""Omise's operations."""

from random import Random
from typing import Any

from client import FORM, JSON, Actions, Client, Who
from documents import parse
from wire import Reply

import values
from values import some

API, CUSTOMER, TOKEN, EVENT = "omise", "omise customer", "omise token", "omise event"
ORDERS = ["chronological", "reverse_chronological", ""]
DAYS = "today yesterday this_week last_week this_month last_month 2026-03-09 2026/01/01..2026/12/31 soon".split()


def customer(rng: Random) -> dict[str, Any]:
    email = values.email(rng) if rng.random() < 0.9 else ""
    return some(rng, 0.6, email=email, description=values.text(rng), metadata=values.metadata(rng))


def card(rng: Random) -> dict[str, Any]:
    return {
        "name": values.person(rng),
        "expiration_month": rng.choice([3, 12, "07", "1"]),
        "expiration_year": rng.choice([2099, "2040", 2035] * 4 + [2027, 2026]),
        **some(rng, 0.3, city="Bangkok", postal_code=rng.choice([10320, "01234"])),
    }


def paging(rng: Random) -> dict[str, Any]:
    times = {"from": values.time(rng), "to": values.time(rng)}
    optional = some(rng, 0.3, offset=rng.randrange(5), order=rng.choice(ORDERS), expand=True) | some(rng, 0.15, **times)
    return some(rng, 0.8, limit=rng.randint(1, 6)) | optional


def call(client: Client, who: Who, route: str, *ids: str, params: Any = None, public: bool = False) -> Reply:
    """Sends the parameters in the query, a form or JSON, or in two of them."""
    in_query = client.chance(0.8 if route.startswith("GET") else 0.08)
    body = None if in_query else params
    query = params if in_query else some(client.rng, 0.05, expand=True, description="from the query") or None
    return client.call(
        API, who, route, *ids, body=body, query=query, format=client.rng.choice([JSON, FORM]), public=public
    )


def create_token(client: Client, who: Who) -> None:
    rng = client.rng
    number = rng.choice(values.CARDS)
    written = rng.choice([number, number, int(number), f"{number[:4]} {number[4:]}", rng.choice(values.SECRETS[:9])])
    extra = some(
        rng, 0.2, street1="1 Road", street2=values.text(rng), state="BKK", country="TH", phone_number=812345678
    )
    fields = {**card(rng), "number": written, **some(rng, 0.7, security_code=rng.choice(["987", 123])), **extra}
    client.learn(who, TOKEN, call(client, who, "POST /tokens", params={"card": fields}, public=True))


def spend_token(client: Client, who: Who) -> str:
    token = client.pick(who, TOKEN, create_token)
    client.drop(who, TOKEN, token)
    return token


def get_token(client: Client, who: Who) -> None:
    call(client, who, "GET /tokens/{}", client.pick(who, TOKEN, create_token), public=True)


def create_customer(client: Client, who: Who) -> None:
    params = customer(client.rng) | ({"card": spend_token(client, who)} if client.chance(0.4) else {})
    client.learn(who, CUSTOMER, call(client, who, "POST /customers", params=params))


def use_customer(client: Client, who: Who) -> None:
    rng, id, roll = client.rng, client.pick(who, CUSTOMER, create_customer), client.rng.random()
    if roll < 0.2:
        call(client, who, "GET /customers/{}", id, params=some(rng, expand=rng.choice([True, "false"])))
    elif roll < 0.75:
        params = customer(rng) | ({"card": spend_token(client, who)} if client.chance(0.4) else {})
        call(client, who, "PATCH /customers/{}", id, params=params)
    elif roll < 0.87:
        call(client, who, "DELETE /customers/{}", id)
        client.drop(who, CUSTOMER, id)
    else:
        call(client, who, "GET /customers/{}/" + rng.choice(["schedules", "linked_accounts"]), id, params=paging(rng))


def use_cards(client: Client, who: Who) -> None:
    rng, id = client.rng, client.pick(who, CUSTOMER, create_customer)
    with client.exact():
        create_token(client, who)
        call(client, who, "PATCH /customers/{}", id, params={"card": spend_token(client, who)})
    query = paging(rng) if client.chance(0.4) else None
    listed = parse(call(client, who, "GET /customers/{}/cards", id, params=query).body).get("data")
    card_id, roll = rng.choice(listed)["id"] if listed else "card_test_none", rng.random()
    if roll < 0.2:
        call(client, who, "GET /customers/{}/cards/{}", id, card_id)
    elif roll < 0.55:
        call(client, who, "PATCH /customers/{}/cards/{}", id, card_id, params=some(rng, **card(rng)))
    elif roll < 0.75:
        call(client, who, "PATCH /customers/{}", id, params={"default_card": card_id, **some(rng, expand=True)})
    else:
        call(client, who, "DELETE /customers/{}/cards/{}", id, card_id)


def browse(client: Client, who: Who) -> None:
    rng, roll = client.rng, client.rng.random()
    if roll < 0.3:
        client.learn(who, CUSTOMER, call(client, who, "GET /customers", params=paging(rng)))
    elif roll < 0.7:
        needle = rng.choice(["ADA", "example", "1.50", "1e", "plan", 12, values.text(rng)])
        optional = some(rng, 0.3, filters={"created": rng.choice(DAYS)}, page=2, order=rng.choice(ORDERS))
        params = {"scope": "customer", **some(rng, 0.8, query=needle, per_page=rng.randint(1, 5)), **optional}
        call(client, who, "GET /search", params=params)
    elif roll < 0.95:
        client.learn(who, EVENT, call(client, who, "GET /events", params=paging(rng)))
        call(client, who, "GET /events/{}", client.pick(who, EVENT))
    else:
        call(client, who, "GET /account")


ACTIONS: Actions = {create_token: 3, get_token: 1, create_customer: 6, use_customer: 7, use_cards: 2.5, browse: 5}
