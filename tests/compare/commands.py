"""Compares command lines that end by themselves."""

import shlex
from pathlib import Path
from random import Random

from receiver import Receiver
from report import Report
from traffic import CLOCK

import fixtures
from sandbox import command

FILES_PER_SEED = 15
PRINT = f"--print --seed 1 --clock {CLOCK}"
BAD_OPTIONS = [
    *(f"--fault {spec}" for spec in "status=200 nope=1 status error=nope when=before times=0,500 status=5.0".split()),
    *["--provider nope", "--rate-limit 0/s", "--rate-limit 5/h", "--seed x", "--clock yesterday", "--max-memory lots"],
    *["--log xml", "--tls-cert missing.pem", "--fixtures missing.yaml", "--fixtures bad.yaml", "--nope", "--falt 500"],
]
LINES = [
    *["--help", "-h", "--version", "nope", "help run", "--port 65536", "check", "run", "completions nope"],
    *(f"{name} --help" for name in ["serve", "check", "run", "health", "completions"]),
    *(f"completions {shell}" for shell in ["bash", "zsh", "fish", "elvish", "powershell"]),
    *(f"--port 0 {options}" for options in BAD_OPTIONS),
    *(f"check {path}" for path in ["good/a.yaml", "good", "bad.yaml", "missing.yaml", "empty", "bad.yaml good"]),
    *(f"check {path} {PRINT}" for path in ["good/a.yaml", "good", "format-1.json", "good good", "utf-16.yaml"]),
    *["run --port 0 -- true", "run --port 0 --fail-on error -- false", "run --port 0 --ignore nope -- true"],
    *["run --port 0 -- ./missing", "run --port 0 --report out.txt -- true"],
]


def compare_fixed(binaries: list[Path], folder: Path, receiver: Receiver, report: Report) -> None:
    files = {
        "good/a.yaml": receiver.aim(fixtures.YAML),
        "good/in/b.json": b'{"accounts": {"dan": {"rate_limit": "5/s", "daya": {"customers": [{"email": "a@b.c"}]}}}}',
        "good/notes.txt": b"passed over",
        "empty/.hidden.yaml": b"[",
        "bad.yaml": b"accounts:\n  alice:\n    0gate:\n      customers: [{email: nope, phone: 1, emial: x}]\n",
        "format-1.json": receiver.aim(fixtures.FORMAT_1),
        "utf-16.yaml": receiver.aim(fixtures.YAML).decode().encode("utf-16"),
    }
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    for line in LINES:
        _compare(binaries, folder, report, "command line", line, b"")


def compare_checks(binaries: list[Path], folder: Path, receiver: Receiver, report: Report, seed: int) -> None:
    rng = Random(f"check {seed}")
    for _ in range(FILES_PER_SEED):
        content = receiver.aim(fixtures.any_whole(rng))
        name = "made.json" if content.startswith(b"{") != (rng.random() < 0.1) else "made.yaml"
        (folder / name).write_bytes(content)
        _compare(binaries, folder, report, f"seed {seed}", f"check {name} {PRINT}", content)


def _compare(binaries: list[Path], folder: Path, report: Report, where: str, line: str, file: bytes) -> None:
    before, after = (command(binary, shlex.split(line), folder) for binary in binaries)
    report.totals["command lines"] += 1
    if before != after:
        report.differ(where, f"paydouble {line}", file or line.encode(), before, after)
