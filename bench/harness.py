"""Starts servers on one core, loads them with wrk from the other, and reads what that cost."""

import http.client
import json
import os
import re
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
SERVER_CORE, CLIENT_CORE = sorted(os.sched_getaffinity(0))[:2]
KEY = {"Authorization": "Bearer sk_test_bench"}
ROUNDS = 9


@dataclass
class Load:
    per_second: float
    cpu_us: float
    """The server's CPU time for each request."""


@dataclass
class Create:
    """A POST that makes a record. Each `{n}` in the body becomes a number that no other request has."""

    path: str
    content_type: str
    body: str


FIRST = Create("/v1/customers", "application/json", '{"email":"first@example.com"}')


class NotStarted(Exception):
    """A server ended, or ran out of time, before it answered."""


@dataclass
class Server:
    process: subprocess.Popen[bytes]
    port: int
    create: Create | None = None
    """What takes the place of 0Gate's create."""
    ready_ms: float = 0.0

    def call(self, method: str, path: str, body: str = "", headers: dict[str, str] = KEY) -> bytes:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(method, path, body.encode(), headers)
            response = connection.getresponse()
            if response.status >= 400:
                raise RuntimeError(f"{method} {path}: {response.status} {response.read()!r}")
            return response.read()
        finally:
            connection.close()

    def json(self, method: str, path: str, headers: dict[str, str] = KEY) -> Any:
        return json.loads(self.call(method, path, headers=headers))

    def memory(self) -> int:
        """Resident bytes."""
        pages = Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGE_SIZE")

    def peak(self) -> int:
        """The most resident bytes at any moment since the start, or since `peak_over` began."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) * 1024

    def peak_over(self, work: Callable[[], object]) -> int:
        """The most resident bytes that some work adds, at any moment of it."""
        before = self.memory()
        Path(f"/proc/{self.process.pid}/clear_refs").write_text("5")
        work()
        return self.peak() - before

    def cpu_ns(self) -> int:
        """Reads the process's CPU clock, whose id Linux derives from the pid as clock_getcpuclockid does."""
        return time.clock_gettime_ns(~self.process.pid << 3 | 2)

    def load(self, kind: str, first: int = 1, count: int = 0, seconds: int = 2, ids: Path | None = None) -> Load:
        """Sends `count` requests of a kind in load.lua, or with none, as many as `seconds` allow."""
        options = ["-t1", "-c32", f"-d{300 if count else seconds}s", "--timeout", "20s", "-s", str(HERE / "load.lua")]
        arguments = [kind, str(first), str(count), *([str(ids)] if ids else [])]
        if kind == "create" and self.create:
            arguments = ["document", str(first), str(count), *astuple(self.create)]
        cpu, started = self.cpu_ns(), time.perf_counter()
        command = ["wrk", *options, f"http://127.0.0.1:{self.port}", "--", *arguments]
        report = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        elapsed = time.perf_counter() - started
        if "Non-2xx" in report or "Socket errors" in report:
            raise RuntimeError(f"{kind} had failures:\n{report}")
        sent = count or int(re.findall(r"(\d+) requests in", report)[0])
        rate = sent / elapsed if count else float(re.findall(r"Requests/sec:\s+([\d.]+)", report)[0])
        return Load(rate, (self.cpu_ns() - cpu) / sent / 1000)

    def turn(self, first: int, seconds: int = 2) -> Load:
        """Sends creates, then suspends the server: a JVM would go on compiling in the others' turns."""
        self.process.send_signal(signal.SIGCONT)
        load = self.load("create", first, seconds=seconds)
        self.process.send_signal(signal.SIGSTOP)
        return load


@contextmanager
def serving(
    command: list[str], untouched: bool = False, create: Create | None = None, limit_s: float = 120
) -> Iterator[Server]:
    """Runs a server, with PORT replaced, and times it up to its first answered create, or its open port."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    first = create or FIRST
    headers = {**KEY, "Content-Type": first.content_type, "Idempotency-Key": "00000000-0000-4000-9000-000000000000"}
    # The child inherits the core, which spares the measurement a wrapper process.
    os.sched_setaffinity(0, {SERVER_CORE})
    started = time.perf_counter()
    arguments = [str(port) if part == "PORT" else part for part in command]
    server = Server(subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), port, create)
    os.sched_setaffinity(0, {CLIENT_CORE})
    try:
        while not server.ready_ms:
            try:
                if untouched:
                    socket.create_connection(("127.0.0.1", port)).close()
                else:
                    server.call("POST", first.path, first.body.replace("{n}", "9" * 9), headers)
                server.ready_ms = (time.perf_counter() - started) * 1000
            except ConnectionError:
                if server.process.poll() is not None:
                    raise NotStarted(f"ended with status {server.process.returncode}") from None
                if time.perf_counter() - started > limit_s:
                    raise NotStarted(f"not started after {limit_s:g} s") from None
                time.sleep(0.0001 if time.perf_counter() - started < 0.1 else 0.01)
        yield server
    finally:
        server.process.kill()
        server.process.wait()


def cpu_ticks() -> list[int]:
    """The machine's CPU time by kind. The last kind is stolen time."""
    return [int(ticks) for ticks in Path("/proc/stat").read_text().split()[1:9]]


def calm_rounds(run: Callable[[int], list[Load]]) -> tuple[list[list[Load]], float]:
    """Repeats a round until enough have had the machine to themselves, giving up after twice as many.

    `run` gets a first number that no other round has used. Returns the calmest rounds, as a column
    for each load, and the largest share of CPU time that a hypervisor withheld from one of them.
    """
    rounds: list[tuple[float, list[Load]]] = []
    while sum(stolen <= 0.01 for stolen, _ in rounds) < ROUNDS and len(rounds) < 2 * ROUNDS:
        before = cpu_ticks()
        loads = run((len(rounds) + 1) * 10**7)
        spent = [now - then for now, then in zip(cpu_ticks(), before, strict=True)]
        rounds.append((spent[-1] / sum(spent), loads))
    calmest = sorted(rounds, key=lambda one: one[0])[:ROUNDS]
    return [list(column) for column in zip(*(loads for _, loads in calmest), strict=True)], calmest[-1][0]
