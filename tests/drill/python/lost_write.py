"""Logs a failed create, and carries on."""

from api import SESSION, Failure, send, unique

try:
    send("POST", "/v1/gate_sessions", SESSION, key=unique())
except Failure as failure:
    print("never mind <this> & \x1b[31mthat\x1b[0m:", failure)
