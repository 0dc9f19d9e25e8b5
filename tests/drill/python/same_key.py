"""Opens two sessions that are alike, each with one key for all its attempts."""

from api import SESSION, create

create("/v1/gate_sessions", SESSION)
create("/v1/gate_sessions", SESSION)
