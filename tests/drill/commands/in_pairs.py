"""Ends only once a second run has begun beside it."""

import time
from pathlib import Path

from api import count, retrying, send

number = count("runs")
while Path("runs").stat().st_size < number + number % 2:
    time.sleep(0.01)
retrying(lambda: send("GET", "/v1/customers"))
