"""Sends two paydouble binaries the same requests, and reports where their answers differ."""

import argparse
import sys
import tempfile
from pathlib import Path
from random import Random

import commands
import traffic
from client import Client
from receiver import Receiver
from report import Report
from transcript import Transcript

from sandbox import Sandbox, Stopped


def compare_seed(
    binaries: list[Path], folder: Path, receiver: Receiver, report: Report, seed: int, requests: int
) -> None:
    setup = traffic.setup_of(seed)
    where, options = f"seed {seed} ({setup.name})", setup.arguments(seed, folder, receiver)

    first = Sandbox(binaries[0], options, port=0)
    transcript = Transcript(first, receiver, report)
    try:
        traffic.drive(Client(Random(seed), transcript, setup.root), setup, requests)
    finally:
        first.connection.close()
        before = first.stop()
    receiver.take()

    try:
        second = Sandbox(binaries[1], options, first.port)
        try:
            transcript.replay(second, where)
        finally:
            second.connection.close()
            if (after := second.stop()) != before:
                report.differ(where, "the server's exit", b"SIGTERM", before, after)
    except Stopped as why:
        report.differ(where, "the server", " ".join(options).encode(), b"served to the end", str(why).encode())
    receiver.take()
    print(f"{where}: {len(transcript.steps):,} requests, {report.groups.total():,} differences so far", flush=True)


def link(binary: Path, folder: Path) -> Path:
    """Gives both binaries one name, since the help shows it."""
    folder.mkdir()
    (folder / "paydouble").symlink_to(binary.resolve())
    return folder / "paydouble"


def main() -> int:
    parser = argparse.ArgumentParser(prog="tests/compare/run", description=__doc__)
    parser.add_argument("before", type=Path, help="the binary whose behaviour is taken as right")
    parser.add_argument("after", type=Path, help="the binary to compare with it")
    parser.add_argument("--seeds", type=int, default=20, metavar="N", help="how many seeds (default: %(default)s)")
    parser.add_argument("--first-seed", type=int, default=0, metavar="N", help="the first (default: %(default)s)")
    parser.add_argument("--requests", type=int, default=5000, metavar="N", help="for each seed (default: %(default)s)")
    arguments = parser.parse_args()
    for binary in (arguments.before, arguments.after):
        if not binary.is_file():
            parser.error(f"{binary} is not a file")

    report, receiver = Report(), Receiver()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        binaries = [link(arguments.before, folder / "before"), link(arguments.after, folder / "after")]
        commands.compare_fixed(binaries, folder, receiver, report)
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds):
            commands.compare_checks(binaries, folder, receiver, report, seed)
            try:
                compare_seed(binaries, folder, receiver, report, seed, arguments.requests)
            except Stopped as why:
                print(f"seed {seed}: cannot record {arguments.before}: {why}", file=sys.stderr)
                return 2
    report.finish()
    return 1 if report.groups else 0


if __name__ == "__main__":
    sys.exit(main())
