"""Opens a random number of sessions."""

from random import randint

from api import SESSION, chosen_create

for number in range(1, randint(1, 40) + 1):
    chosen_create("/v1/gate_sessions", {**SESSION, "amount": f"{number}.00"})
