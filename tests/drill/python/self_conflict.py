"""Retries a sign-up with a new key, and finds the email taken by its own first attempt."""

from api import create_carelessly

create_carelessly("/v1/customers", {"email": "jordan@example.com"})
