"""The official omise package, given keys and nothing else. It retries a create once, without looking first."""

import omise

omise.api_secret = "skey_test_alice"
try:
    omise.Customer.create(email="jordan@example.com")
except (omise.errors.BaseError, OSError):
    omise.Customer.create(email="jordan@example.com")
