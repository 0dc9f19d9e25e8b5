"""Its number of writes varies, but is the same in the baseline's first two runs."""

from api import SESSION, count, create

for _ in range(3 if count("runs") <= 2 else 2):
    create("/v1/gate_sessions", SESSION)
