"""Two tests that never retry, and use one email. If the first leaves its customer behind, the second gets a 409."""

import sys

from api import Failure, send, unique

failures = 0
for _ in range(2):
    try:
        send("POST", "/v1/customers", {"email": "jordan@example.com"}, unique())
        send("POST", "/_sandbox/reset")
    except Failure:
        failures += 1
sys.exit(failures)
