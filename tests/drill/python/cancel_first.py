"""Cancels whatever its first attempt opened before it opens another session."""

from api import SESSION, Failure, send, unique

try:
    send("POST", "/v1/gate_sessions", SESSION, unique())
except Failure:
    for session in send("GET", "/v1/gate_sessions")["data"]:
        send("POST", f"/v1/gate_sessions/{session['id']}/cancel", {}, unique())
    send("POST", "/v1/gate_sessions", SESSION, unique())
