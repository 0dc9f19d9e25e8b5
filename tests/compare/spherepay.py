"""SpherePay's operations, its hosted page, and the control route that plays its reviewer."""

import re
from random import Random
from typing import Any

from client import MULTIPART, Actions, Client, Who
from wire import Request

import values
from values import some

API, CUSTOMER = "spherepay", "spherepay customer"
STATUSES = ["incomplete", "pending", "approved", "rejected"]
DOCUMENTS = [
    ["passport", "liveness_report"],
    ["incorporation_cert", "shareholder_registry", "proof_of_address"],
    *[[kind] for kind in "drivers id_card residence_permit incorporation_certificate directors_registry".split()],
]


def address(rng: Random) -> dict[str, Any]:
    optional = some(rng, line2=values.text(rng), state="IL", postalCode="60601")
    return {"line1": "1 Main Street", "city": "Chicago", "country": "USA" if rng.random() < 0.97 else "us", **optional}


def individual(rng: Random) -> dict[str, Any]:
    personal = some(rng, firstName=values.person(rng), lastName="Example", dateOfBirth="1990-01-31")
    personal |= some(rng, 0.15, middleName="M", gender="female", nationality="USA", sourceOfFunds="salary")
    if rng.random() < 0.5:
        personal["taxIdentificationNumber"] = rng.choice(["536-90-4399", "536904399", "123456789", "4222222222222"])
        personal |= {"taxIdentificationNumberType": "ssn", "taxIdentificationNumberCountry": "USA"}
    return {"address": address(rng), **some(rng, 0.8, personalInformation=personal)}


def customer(rng: Random) -> dict[str, Any]:
    common = {"email": values.email(rng), "phone": values.phone(rng), **some(rng, meta=values.metadata(rng, 0))}
    if rng.random() < 0.7:
        return {"type": "individual", **common, **individual(rng)}
    return {
        "type": "business",
        **common,
        "addresses": [{**address(rng), "type": kind} for kind in ["registered", "operating"]],
        "businessInformation": {"legalName": "Example LLC", **some(rng, tradeName=values.text(rng))},
    }


def create_customer(client: Client, who: Who) -> None:
    client.learn(who, CUSTOMER, client.call(API, who, "POST /v2/customer", body=customer(client.rng)))


def list_customers(client: Client, who: Who) -> None:
    rng = client.rng
    query = some(rng, 0.25, page=2, status=rng.choice(STATUSES), type=rng.choice(["individual", "business"]))
    query |= some(rng, 0.25, limit=rng.randint(1, 20), search=values.person(rng).upper(), email=values.email(rng))
    client.learn(who, CUSTOMER, client.call(API, who, "GET /v2/customer", query=query))


def use_customer(client: Client, who: Who) -> None:
    rng, id, roll = client.rng, client.pick(who, CUSTOMER, create_customer), client.rng.random()
    if roll < 0.2:
        client.call(API, who, "GET /v2/customer/{}", id)
    elif roll < 0.65:
        body = some(rng, 0.4, email=values.email(rng), phone=values.phone(rng), meta=values.metadata(rng, 0))
        client.call(API, who, "PATCH /v2/customer/{}", id, body=body | some(rng, 0.7, **individual(rng)))
    elif roll < 0.78:
        channel = some(rng, type=rng.choice(["email", "phone"]))
        if not client.slips(0.2):
            client.call(API, who, "POST /v2/customer/{}/otp-send", id, body=channel)
        code = "654321" if client.slips(0.2) else "123456"
        client.call(API, who, "POST /v2/customer/{}/otp-verify", id, body={"code": code, **channel})
    elif roll < 0.87:
        client.call(API, who, "POST /v2/customer/{}/submit-verification", id, body=rng.choice([None, {}]))
    else:
        review = {"status": rng.choice(STATUSES), **some(rng, reason=values.text(rng))}
        client.control(who.account, "POST /{}/customers/{}/verification", API, id, body=review)


def use_link(client: Client, who: Who) -> None:
    id, kind = client.pick(who, CUSTOMER, create_customer), client.rng.choice(["tos", "kyc", "face-verification"])
    made = client.call(API, who, f"POST /v2/customer/{{}}/{kind}-link", id, body=client.rng.choice([None, {}]))
    if link := re.search(rb'"http://[^/"]+([^"]*/hosted/[^"]+)"', made.body):
        client.known[who, "link"].append(link[1].decode())
    # An earlier link may have been opened, or have expired.
    for path in client.known[who, "link"][-client.rng.choice([1, 1, 1, 3]) :]:
        client.transcript.record("spherepay GET /hosted/{}/{}/{}", Request("GET", path, []), client.hooked)


def upload(client: Client, who: Who) -> None:
    rng, id = client.rng, client.pick(who, CUSTOMER, create_customer)
    for kind in rng.choice(DOCUMENTS[:2] * 3 + DOCUMENTS):
        file = rng.choice([values.PNG, values.PNG, "%PDF-1.4 4242424242424242", "\xff\xd8\xff\xe0 photo", "cvv 987"])
        body = {"target": "customer", "targetId": id, "documentType": kind, "country": "USA", "file": file}
        body |= some(rng, 0.3, side="front", description=values.text(rng))
        client.call(API, who, "POST /v2/document", body=body, format=MULTIPART)


ACTIONS: Actions = {create_customer: 7, list_customers: 3, use_customer: 9, use_link: 2, upload: 2}
