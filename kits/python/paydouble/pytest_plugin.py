"""The fixture `paydouble`. pytest loads this in every suite, and nothing is started until a test names it."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING, Any

import pytest

from ._account import Account
from ._control import SandboxError
from ._report import describe_findings
from ._sandbox import Sandbox, start

if TYPE_CHECKING:
    from .types import Finding

MARKER = "paydouble_allow"


class _Use:
    """One test's use of its account."""

    def __init__(self, account: Account, item: pytest.Item) -> None:
        self.account = account
        self.item = item
        self.has_failed = False

    def check_audit(self) -> None:
        __tracebackhide__ = True
        errors = [] if self.has_failed else [one for one in self.account.findings() if self._fails_test(one)]
        if errors:
            self.has_failed = True
            rules = ", ".join(dict.fromkeys(f'"{error["rule"]}"' for error in errors))
            advice = f"If the test does this on purpose, mark it with @pytest.mark.{MARKER}({rules})"
            pytest.fail("\n".join([*describe_findings(errors), advice]), pytrace=False)

    def _fails_test(self, finding: Finding) -> bool:
        allowed = (marker.args for marker in self.item.iter_markers(MARKER))
        return finding["severity"] == "error" and not any(not rules or finding["rule"] in rules for rules in allowed)


_uses: dict[pytest.Item, _Use] = {}


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("paydouble_args", "Serve options for the sandbox that the paydouble fixture starts", type="args")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", f"{MARKER}(*rules): let these audit errors pass, or with no rule named, all")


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
            traffic = use.account.report()
        except SandboxError as error:
            traffic = str(error)
        # As a part of the failure it also reaches JUnit reports.
        if hasattr(report.longrepr, "addsection"):
            report.longrepr.addsection("paydouble", traffic)  # type: ignore[union-attr]
        else:
            report.sections.append(("paydouble", traffic))
