"""What the panel's process costs with one page open, and nothing playing."""

import time

from benchmarks import at_most, reported
from benchmarks.server import IDLE_S, cpu_s
from host.panel.client import running_panel
from support import PICODLP, background


def percent_of_a_core(panel):
    """A page at rest only listens to the feed, and so does this."""
    panel.reading()
    began_s, before_s = time.monotonic(), cpu_s(panel.process.pid)
    panel.reading(lambda _: time.monotonic() > began_s + IDLE_S)
    return 100 * (cpu_s(panel.process.pid) - before_s) / (time.monotonic() - began_s)


def measure():
    unit = " % of a core"
    with background(PICODLP, "serve", "--sim") as server:
        server.stdout.readline()
        with running_panel(".") as panel:
            panel.order("on")
            yield at_most("panel behind a server, projector on", percent_of_a_core(panel), 5, unit)
    with running_panel(".", "--sim") as panel:
        yield at_most("panel and its simulator, projector off", percent_of_a_core(panel), 5, unit)
        panel.order("on")
        yield reported(
            "panel and its simulator, projector on", f"{percent_of_a_core(panel):.2f}{unit}"
        )
