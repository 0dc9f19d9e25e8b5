"""Deletes an old customer between two attempts at a new one, which undoes neither."""

from api import Failure, create, send

old = create("/omise/customers", {"email": "old@example.com"})
try:
    send("POST", "/omise/customers", {"email": "new@example.com"})
except Failure:
    send("DELETE", f"/omise/customers/{old['id']}")
    send("POST", "/omise/customers", {"email": "new@example.com"})
