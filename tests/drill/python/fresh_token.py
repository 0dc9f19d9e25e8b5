"""Makes a new card token for each attempt, and looks for its order's charge before it pays."""

from api import CARD, retrying, send


def pay():
    token = send("POST", "/omise/tokens", {"card": CARD})
    if not any(charge["description"] == "order 7" for charge in send("GET", "/omise/charges")["data"]):
        charge = {"amount": 100_000, "currency": "thb", "card": token["id"], "description": "order 7"}
        send("POST", "/omise/charges", charge)


retrying(pay)
