"""Two tests that never retry, and share a customer. If the first fails to make it, the second tries."""

import sys
from functools import cache

from api import Failure, send


@cache
def customer():
    return send("POST", "/omise/customers", {"email": "jordan@example.com"})


failures = 0
for _ in range(2):
    try:
        customer()
    except Failure:
        failures += 1
sys.exit(failures)
