"""Daya's operations, and the control route that plays its reviewer."""

from random import Random
from typing import Any

from client import Actions, Client, Who

import values
from values import some

API, CUSTOMER = "daya", "daya customer"


def customer(rng: Random) -> dict[str, Any]:
    email = rng.choice(["{}", "{}", " {} "]).format(values.email(rng))
    return {"email": email, **some(rng, first_name=values.person(rng), last_name=rng.choice(["Example", None]))}


def tier2(rng: Random) -> dict[str, Any]:
    identity = {"type": "passport", "issuing_country": "NGA", "number": "A12345678", "image_front": values.IMAGE}
    return {
        "residential_address": {"street_line_1": "1 Marina", "city": "Lagos", "country": "NGA"},
        "nationality": "NGA",
        "birth_date": "1990-01-31",
        "identifying_information": [identity],
        "source_of_funds": rng.choice(["salary", "savings"]),
        "account_purpose": "receive_salary",
        "expected_monthly_payments_usd": rng.choice(["0_4999", "50000_plus"]),
        **some(rng, documents=[{"file": values.IMAGE, "purposes": ["proof_of_address"]}]),
    }


def create_customer(client: Client, who: Who) -> None:
    client.learn(who, CUSTOMER, client.call(API, who, "POST /v1/customers", body=customer(client.rng)))


def list_customers(client: Client, who: Who) -> None:
    rng = client.rng
    query = some(rng, 0.4, limit=rng.choice([1, 5, 500]), page=rng.randint(1, 3), email=values.email(rng))
    client.learn(who, CUSTOMER, client.call(API, who, "GET /v1/customers", query=query))


def use_customer(client: Client, who: Who) -> None:
    id = client.pick(who, CUSTOMER, create_customer)
    if client.chance(0.35):
        client.call(API, who, "GET /v1/customers/{}", id.upper() if client.slips(0.1) else id)
    else:
        client.call(API, who, "PATCH /v1/customers/{}", id, body=some(client.rng, 0.7, **customer(client.rng)))


def verify(client: Client, who: Who) -> None:
    rng, id = client.rng, client.pick(who, CUSTOMER, create_customer)
    if client.chance(0.8):
        image = rng.choice(["https://images.invalid/selfie.png", values.IMAGE])
        body = {"bvn": f"2234567890{rng.randrange(3)}", "image_url": image, **some(rng, phone_number=values.phone(rng))}
        client.call(API, who, "POST /v1/customers/{}/tier1-verification", id, body=body)
    if client.chance(0.7):
        client.call(API, who, "POST /v1/customers/{}/tier2-verification", id, body=tier2(rng))
    if client.chance(0.5):
        review = {"status": rng.choice(["pending", "approved", "rejected"]), **some(rng, reason=values.text(rng))}
        client.control(who.account, "POST /{}/customers/{}/verification", API, id, body=review)


def health(client: Client, who: Who) -> None:
    client.call(API, who, "GET /health")


ACTIONS: Actions = {create_customer: 7, list_customers: 2, use_customer: 5, verify: 3, health: 0.3}
