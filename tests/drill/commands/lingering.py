"""Duplicates after a lost reply. At a 429 it starts a child and a daemon, writes the ids to `pids`, and waits."""

import os
import signal
import subprocess
import time
from pathlib import Path

from api import SESSION, Failure, create, send, unique


def linger():
    child = subprocess.Popen(["sleep", "300"])
    # The daemon has its own session, has lost its parent, and inherits that these signals are ignored.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    daemon = subprocess.check_output("sleep 300 >/dev/null 2>&1 & echo $!", shell=True, start_new_session=True)
    Path("pids.new").write_text(f"{os.getppid()} {os.getpid()} {child.pid} {int(daemon)}")
    Path("pids.new").rename("pids")
    time.sleep(300)


try:
    send("POST", "/v1/gate_sessions", SESSION, unique())
except Failure as failure:
    if failure.status == 429:
        linger()
    create("/v1/gate_sessions", SESSION)
