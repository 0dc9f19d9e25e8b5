"""Makes a new idempotency key for each attempt."""

from api import SESSION, retrying, send, unique

session = retrying(lambda: send("POST", "/v1/gate_sessions", SESSION, key=unique()))
print("opened", session["id"])
