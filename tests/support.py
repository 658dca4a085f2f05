"""What tests in more than one folder share."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner

from picodlp.cli.root import cli
from picodlp.links.calls import greet
from picodlp.links.memory import MemoryWire
from picodlp.projector.projector import Projector
from picodlp_boards.files import copy_of, load_board, parse_board
from picodlp_tools.sim.simulator import Simulator

ROOT = Path(__file__).parent.parent
BIN = Path(sys.executable).parent
PICODLP = str(BIN / "picodlp")
OUTSIDE = ROOT.parent / "shared"  # test data made by others, which is not ours to ship
PATIENCE_S = 60  # only ever spent by a test that is failing


def board_text(name, *edits):
    """A user's copy of a shipped board, with each (old, new) replaced."""
    text = copy_of(name)
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def edited(name, *edits):
    return parse_board(board_text(name, *edits), name)


def includes(whole, part):
    if isinstance(part, dict):
        return all(includes(whole[key], value) for key, value in part.items())
    return whole == part


def simulated(board="bench-rails", **physics):
    """A projector whose hardware may differ from the usual. A rail's figure is given by rail."""
    sim = Simulator(load_board(board) if isinstance(board, str) else board)
    for key, value in physics.items():
        if isinstance(value, dict):
            physics[key] = sim.world.physics[key] | value
    if physics:
        sim = Simulator(sim.board, physics)
    return Projector(*greet(MemoryWire(sim)), None, sim)


def run(*words, exits=0, stdin=None):
    """A command, in this process. A traceback fails the test."""
    result = CliRunner().invoke(cli, [*map(str, words)], stdin, catch_exceptions=False)
    assert result.exit_code == exits, result.output
    return result


def run_json(*words, **how):
    return json.loads(run(*words, "--json", **how).stdout)


def installed(*words, exits=0, **how):
    """A command as a user runs it. Returns its JSON."""
    command = [PICODLP, *map(str, words), "--json"]
    done = subprocess.run(command, capture_output=True, timeout=PATIENCE_S, **how)
    assert done.returncode == exits, done.stderr.decode()
    assert b"Traceback" not in done.stderr
    return json.loads(done.stdout)


@contextmanager
def background(*command, **how):
    with subprocess.Popen([*map(str, command)], stdout=subprocess.PIPE, **how) as process:
        try:
            yield process
        finally:
            process.terminate()


def until(condition):
    give_up = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.02)
    return result


def children_of(pid):
    tasks = Path(f"/proc/{pid}/task").iterdir()
    return [int(child) for task in tasks for child in (task / "children").read_text().split()]


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


def micropython():
    found = shutil.which("micropython", path=BIN)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no MicroPython for this machine")
    return found
