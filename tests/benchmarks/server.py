"""What a server costs while it waits, and what a command costs against it."""

import os
import subprocess
import sys
import time
from pathlib import Path

from benchmarks import alternate, at_most
from support import PICODLP, background, children_of

IDLE_S = 20


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure():
    with background(PICODLP, "serve", "--sim") as server:
        server.stdout.readline()
        both = [server.pid, *children_of(server.pid)]
        before_s = sum(map(cpu_s, both))
        time.sleep(IDLE_S)
        used_s = sum(map(cpu_s, both)) - before_s
        yield at_most(
            "server and firmware, projector off", 100 * used_s / IDLE_S, 2, " % of a core"
        )

        ours, peer = alternate(
            lambda: subprocess.check_output([PICODLP, "status"]),
            lambda: subprocess.check_output([sys.executable, "-c", "import click"]),
            blocks=21,
        )
    yield at_most(
        "status, over a Python that imports click", ours / peer, 4, "x", f"({ours * 1000:.0f} ms)"
    )
