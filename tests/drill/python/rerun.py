"""Runs a failed test again from its start, as a plugin for flaky tests does."""

from api import SESSION, create, retrying, send


def test():
    send("POST", "/_sandbox/reset")
    create("/v1/gate_sessions", SESSION)
    send("GET", "/v1/branding")


retrying(test)
