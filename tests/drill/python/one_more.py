"""Opens one session in the baseline's first two runs, and two in every later one."""

from api import SESSION, count, create

for number in range(1 if count("runs") <= 2 else 2):
    create("/v1/gate_sessions", {**SESSION, "amount": f"{number + 1}.00"})
