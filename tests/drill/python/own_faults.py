"""Tests an outage of its own, clears all faults, and then opens a session."""

from api import SESSION, Failure, chosen_create, send

send("POST", "/_sandbox/faults", {"operation": "createSession", "status": 503})
try:
    chosen_create("/v1/gate_sessions", SESSION)
    raise AssertionError("the outage went unnoticed")
except Failure as failure:
    assert failure.status == 503
send("DELETE", "/_sandbox/faults")

chosen_create("/v1/gate_sessions", SESSION)
