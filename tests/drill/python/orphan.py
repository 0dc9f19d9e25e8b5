"""Takes any error to mean that nothing was written."""

from api import SESSION, send, unique

send("POST", "/v1/gate_sessions", SESSION, key=unique())
