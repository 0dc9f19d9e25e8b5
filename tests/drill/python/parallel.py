"""Four workers in one account each open two sessions, in no fixed order."""

from concurrent.futures import ThreadPoolExecutor

from api import SESSION, chosen_create


def work(worker):
    for _ in range(2):
        chosen_create("/v1/gate_sessions", {**SESSION, "amount": f"{worker}.00"})


with ThreadPoolExecutor(4) as pool:
    list(pool.map(work, range(1, 5)))
