"""Retries a read, and does without it in an outage."""

from api import Failure, retrying, send

try:
    print(retrying(lambda: send("GET", "/v1/branding")))
except Failure:
    print("using the default branding")
