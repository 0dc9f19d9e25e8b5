"""Sends Omise no key, and looks for the first attempt's customer before it makes another."""

from api import Failure, retrying, send

EMAIL = "jordan@example.com"


def find():
    customers = send("GET", "/omise/customers")["data"]
    return next((customer for customer in customers if customer["email"] == EMAIL), None)


def add():
    return send("POST", "/omise/customers", {"email": EMAIL})


try:
    add()
except Failure:
    retrying(lambda: find() or add())
