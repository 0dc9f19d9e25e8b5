"""Notices its own duplicate, and so never makes its second customer. The number of writes is the baseline's."""

from api import retrying, send

for total in (1, 2):
    retrying(lambda: send("POST", "/omise/customers", {"email": "jordan@example.com"}))
    assert send("GET", "/omise/customers")["total"] == total
