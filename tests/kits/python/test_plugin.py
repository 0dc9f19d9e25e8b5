"""The pytest plugin, in pytest processes of its own."""

import socket
import time
from urllib.parse import urlsplit

import pytest

from paydouble import start

CLIENT = """
import os, uuid, pytest, requests

def create(account, **body):
    headers = {"Authorization": f"Bearer {account.key('0gate')}", "Idempotency-Key": str(uuid.uuid4())}
    return requests.post(account.base_url("0gate") + "/v1/customers", json=body, headers=headers)

def retry_with_a_new_key(account):
    account.fault(status=503, when="after_commit", times=1)
    create(account, email="a@example.com")
    create(account, email="a@example.com")

def note(account):
    with open("urls", "a") as urls:
        print(account.sandbox.url, file=urls)
"""


@pytest.fixture
def run(pytester):
    def run(tests, *options):
        pytester.makepyfile(test_it=CLIENT + "\n".join(line[8:] for line in tests.splitlines()))
        return pytester.runpytest_subprocess(*options, timeout=120)

    return run


def is_listening(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", urlsplit(url).port)) == 0


def test_a_failing_test_shows_its_traffic_with_each_why_also_in_junit(run, pytester):
    result = run(
        """
        def test_bad_email(paydouble):
            assert create(paydouble, email="nope", **{"\\x1b[31m": 1}).ok
        def test_no_traffic(paydouble):
            assert paydouble.requests()
        def test_passes(paydouble):
            create(paydouble, phone="quiet")
        """,
        "--junit-xml=out.xml",
    )
    result.assert_outcomes(passed=1, failed=2)
    result.stdout.fnmatch_lines(["*- paydouble -*", "account test_bad_email-*", "400 POST /0gate/v1/customers  key *"])
    result.stdout.fnmatch_lines(["    why: *email must be*", "account test_no_traffic-*", "no request reached*"])
    assert "account test_passes" not in result.stdout.str() and "\x1b[31m" not in result.stdout.str()
    assert "why: " in (pytester.path / "out.xml").read_text()


def test_an_audit_error_fails_the_test_that_caused_it_unless_a_marker_allows_it(run):
    result = run(
        """
        def test_unmarked(paydouble):
            retry_with_a_new_key(paydouble)
        def test_innocent(paydouble):
            create(paydouble, email="a@example.com")
        @pytest.mark.paydouble_allow("retry_changed_key")
        def test_marked(paydouble):
            retry_with_a_new_key(paydouble)
        @pytest.mark.paydouble_allow
        def test_all_allowed(paydouble):
            retry_with_a_new_key(paydouble)
        @pytest.mark.paydouble_allow("key_reused")
        def test_another_rule_allowed(paydouble):
            retry_with_a_new_key(paydouble)
        @pytest.mark.xfail(strict=True)
        def test_known_bug(paydouble):
            retry_with_a_new_key(paydouble)
        """,
        "--strict-markers",
    )
    result.assert_outcomes(passed=3, failed=2, xfailed=1)
    result.stdout.fnmatch_lines(
        ['*paydouble_allow("retry_changed_key")', "503 *written*", "error[[]retry_changed_key[]] *"]
    )
    result.stdout.fnmatch_lines(["FAILED *test_unmarked*", "FAILED *test_another_rule_allowed*"])
    assert result.stdout.str().count("error[retry_changed_key]") == 2


WARNED = """
        def test_warned(paydouble):
            for _ in range(3):
                create(paydouble, email="nope")
        @pytest.mark.paydouble_allow("retried_permanent_error")
        def test_allowed(paydouble):
            test_warned(paydouble)
        """


@pytest.mark.parametrize("options", [[], ["-n", "1"]])
def test_an_audit_warning_is_in_the_summary_once(run, options):
    result = run(WARNED, *options)
    result.assert_outcomes(passed=2, warnings=1)
    result.stdout.fnmatch_lines(["*::test_warned", "*AuditWarning: warning[[]retried_permanent_error[]] *", "*fix: *"])


@pytest.mark.parametrize("options", [["-o", "paydouble_fail_on=warning"], ["-W", "error"]])
def test_an_audit_warning_can_fail_the_test(run, options):
    result = run(WARNED, *options)
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(["account test_warned-*", "warning[[]retried_permanent_error[]] *"])


def test_a_mistaken_severity_is_a_usage_error(run):
    result = run("", "-o", "paydouble_fail_on=warn")
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    result.stderr.fnmatch_lines(["*paydouble_fail_on: 'warn' is not a severity*"])


def test_a_mistaken_marker_is_an_error(run):
    result = run("""
        @pytest.mark.paydouble_allow(rule="key_reused")
        def test_keyword(paydouble):
            pass
        @pytest.mark.paydouble_allow(["key_reused"])
        def test_list(paydouble):
            pass
        @pytest.mark.paydouble_allow("key_resued")
        def test_misspelt(paydouble):
            pass
        """)
    result.assert_outcomes(errors=3)
    result.stdout.fnmatch_lines(
        ["*as a plain argument*", "*as a plain argument*", "*'key_resued' is not an audit rule*"]
    )


def test_an_audit_error_in_a_fixtures_clean_up_is_not_missed(run):
    result = run("""
        @pytest.fixture
        def careless(paydouble):
            yield
            retry_with_a_new_key(paydouble)
        def test_it(careless):
            pass
        """)
    result.assert_outcomes(passed=1, errors=1)
    result.stdout.fnmatch_lines(["error[[]retry_changed_key[]] *"])


def test_a_suite_that_does_not_use_it_starts_nothing(run, monkeypatch):
    monkeypatch.setenv("PAYDOUBLE_BINARY", "/no/such/binary")
    result = run("""
        def test_plain():
            pass
        def test_with_it(paydouble):
            pass
        """)
    result.assert_outcomes(passed=1, errors=1)
    result.stdout.fnmatch_lines(["*cannot run /no/such/binary*"])


@pytest.mark.parametrize(("ending", "options"), [("pass", ["-n", "2"]), ("os.kill(os.getpid(), 9)", [])])
def test_no_process_is_left_behind(run, pytester, ending, options):
    tests = f"""
        @pytest.mark.parametrize("n", range(8))
        def test_it(paydouble, n):
            note(paydouble)
            assert create(paydouble, email="same@example.com").status_code == 201
            {ending}
        """
    assert run(tests, *options).ret == (0 if options else -9)
    urls, deadline = set((pytester.path / "urls").read_text().split()), time.monotonic() + 30
    assert len(urls) == (2 if options else 1)
    while any(map(is_listening, urls)):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_options_come_from_the_configuration_and_strict_keys_let_the_account_in(run, pytester):
    pytester.makefile(".yaml", seeds="accounts: {'*': {0gate: {customers: [{email: seeded@example.com}]}}}")
    pytester.makeini("[pytest]\npaydouble_args = --fixtures seeds.yaml --strict-keys --control-token abc")
    run("""
        def test_it(paydouble):
            assert create(paydouble, email="seeded@example.com").status_code == 409
        """).assert_outcomes(passed=1)


def test_in_a_shared_sandbox_the_account_can_be_found_afterwards(run, monkeypatch):
    with start() as shared:
        monkeypatch.setenv("PAYDOUBLE_URL", shared.url)
        result = run(
            """
        def test_a_checkout(paydouble):
            assert False
        """,
            "-o",
            "paydouble_args=--seed 1",
        )
        [account] = shared.control("GET", "/accounts?search=test_a_checkout")["data"]
    assert f"console: {shared.url}/_sandbox/?account={account['name']}#requests" in result.stdout.str()
    result.stdout.fnmatch_lines(["paydouble: PAYDOUBLE_URL is set, so paydouble_args has no effect"])
