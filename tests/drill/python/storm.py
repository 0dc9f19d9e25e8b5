"""Retries at once and for ever."""

from api import SESSION, Failure, send, unique

key = unique()
while True:
    try:
        send("POST", "/v1/gate_sessions", SESSION, key)
        break
    except Failure:
        continue
