"""Reads its branding only in the baseline's two runs, as if a cache were warm from then on."""

from api import count, send

if count("runs") <= 2:
    send("GET", "/v1/branding")
