"""The fixture `paydouble`. pytest loads this in every suite, and nothing is started until a test names it."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterator
from typing import Any

import pytest

from ._account import Account
from ._audit import Policy
from ._control import SandboxError
from ._sandbox import Sandbox, start

MARKER = "paydouble_allow"


def _policy(item: pytest.Item) -> Policy:
    """Fails the test if a marker of its is mistaken."""
    markers = list(item.iter_markers(MARKER))
    rules = [rule for marker in markers for rule in marker.args]
    fail_on = item.config.getini("paydouble_fail_on")
    try:
        if any(marker.kwargs for marker in markers) or not all(isinstance(rule, str) for rule in rules):
            raise ValueError(f'give each rule as a plain argument, as in {MARKER}("key_reused", "live_key")')
        policy = Policy(rules, fail_on)
    except ValueError as error:
        raise pytest.fail.Exception(f"{MARKER}: {error}", pytrace=False) from None
    return policy if all(marker.args for marker in markers) else Policy(True, fail_on)


class _Use:
    """One test's use of its account."""

    def __init__(self, account: Account, item: pytest.Item) -> None:
        self.account = account
        self.item = item
        self.has_failed = False
        self.warned: set[str] = set()
        #: Kept from a failed audit, because after the last test the sandbox stops before the failure is reported.
        self.traffic: str | None = None

    def check_audit(self) -> None:
        __tracebackhide__ = True
        if self.has_failed:
            return
        failed, others = _policy(self.item).judge(self.account.findings())
        if failed:
            self.traffic = self.account.report()
            rules = ", ".join(f'"{rule}"' for rule in failed)
            advice = f"If the test does this on purpose, mark it with @pytest.mark.{MARKER}({rules})"
            pytest.fail(f"the audit found {', '.join(failed)}\n{advice}", pytrace=False)
        for rule, warning in others.items():
            if rule not in self.warned:
                self.warned.add(rule)
                self.item.warn(warning)


_uses: dict[pytest.Item, _Use] = {}


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("paydouble_args", "Serve options for the sandbox that the paydouble fixture starts", type="args")
    parser.addini("paydouble_fail_on", "The least audit severity that fails a test: error or warning", default="error")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", f"{MARKER}(*rules): let these audit findings pass, or with no rule named, all")
    try:
        Policy(fail_on=config.getini("paydouble_fail_on"))
    except ValueError as error:
        raise pytest.UsageError(f"paydouble_fail_on: {error}") from None


def pytest_report_header(config: pytest.Config) -> list[str]:
    is_ignored = os.environ.get("PAYDOUBLE_URL", "").strip() and config.getini("paydouble_args")
    return ["paydouble: PAYDOUBLE_URL is set, so paydouble_args has no effect"] if is_ignored else []


@pytest.fixture(scope="session")
def paydouble_sandbox(pytestconfig: pytest.Config) -> Iterator[Sandbox]:
    """The sandbox at PAYDOUBLE_URL, or else one that is started for this process."""
    __tracebackhide__ = True
    # A path in the configuration is meant from the root, wherever pytest was started.
    with start(*pytestconfig.getini("paydouble_args"), cwd=str(pytestconfig.rootpath)) as sandbox:
        yield sandbox


@pytest.fixture
def paydouble(paydouble_sandbox: Sandbox, request: pytest.FixtureRequest) -> Iterator[Account]:
    """An account of this test's own. An audit error in it fails the test."""
    __tracebackhide__ = True
    # A mistaken marker is reported before the test runs.
    _policy(request.node)
    account = paydouble_sandbox.account(label=request.node.name)
    # This names the account, so that the console lists it and --strict-keys lets it in.
    account.add({})
    use = _uses[request.node] = _Use(account, request.node)
    yield account
    # Other fixtures may have used it in their clean-up.
    use.check_audit()


@pytest.hookimpl(trylast=True)
def pytest_runtest_call(item: pytest.Item) -> None:
    """Comes after the test's own call, and only if that has passed."""
    __tracebackhide__ = True
    if item in _uses:
        _uses[item].check_audit()


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report: pytest.TestReport = (yield).get_result()
    use = _uses.pop(item, None) if report.when == "teardown" else _uses.get(item)
    if use is None or report.passed:
        return
    use.has_failed = True
    if report.failed:
        try:
            traffic = use.traffic or use.account.report()
        except SandboxError as error:
            traffic = str(error)
        # As a part of the failure it also reaches JUnit reports.
        if hasattr(report.longrepr, "addsection"):
            report.longrepr.addsection("paydouble", traffic)  # type: ignore[union-attr]
        else:
            report.sections.append(("paydouble", traffic))
