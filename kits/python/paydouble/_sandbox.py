"""A sandbox, and the accounts that tests take from it."""

from __future__ import annotations

import os
import re
import sys
from typing import Any

from ._account import Account
from ._control import Control, SandboxError
from ._process import Process


def start(
    *options: str | os.PathLike[str], url: str | None = None, token: str | None = None, cwd: str | None = None
) -> Sandbox:
    """Uses the sandbox at `url` or `PAYDOUBLE_URL`. Without either, starts one with these serve options.

    `token` is the control token, and is `PAYDOUBLE_CONTROL_TOKEN` by default. Paths in the options start from `cwd`.
    """
    __tracebackhide__ = True
    url = url or os.environ.get("PAYDOUBLE_URL", "").strip()
    token = token or os.environ.get("PAYDOUBLE_CONTROL_TOKEN", "").strip()
    if url:
        if options:
            print(f"paydouble: the sandbox at {url} is running already, so options have no effect", file=sys.stderr)
        return Sandbox(url, token)
    words = [os.fspath(option) for option in options]
    token = _token_in(words) or token
    process = Process(words, token, cwd)
    try:
        return Sandbox(process.url, token, process)
    except BaseException:
        process.stop()
        raise


class Sandbox:
    """Made by `start`. Use it in a `with`, or call `stop`."""

    def __init__(self, url: str, token: str | None = None, process: Process | None = None) -> None:
        __tracebackhide__ = True
        self.url = url.rstrip("/")
        #: Whether it was running already, and so will be when the tests are over.
        self.is_shared = process is None
        self._process = process
        self._control = Control(self.url, token)
        self._providers: dict[str, Any] = {one["name"]: one for one in self.control("GET", "/providers")["data"]}

    def account(self, name: str | None = None, *, label: str = "test") -> Account:
        """A new account whose name starts with `label`. Or the one called `name`, such as a fixture's."""
        return Account(self, name or _new_name(label))

    def control(self, method: str, route: str, body: object = None, *, wait_ms: int = 0) -> Any:
        """Calls any control route, such as `/reset`, and returns its JSON. `wait_ms` is how long it may wait."""
        __tracebackhide__ = True
        return self._control.call(method, route, body, wait_ms)

    def provider(self, name: str) -> dict[str, Any]:
        """What `GET providers` says of one."""
        __tracebackhide__ = True
        if name not in self._providers:
            raise SandboxError(f"there is no provider {name!r}: use one of {', '.join(self._providers)}")
        return dict(self._providers[name])

    def stop(self) -> None:
        """Ends the sandbox, unless it is shared."""
        if self._process:
            self._process.stop()

    def __enter__(self) -> Sandbox:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"<paydouble.Sandbox {self.url}>"


def _token_in(options: list[str]) -> str | None:
    for option, following in zip(options, [*options[1:], None]):
        name, equals, value = option.partition("=")
        if name == "--control-token":
            return value if equals else following
    return None


def _new_name(label: str) -> str:
    """The sandbox takes 16 letters and digits in a row for a secret, and would hide the name. So runs are split."""
    words = re.sub(r"[^A-Za-z0-9_]+", "-", label)
    readable = re.sub(r"[A-Za-z0-9]{15}(?=[A-Za-z0-9])", r"\g<0>-", words)[:90].strip("-")
    return f"{readable or 'test'}-{os.urandom(5).hex()}"
