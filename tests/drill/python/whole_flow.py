"""Retries a whole checkout, so a failed read at its end repeats the create before it."""

from api import SESSION, create, retrying, send


def check_out():
    session = create("/v1/gate_sessions", SESSION)
    send("GET", f"/v1/gate_sessions/{session['id']}")


retrying(check_out)
