"""What the tests share."""

import json
import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
BINARY = Path(os.environ.get("PAYDOUBLE_BIN", ROOT / "target/debug/paydouble")).absolute()
FAULTS = ["lost_reply", "one_503", "one_429", "503_for_good"]
# Only a test that is failing waits this long.
PATIENCE_S = 120
# The --timeout for a client that hangs. Its other runs take a tenth of a second.
HANG_S = "5"

# Rows of the grid, with a verdict for each of FAULTS.
SOUND = "recovered recovered recovered gave_up"
SOUND_READ = "- recovered recovered gave_up"
DUPLICATE = "duplicate recovered recovered gave_up"


def client(name):
    """The command for a file under this folder, which its arguments may follow."""
    file, *arguments = name.split()
    return ["node" if file.endswith(".mjs") else sys.executable, str(HERE / file), *arguments]


def environment(**variables):
    """Has none of the machine's proxies or paydouble settings, and is not CI's."""
    kept = {name: os.environ[name] for name in ["HOME", "LANG", "LD_LIBRARY_PATH"] if name in os.environ}
    return kept | {
        "PATH": f"{BINARY.parent}:{os.environ['PATH']}",
        "PYTHONPATH": f"{HERE / 'python'}:{ROOT / 'kits/python'}",
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "TERM": "xterm",
        **variables,
    }


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


@dataclass
class Drill:
    """A drill that has ended."""

    code: int
    stdout: str
    stderr: str
    file: Path

    @property
    def report(self):
        return json.loads(self.file.read_text())

    @property
    def grid(self):
        """The verdicts of each point, which is named as `0gate.createSession`, with `#2` for a later call."""
        points = {}
        for cell in self.report["data"]:
            name = f"{cell['provider']}.{cell['operation']}" + (f"#{cell['call']}" if cell["call"] > 1 else "")
            points.setdefault(name, {})[cell["fault_name"]] = cell["verdict"]
        return {name: " ".join(cells.get(fault, "-") for fault in FAULTS) for name, cells in points.items()}

    def cell(self, fault):
        """The report's item for a fault, when there is one point."""
        [cell] = [cell for cell in self.report["data"] if cell["fault_name"] == fault]
        return cell
