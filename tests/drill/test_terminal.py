"""The progress bar, and the ways to stop a drill. Processes are found through Linux's /proc."""

import contextlib
import os
import re
import signal
import subprocess
import threading
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import BINARY, PATIENCE_S, Drill, client, environment, wait_until


class AtTerminal:
    """A drill under way, with a pseudo-terminal as its controlling terminal."""

    def __init__(self, folder, command, report="report.json", **variables):
        self.keyboard, terminal = os.openpty()
        self.file, self.screen = folder / report, b""
        self.process = subprocess.Popen(
            [BINARY, "drill", "--report", report, "--timeout", "300", "--", *command],
            cwd=folder,
            env=environment(**variables),
            preexec_fn=lambda: os.login_tty(terminal),
        )
        os.close(terminal)
        self.reader = threading.Thread(target=self.read, daemon=True)
        self.reader.start()

    def read(self):
        # Reading fails once nothing has the terminal open.
        with contextlib.suppress(OSError):
            while block := os.read(self.keyboard, 4096):
                self.screen += block

    def press_ctrl_c(self):
        os.write(self.keyboard, b"\x03")

    def wait(self):
        code = self.process.wait(PATIENCE_S)
        self.reader.join(PATIENCE_S)
        print(self.screen.decode())
        return Drill(code, self.screen.decode(), "", self.file)


@pytest.fixture
def start(tmp_path):
    with contextlib.ExitStack() as stack:

        def begin(command, **options):
            running = AtTerminal(tmp_path, command, **options)
            stack.callback(os.close, running.keyboard)
            stack.callback(running.process.kill)
            return running

        yield begin


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] not in "ZX"
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.fixture
def lingering(start, tmp_path):
    """Starts a drill, and waits until its fourth run is stuck. Gives it and a way to list what that run has left."""
    pids = []

    def left():
        return [pid for pid in pids if is_running(pid)]

    def begin(**options):
        running = start(client("commands/lingering.py"), **options)
        wait_until((tmp_path / "pids").exists)
        pids.extend(int(pid) for pid in (tmp_path / "pids").read_text().split())
        assert len(left()) == 4
        return running, left

    yield begin
    for pid in left():
        os.kill(pid, signal.SIGKILL)


def test_a_terminal_gets_a_bar(start):
    screen = start(client("python/duplicate.py")).wait().stdout
    bars = re.findall(r"\r\x1b\[K(█*)░* (\d)/5(?:, \d failing)?, [^\r]+ left", screen)
    assert sorted({int(done) for _, done in bars}) == [0, 1, 2, 3, 4, 5]
    assert [len(filled) for filled, _ in bars] == sorted(len(filled) for filled, _ in bars)
    assert screen.index("5 runs to make") < screen.index("░")
    assert "[1/5]" not in screen
    assert re.search(r"left\r\x1b\[K[^█░]*error\S*\[duplicate\][^█░]*$", screen), "the bar was not cleared"


@pytest.mark.parametrize("variables", [{"CI": "true"}, {"TERM": "dumb"}], ids=str)
def test_some_terminals_get_plain_lines(start, variables):
    screen = start(client("python/gave_up.py"), **variables).wait().stdout
    assert re.findall(r"^\[(\d)/3\]", screen, re.MULTILINE) == ["1", "2", "3"]
    assert "░" not in screen


@pytest.mark.parametrize(
    "stop", [AtTerminal.press_ctrl_c, lambda running: running.process.terminate()], ids=["ctrl-c", "sigterm"]
)
def test_stopping_prints_what_is_known_and_leaves_no_process(lingering, stop):
    running, left = lingering()
    stop(running)
    running.process.wait(PATIENCE_S)
    assert left() == []
    ended = running.wait()
    assert (ended.grid, ended.code) == ({"0gate.createSession": "duplicate recovered - -"}, 130)
    assert [ended.report[field] for field in ("interrupted", "runs", "planned")] == [True, 3, 5]
    assert ended.cell("lost_reply")["reproduce"] in ended.stdout
    assert re.search(r"createSession +duplicate +recovered +\? +\?", re.sub(r"\x1b\[[\d;]*m", "", ended.stdout))


def test_junit_of_a_stopped_drill_has_an_error(lingering):
    running, _ = lingering(report="report.xml")
    running.press_ctrl_c()
    [suite] = ElementTree.parse(running.wait().file).getroot()
    assert [case[0].tag for case in suite] == ["failure", "system-out", "error"]


def test_killing_the_drill_leaves_no_process(lingering):
    running, left = lingering(CI="true")
    running.process.kill()
    wait_until(lambda: not left())
    assert re.findall(r"^\[\d/5\].*: (\w+)", running.wait().stdout, re.MULTILINE) == ["duplicate"] * 2 + ["recovered"]


def test_ctrl_c_during_the_baseline(start, tmp_path):
    running = start(["sh", "-c", "echo $$ >pid.new; mv pid.new pid; exec sleep 300"])
    wait_until((tmp_path / "pid").exists)
    running.press_ctrl_c()
    ended = running.wait()
    assert (ended.code, is_running(int((tmp_path / "pid").read_text()))) == (130, False)
    assert "interrupted before the baseline was done" in ended.stdout
