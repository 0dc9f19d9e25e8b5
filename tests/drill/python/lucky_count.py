"""Its number of writes varies, but is the same in the baseline's first two runs."""

from api import count, retrying, send

for _ in range(3 if count("runs") <= 2 else 2):
    retrying(lambda: send("PATCH", "/omise/account", {"zero_interest_installments": True}))
