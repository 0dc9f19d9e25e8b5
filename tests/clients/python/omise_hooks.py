"""Schemathesis hooks that let its requests reach Omise's handlers.

A made-up id earns only a 404. So every other request to an operation is aimed at a new record in the state that the
operation needs, and gets the fields that no generator could guess. The rest of it stays as generated.
"""

import collections
import os
from urllib.parse import urlsplit

import requests
import schemathesis

SANDBOX = os.environ["SANDBOX_URL"]
MONEY = {"amount": 100_000, "currency": "thb"}
CARD = {"name": "Test Card", "number": "4242424242424242", "expiration_month": 12, "expiration_year": 2099}
BANK_ACCOUNT = {"brand": "bbl", "number": "1234567890", "name": "Test Shop"}

session = requests.Session()
calls = collections.Counter()


def send(method, path, **body):
    key = "pkey_test_demo" if path == "/tokens" else "skey_test_demo"
    response = session.request(method, SANDBOX + path, json=body or None, auth=(key, ""), timeout=30)
    assert response.ok, response.text
    return response.json()


def token():
    return send("POST", "/tokens", card=CARD)


def customer():
    return send("POST", "/customers", card=token()["id"])


def charge(**changes):
    return send("POST", "/charges", **MONEY | {"card": token()["id"]} | changes)


def awaiting(kind="promptpay"):
    return send("POST", "/charges", **MONEY, source={"type": kind}, return_uri=SANDBOX)


def link():
    return send("POST", "/links", **MONEY, title="Tea", description="A pot")


def recipient():
    return send("POST", "/recipients", name="Shop", type="individual", bank_account=BANK_ACCOUNT)


def payout():
    charge(amount=15_000_000)
    return {"amount": 5000, "recipient": send("PATCH", recipient()["location"] + "/verify")["id"]}


def transfer():
    return send("POST", "/transfers", **payout())


def daily():
    terms = {"customer": customer()["id"], "amount": 100_000}
    return {"period": "day", "start_date": None, "end_date": "2099-12-31", "charge": terms}


def schedule():
    return send("POST", "/schedules", every=1, **daily())


def receipt():
    id_ = f"rcpt_test_{calls.total()}"
    send("POST", "/_sandbox/accounts/demo/state", omise={"receipts": [{"id": id_}]})
    return f"/receipts/{id_}"


# The address of a new record, by how an operation's path starts. The first that fits is taken.
RECORDS = {
    "/tokens/{id}": lambda: f"/tokens/{token()['id']}",
    "/customers/{id}": lambda: customer()["cards"]["data"][0]["location"],
    "/charges/{id}/capture": lambda: charge(capture=False, authorization_type="pre_auth")["location"],
    "/charges/{id}/reverse": lambda: charge(capture=False)["location"],
    "/charges/{id}/expire": lambda: awaiting("alipay_cn")["location"],
    "/charges/{id}/mark_as": lambda: awaiting()["location"],
    "/charges/{id}/refunds": lambda: send("POST", charge()["location"] + "/refunds", amount=2000)["location"],
    "/charges/{id}": lambda: charge()["location"],
    "/disputes/{id}": lambda: send("POST", charge()["location"] + "/disputes")["location"],
    "/sources/{id}": lambda: awaiting()["source"]["location"],
    "/links/{id}": lambda: link()["location"],
    "/recipients/{id}": lambda: recipient()["location"],
    "/transfers/{id}/mark_as_paid": lambda: send("POST", transfer()["location"] + "/mark_as_sent")["location"],
    "/transfers/{id}": lambda: transfer()["location"],
    "/schedules/{id}": lambda: schedule()["location"],
    "/occurrences/{id}": lambda: schedule()["occurrences"]["data"][0]["location"],
    "/transactions/{id}": lambda: f"/transactions/{charge()['transaction']}",
    "/events/{id}": lambda: send("GET", charge()["location"] + "/events")["data"][0]["location"],
    "/receipts/{id}": receipt,
    "/forex/{currency}": lambda: "/forex/usd",
    "/hosted/{mode}/{account}/links": lambda: link()["payment_uri"],
    "/hosted/{mode}/{account}/payments": lambda: awaiting()["authorize_uri"],
    "/hosted/{mode}/{account}/charges": lambda: awaiting()["source"]["scannable_code"]["image"]["download_uri"],
}

FIELDS = {
    "POST /charges": lambda: MONEY | {"card": token()["id"]},
    "POST /charges/{id}/refunds": lambda: {"amount": 2000},
    "POST /links": lambda: MONEY,
    "POST /schedules": daily,
    "POST /sources": lambda: MONEY | {"type": "promptpay"},
    "POST /transfers": payout,
}


@schemathesis.hook
def before_call(context, case, kwargs):
    label, template = case.operation.label, case.operation.path
    calls[label] += 1
    if calls[label] % 2 == 0:
        return
    if make := next((make for start, make in RECORDS.items() if template.startswith(start)), None):
        segments = zip(template.split("/"), urlsplit(make()).path.removeprefix("/omise").split("/"), strict=False)
        case.path_parameters = {name.strip("{}"): value for name, value in segments if name.startswith("{")}
    if label in FIELDS and isinstance(case.body, dict):
        case.body = case.body | FIELDS[label]()


@schemathesis.hook
def after_call(context, case, response):
    """Lists the operations that were seen to succeed, for the journal keeps too few requests to tell."""
    if response.status_code < 400 and case.method == case.operation.method.upper():
        with open("succeeded.txt", "a") as file:
            print(case.operation.label, file=file)
