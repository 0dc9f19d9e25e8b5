"""Deletes its customer when a later step fails, and then starts again."""

from api import Failure, create, retrying, send


def sign_up():
    customer = create("/omise/customers", {"email": "jordan@example.com"})
    try:
        send("GET", "/omise/balance")
    except Failure:
        send("DELETE", f"/omise/customers/{customer['id']}")
        raise


retrying(sign_up)
