"""A checkout that retries an Omise charge, as most retry wrappers would. Drill it with:

paydouble drill -- python examples/double_charge.py
"""

import os
import time
from collections.abc import Callable
from typing import TypeVar

import omise
import requests

omise.api_main = omise.api_vault = os.environ["PAYDOUBLE_URL"]
omise.api_secret, omise.api_public = "skey_test_shop", "pkey_test_shop"

T = TypeVar("T")


def with_retries(call: Callable[[], T]) -> T:
    for wait in (0.1, 0.2):
        try:
            return call()
        except (omise.errors.BaseError, requests.ConnectionError):
            time.sleep(wait)
    return call()


def pay() -> omise.Charge:
    token = omise.Token.create(name="Jordan", number="4242424242424242", expiration_month=12, expiration_year=2099)
    return omise.Charge.create(amount=100_000, currency="thb", card=token.id)


print(f"charged {with_retries(pay).amount} satang")
