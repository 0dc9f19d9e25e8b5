"""The drill, on a client that knows only the provider's real address."""

import json
import subprocess
import sys
from pathlib import Path

from support import BINARY, PROGRAMS, clean_environment


def test_a_duplicate_is_found_and_reproduced(tmp_path):
    report = tmp_path / "drill.json"
    environment = clean_environment()
    environment["PATH"] = f"{Path(BINARY).parent}:{environment['PATH']}"
    options = {"env": environment, "stdin": subprocess.DEVNULL, "text": True, "timeout": 120}

    # With two jobs, each run must be led into its own sandbox.
    drill = [BINARY, "drill", "--intercept", "--jobs", "2", "--report", report]
    ended = subprocess.run([*drill, "--", sys.executable, PROGRAMS / "omise_retry.py"], **options)
    assert ended.returncode == 1
    cells = json.loads(report.read_text())["data"]
    assert {(cell["provider"], cell["operation"]) for cell in cells} == {("omise", "createCustomer")}
    assert [cell["verdict"] for cell in cells] == ["duplicate", "recovered", "recovered", "gave_up"]

    again = subprocess.run(cells[0]["reproduce"], shell=True, stderr=subprocess.PIPE, **options)
    assert "made a duplicate" in again.stderr
