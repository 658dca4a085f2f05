from pathlib import Path

import pytest

import picodlp
from support import run

BUDGET = ("budget", "--dmd", "DLP3010", "--ceramic", "40", "--watts", "1")


@pytest.mark.parametrize(
    ("name", "mark"),
    [("a.SVG", b"<svg"), ("a.pdf", b"%PDF"), ("a.jpg", b"JFIF"), ("no-ending", b"PNG")],
)
def test_the_ending_decides_the_format(name, mark):
    run(*BUDGET, "--plot", name)
    assert mark in Path(name).read_bytes()[:400]


@pytest.mark.parametrize(
    ("name", "words"),
    [("a.gif", "cannot be written as .gif"), ("gone/a.png", "no folder gone"), (".", "a folder")],
)
@pytest.mark.parametrize("job", ["check", "budget"])
def test_a_name_that_will_not_do_is_refused_before_the_input_is_looked_at(job, name, words):
    with pytest.raises(picodlp.InputError, match=words):
        getattr(picodlp, job)("missing", plot=name)


def test_a_command_refuses_it_too():
    assert ".svg" in run("wear", "missing.mp4", "--plot", "a.gif", exits=2).stderr
    assert not Path("a.gif").exists()


def test_budget_takes_a_board_as_its_command_does():
    by_board = picodlp.budget(board="bench-rails", ceramic=40)
    assert by_board == picodlp.budget("DLP3010", ceramic=40, watts=2.2)
