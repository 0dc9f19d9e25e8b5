"""Reads once, and fails with the error."""

from api import send

send("GET", "/v1/customers")
