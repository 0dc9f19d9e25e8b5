"""Runs one binary, as a server or as a command."""

import os
import re
import subprocess
import tempfile
import time
from datetime import datetime
from pathlib import Path
from typing import Any

from documents import parse
from wire import PATIENCE_SECONDS, Connection, Reply, Request

CONTROL_TOKEN = "control-token"
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("PAYDOUBLE_")}


class Stopped(Exception):
    """The server did not start, has ended, or no longer gets on with its work."""


def command(binary: Path, arguments: list[str], folder: Path) -> bytes:
    """The exit code and both outputs."""
    try:
        done = subprocess.run(
            [binary, *arguments], cwd=folder, env=ENVIRONMENT, input=b"", capture_output=True, timeout=PATIENCE_SECONDS
        )
    except subprocess.TimeoutExpired:
        return b"did not end"
    return b"exit %d\nstdout:\n%s\nstderr:\n%s" % (done.returncode, done.stdout, done.stderr)


class Sandbox:
    def __init__(self, binary: Path, options: list[str], port: int) -> None:
        self.stderr = tempfile.TemporaryFile()
        self.process = subprocess.Popen(
            [binary, "--host", "127.0.0.1", "--port", str(port), "--quiet", *options],
            env=ENVIRONMENT,
            stdout=subprocess.PIPE,
            stderr=self.stderr,
        )
        assert self.process.stdout is not None
        ready = re.fullmatch(rb"paydouble listening on http://127\.0\.0\.1:(\d+)\n", self.process.stdout.readline())
        if ready is None:
            raise Stopped(f"{binary} did not start: {self.stop().decode(errors='replace')}")
        self.port = int(ready[1])
        self.connection = Connection(self.port)
        self.control_headers = [("Authorization", f"Bearer {CONTROL_TOKEN}")] if CONTROL_TOKEN in options else []

    def exchange(self, request: Request) -> Reply:
        if self.connection.socket is None and self.process.poll() is not None:
            raise Stopped("the server has ended")
        return self.connection.exchange(request)

    def settle(self, account: str) -> None:
        """Waits until the account has made every webhook attempt that its clock allows."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self._has_due(account):
            if time.monotonic() > deadline:
                raise Stopped(f"the webhooks of {account} are due and not being sent")
            time.sleep(0.0005)

    def stop(self) -> bytes:
        """Ends the process, and returns its exit code and what else it printed."""
        self.process.terminate()
        try:
            stdout, _ = self.process.communicate(timeout=PATIENCE_SECONDS)
        except subprocess.TimeoutExpired:
            self.process.kill()
            stdout, _ = self.process.communicate()
        with self.stderr:
            self.stderr.seek(0)
            return b"exit %d\nstdout:\n%s\nstderr:\n%s" % (self.process.returncode, stdout, self.stderr.read())

    def _has_due(self, account: str) -> bool:
        pending = [one for one in self._read(account, "deliveries").get("data", []) if one["status"] == "pending"]
        if not pending:
            return False
        now, sessions = datetime.fromisoformat(self._read(account, "clock")["now"]), set()
        for delivery in pending:
            # The events of a 0Gate session wait behind one another.
            session = re.search(r'"data":\{"id":"([\w-]+)","object":"gate_session"', delivery["body"])
            if session:
                if (delivery["endpoint"], session[1]) in sessions:
                    continue
                sessions.add((delivery["endpoint"], session[1]))
            due = delivery["next_attempt_at"]
            if delivery["attempts"] == "0" or due is None or datetime.fromisoformat(due) <= now:
                return True
        return False

    def _read(self, account: str, route: str) -> Any:
        return parse(self.exchange(Request("GET", f"/_sandbox/accounts/{account}/{route}", self.control_headers)).body)
