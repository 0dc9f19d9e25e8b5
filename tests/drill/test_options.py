"""The drill's options, and the cases in which it cannot judge."""

import pytest
from support import DUPLICATE, SOUND, SOUND_READ, client

SESSION = "0gate.createSession"


def test_jobs_makes_runs_at_once(drill):
    ended = drill("commands/in_pairs.py", "--jobs", "2", "--ignore", "one_429")
    assert (ended.grid, ended.code) == ({"0gate.listCustomers": "- recovered - gave_up"}, 0)


def test_jobs_changes_no_verdict(drill):
    ended = drill("python/random_data.py --careless", "--jobs", "4")
    assert (ended.grid, ended.code) == ({"0gate.createCustomer": SOUND, SESSION: DUPLICATE}, 1)


def test_without_jobs_no_runs_overlap(drill):
    alone = ["sh", "-c", 'mkdir lock && "$@" && rmdir lock', "sh", *client("python/recovered.py")]
    assert drill(alone).grid == {"0gate.getBranding": "- recovered recovered recovered"}


@pytest.mark.parametrize("name", ["createSession", SESSION])
def test_only_drills_one_operation(drill, name):
    ended = drill("python/whole_flow.py", "--only", name)
    assert (ended.grid, ended.code) == ({SESSION: SOUND}, 0)


def test_only_takes_the_route_of_a_stub(drill):
    ended = drill("node/stubbed.mjs", "--only", "POST /v1/wallets/*/payouts")
    assert ended.grid == {"0gate.POST /v1/wallets/*/payouts": SOUND}


def test_an_ignored_operation_is_neither_drilled_nor_compared(drill):
    ended = drill("python/whole_flow.py", "--ignore", "createSession")
    assert (ended.grid, ended.code) == ({"0gate.retrieveSession": SOUND_READ}, 0)


def test_an_ignored_fault_is_not_run(drill):
    ended = drill("python/duplicate.py", "--ignore", "lost_reply")
    assert (ended.grid, ended.report["runs"], ended.code) == ({SESSION: "- recovered recovered gave_up"}, 3, 0)


@pytest.mark.parametrize("name", ["duplicate", "createSession:duplicate"])
def test_an_ignored_verdict_is_shown_and_passes(drill, name):
    ended = drill("python/duplicate.py", "--ignore", name)
    assert (ended.grid, ended.cell("lost_reply")["fails"], ended.code) == ({SESSION: DUPLICATE}, False, 0)
    assert "(duplicate)" in ended.stdout


def test_a_verdict_that_is_ignored_for_another_operation_fails(drill):
    options = ["--only", "createSession", "--ignore", "createCustomer:duplicate"]
    assert drill("python/random_data.py --careless", *options).code == 1


def test_an_ignored_audit_rule_hides_its_findings_but_not_the_verdict(drill):
    ended = drill("python/duplicate.py", "--ignore", "retry_changed_key")
    assert ended.code == 1
    assert "retry_changed_key" not in ended.file.read_text() + ended.stdout


def test_every_finds_a_bug_in_a_later_call(drill):
    both = ["sh", "-c", '"$1" "$2" && "$3" "$4"', "sh", *client("python/same_key.py"), *client("python/duplicate.py")]
    options = ["--ignore", "one_503,one_429,503_for_good"]
    sound = "recovered - - -"
    first = drill(both, *options)
    assert (first.grid, first.code) == ({SESSION: sound}, 0)
    every = drill(both, "--every", *options)
    assert (every.grid, every.code) == ({SESSION: sound, f"{SESSION}#2": sound, f"{SESSION}#3": "duplicate - - -"}, 1)


@pytest.mark.parametrize(("options", "code"), [([], 0), (["--fail-on", "error"], 0), (["--fail-on", "warning"], 1)])
def test_an_orphan_fails_only_on_warning(drill, options, code):
    ended = drill("python/orphan.py", *options)
    cell = ended.cell("lost_reply")
    assert (cell["verdict"], cell["fails"], ended.code) == ("orphan", bool(code), code)


@pytest.mark.parametrize(
    ("command", "options", "said"),
    [
        (["sh", "-c", "echo the cause; exit 3"], [], "exited with 3\n  | the cause"),
        (["true"], [], "sent no request"),
        (["no-such-command"], [], "no-such-command"),
        (["sleep", "300"], ["--timeout", "0.2"], "outlasted --timeout"),
        (["sh", "-c", 'mkdir once && "$@"', "sh", *client("python/gave_up.py")], [], "exited with 1"),
        ("python/gave_up.py", ["--only", "createCharge"], "use listCustomers"),
        ("python/gave_up.py", ["--ignore", "duplicates"], "--ignore duplicates is no verdict"),
        ("python/gave_up.py", ["--ignore", "listCustomers"], "nothing to drill"),
        ("python/gave_up.py", ["--jobs", "0"], "--jobs"),
        ("python/gave_up.py", ["--jobs", "2", "--port", "4000"], "cannot share a --port"),
        ("python/gave_up.py", ["--timeout", "soon"], "must be a number of seconds"),
        ("python/gave_up.py", ["--fixtures", "missing.yaml"], "missing.yaml"),
        ("python/gave_up.py", ["--fixtures", ".", "--watch"], "--watch"),
    ],
)
def test_it_cannot_judge(drill, command, options, said):
    ended = drill(command, *options)
    assert (ended.code, ended.stdout) == (2, "")
    assert said in ended.stderr


@pytest.mark.parametrize("report", ["report.txt", "file/report.json"])
def test_a_bad_report_file_is_refused_before_any_run(drill, tmp_path, report):
    (tmp_path / "file").touch()
    assert drill(["touch", "ran"], report=report).code == 2
    assert not (tmp_path / "ran").exists()
