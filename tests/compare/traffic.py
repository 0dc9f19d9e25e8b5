"""What one seed does: the options that the server starts with, and the mix of requests."""

from dataclasses import dataclass
from pathlib import Path

import catalogue
import scenarios
from client import PROVIDERS, Client, Who
from receiver import Receiver

import control
import fixtures
from sandbox import CONTROL_TOKEN

CLOCK = "2026-03-09T12:00:00Z"
CHECKPOINT_EVERY = 700
# A name with sixteen letters and digits in a row is taken for a real key.
REAL_LOOKING = "a1B2c3D4a1B2c3D4a1B2"


@dataclass(frozen=True)
class Setup:
    name: str
    accounts: tuple[str, ...] = ()
    fixture: bytes | None = None
    options: tuple[str, ...] = ()
    root: str | None = None
    # The share of the error catalogue that is played.
    catalogue: float = 0.03

    def arguments(self, seed: int, folder: Path, receiver: Receiver) -> list[str]:
        arguments = ["--seed", str(seed), "--clock", CLOCK, *self.options]
        if self.fixture is not None:
            path = folder / ("fixture.json" if self.fixture.startswith(b"{") else "fixture.yaml")
            path.write_bytes(receiver.aim(self.fixture))
            arguments += ["--fixtures", str(path)]
        return arguments + (["--provider", self.root] if self.root else [])


GUARDED = ("--control-token", CONTROL_TOKEN, "--fault", "status=503,probability=0.02", "--rate-limit", "1000000/m")
SETUPS = [
    Setup("no fixtures", ("demo",), catalogue=1),
    Setup("YAML fixture", ("alias",), fixtures.YAML),
    Setup("format 1 snapshot", ("a",), fixtures.FORMAT_1),
    Setup("--strict-keys", ("alias",), fixtures.YAML, ("--strict-keys",)),
    Setup("--control-token and --fault", ("alias",), fixtures.YAML, GUARDED),
    *(Setup(f"--provider {name}", ("demo",), root=name) for name in PROVIDERS),
    Setup("YAML fixture and catalogue", ("alias",), fixtures.YAML, catalogue=1),
]


def setup_of(seed: int) -> Setup:
    return SETUPS[seed % len(SETUPS)]


def drive(client: Client, setup: Setup, requests: int) -> None:
    steps, rng = client.transcript.steps, client.rng
    accounts = ["alice"] * 5 + ["bob"] * 3 + ["carol", REAL_LOOKING, *setup.accounts * 2]
    tables = [control.ACTIONS, scenarios.ACTIONS, *scenarios.OPERATIONS.values()]
    actions = {action: weight for table in tables for action, weight in table.items()}

    control.read_documents(client)
    catalogue.play(client, setup.catalogue)
    while len(steps) < requests:
        until = min(requests, len(steps) + CHECKPOINT_EVERY)
        while len(steps) < until:
            scenarios.act(client, Who(rng.choice(accounts), client.chance(0.1)), actions)
        control.checkpoint(client)
