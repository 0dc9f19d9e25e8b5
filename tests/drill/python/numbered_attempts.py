"""Each attempt sends its own number, and has a read before it."""

from itertools import count

from api import retrying, send

numbers = count(1)


def attempt():
    send("GET", "/omise/account")
    send("POST", "/omise/customers", {"description": f"attempt {next(numbers)}"})


retrying(attempt)
