"""Resets the sandbox around each of three tests that are alike, so no record is left at the end."""

from api import SESSION, chosen_create, send

for _ in range(3):
    send("POST", "/_sandbox/reset")
    chosen_create("/v1/gate_sessions", SESSION)
send("POST", "/_sandbox/reset")
