"""Finding the binary, and running it."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence

from ._control import SandboxError

READY = "paydouble listening on "


def find_binary() -> str:
    """`PAYDOUBLE_BINARY`, or else the one that was installed with this package, or else one on `PATH`."""
    from importlib import metadata

    if chosen := os.environ.get("PAYDOUBLE_BINARY", "").strip():
        return os.path.abspath(chosen) if os.path.dirname(chosen) else chosen
    name = "paydouble.exe" if os.name == "nt" else "paydouble"
    try:
        recorded = [str(file.locate()) for file in metadata.files("paydouble") or [] if file.name == name]
    except metadata.PackageNotFoundError:
        recorded = []
    # `pip install --target` records a place for it, and then moves it.
    beside = os.path.join(os.path.dirname(os.path.dirname(__file__)), "bin", name)
    found = next(filter(os.path.isfile, [*recorded, beside]), None) or shutil.which(name)
    if found is None:
        raise SandboxError("the paydouble binary was not found: install the wheel, or set PAYDOUBLE_BINARY")
    return found


class Process:
    """A sandbox on a free port. It ends when its stdin closes, and so with this process, however that ends."""

    def __init__(self, options: Sequence[str], token: str | None, cwd: str | None) -> None:
        __tracebackhide__ = True
        binary = find_binary()
        # As variables, so that `options` can override them.
        defaults = {"PAYDOUBLE_PORT": "0", "PAYDOUBLE_QUIET": "1", "PAYDOUBLE_CONTROL_TOKEN": token or ""}
        with tempfile.TemporaryFile() as errors:
            try:
                self._child = subprocess.Popen(
                    [binary, "serve", "--until-stdin-closes", *options],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=errors,
                    cwd=cwd,
                    env={**os.environ, **defaults},
                    # Ctrl-C then leaves it for the tests' clean-up to use.
                    start_new_session=True,
                )
            except OSError as error:
                raise SandboxError(f"cannot run {binary}: {error.strerror}") from None
            assert self._child.stdout
            line = self._child.stdout.readline().decode(errors="replace")
            if not line.startswith(READY):
                self.stop()
                errors.seek(0)
                said = (line + errors.read().decode(errors="replace")).strip()
                raise SandboxError(f"{binary} did not start:\n{said}")
        self.url = line[len(READY) :].strip()

    def stop(self) -> None:
        with self._child:
            self._child.kill()
