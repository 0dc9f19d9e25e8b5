"""Changes its key on one retry in the whole drill, as a rare race would."""

from api import SESSION, Failure, count, retrying, send, unique

key = unique()
try:
    send("POST", "/v1/gate_sessions", SESSION, key)
except Failure:
    if count("retries") == 1:
        key = unique()
    retrying(lambda: send("POST", "/v1/gate_sessions", SESSION, key))
