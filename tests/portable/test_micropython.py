import sys

import pytest

from picodlp_boards.files import load_board, shipped_names
from portable.interpreters import run_script, scenarios, verdicts
from support import micropython

FAULTS = (
    "power-loss", "rail-collapse", "rail-stuck", "adc-dead", "bus-stuck", "overheat",
    "sensor-open", "controller-restart", "led-error",
)  # fmt: skip


def test_a_whole_on_and_off_keeps_every_rule():
    board = load_board("bench-rails")
    [result] = scenarios([(board, None, {})], micropython())

    names = [event["name"] for event in result["events"]]
    assert names == ["off", "starting", "booted", "on", "stopping", "off"]
    assert set(verdicts(board, result["history"]).values()) == {"passed"}


@pytest.mark.parametrize(
    "runs",
    [
        [(name, None) for name in shipped_names()],
        [("bench-rails-pico", fault) for fault in FAULTS],
    ],
    ids=["every board", "faults"],
)
def test_both_interpreters_give_the_same_events(runs):
    runs = [(load_board(name), fault, {}) for name, fault in runs]
    ours, theirs = scenarios(runs, sys.executable), scenarios(runs, micropython())

    for key in ("events", "status"):
        assert [result[key] for result in theirs] == [result[key] for result in ours]


def test_long_and_deep_lines_are_refused_within_a_small_heap():
    printed = run_script("hostile_lines.py", micropython(), "-X", "heapsize=80K")

    assert printed.split() == ["status"] * 3
