"""What the tests of the official omise package share. Importing `redirect` applies it to every test of a module."""

import omise
import pytest


@pytest.fixture(autouse=True)
def redirect(url, account):
    omise.api_main = omise.api_vault = url
    omise.api_secret, omise.api_public = f"skey_test_{account}", f"pkey_test_{account}"
    omise.api_version = "2019-05-29"


def tokenise(**changes):
    card = {"name": "Test Card", "number": "4242424242424242", "expiration_month": 12, "expiration_year": 2099}
    return omise.Token.create(**card | changes)
