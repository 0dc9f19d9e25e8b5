import subprocess

import pytest
from support import BINARY, PATIENCE_S, Drill, client, environment


@pytest.fixture
def drill(tmp_path):
    """Drills a command, or a client by its name, in an empty folder."""

    def run(command, *options, report="report.json", **variables):
        command = client(command) if isinstance(command, str) else command
        ended = subprocess.run(
            [BINARY, "drill", "--report", report, *options, "--", *command],
            cwd=tmp_path,
            env=environment(**variables),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )
        print(ended.stderr, ended.stdout)
        return Drill(ended.returncode, ended.stdout, ended.stderr, tmp_path / report)

    return run


def pytest_terminal_summary(terminalreporter):
    """Gives the corpus's score."""
    reports = [report for outcome in ("passed", "failed") for report in terminalreporter.getreports(outcome)]
    for name in ("planted bugs found", "sound clients blamed"):
        scores = [score for report in reports for key, score in report.user_properties if key == name]
        if scores:
            terminalreporter.write_line(f"{name}: {sum(scores)} of {len(scores)}")
