from pathlib import Path

import numpy as np
import pytest

from picodlp_boards.files import shipped_names
from picodlp_tools.models.buses import I2cBus
from picodlp_tools.models.rails import PmicSequencer
from picodlp_tools.sim.campaign import campaign
from picodlp_tools.sim.faults import FAULTS
from picodlp_tools.sim.plans import draw
from support import board_text, installed, run, run_json


@pytest.mark.parametrize("seed", [0, 250])
def test_500_random_runs(seed):
    assert installed("sim", "campaign", "--runs", 250, "--seed", seed)["failures"] == []


@pytest.mark.parametrize("fault", FAULTS)
def test_each_scenario_is_listed_and_survived(fault):
    assert fault in run("sim", "run", "--help").stdout
    forces = fault.startswith(("rail-high", "rail-low", "rail-collapse", "pmic-"))
    board = {"pmic": "ref-dlp3010", "usb": "dlpdlcr3010evm-g2"}.get(
        fault.split("-")[0], "bench-rails"
    )
    report = run_json("sim", "run", fault, "--board", board, exits=forces)
    assert report["failures"] == []
    assert report["violations"] == report["forced"]


@pytest.mark.parametrize("at_ms", [0, 0.3, 3.7, 6.4, 9.9, 12.9, 200, 466, 480])
def test_power_may_fail_at_any_instant_of_the_way_up(at_ms):
    report = run_json("sim", "run", "power-loss", "--at-ms", at_ms, "--trace", "trace.csv")
    assert report["fault"]["name"] == "power-loss"

    trace = np.genfromtxt("trace.csv", delimiter=",", names=True)
    assert trace["time_s"][trace["powered"] == 0][0] == pytest.approx(at_ms / 1000)
    for rail in ("vdd", "vddi", "voffset", "vbias", "vreset"):
        assert (np.diff(trace["time_s"])[np.diff(trace[rail]) != 0] <= 100e-6).all()
        assert trace[rail][-1] == 0


@pytest.mark.parametrize("board", shipped_names())
def test_every_boards_plug_may_be_pulled(board):
    assert run_json("sim", "run", "power-loss", "--board", board)["violations"] == []


def test_a_failure_prints_the_command_that_replays_it(monkeypatch):
    monkeypatch.setattr(PmicSequencer, "_fall_us", lambda *_: 0)
    failure = run_json("sim", "campaign", "--runs", 8, exits=1)["failures"][-1]
    assert "logic-last" in " ".join(failure["reasons"])
    assert run_json(*failure["replay"].split()[1:], exits=1)["failures"] == [failure]


def test_a_crash_is_a_failure_with_a_seed(monkeypatch):
    monkeypatch.setattr(I2cBus, "transfer", lambda *_: 1 / 0)
    failures = campaign(2, 40).failures
    assert [failure.seed for failure in failures] == [40, 41]
    assert "crash: ZeroDivisionError" in failures[0].reasons[0]


def test_the_number_of_cores_changes_nothing(monkeypatch):
    monkeypatch.setattr("picodlp_tools.sim.campaign._BATCH", 1)
    Path("weak.toml").write_text(board_text("bench-rails", ("hold_up_ms = 1200", "hold_up_ms = 6")))
    alone, shared = (campaign(12, 0, "weak.toml", cores=cores) for cores in (1, 2))
    assert alone == shared
    assert alone.forced and alone.failures


def test_a_third_of_the_runs_are_on_discrete_rails():
    assert [draw(seed).board.power.kind for seed in range(50, 110)].count("discrete") == 20


@pytest.mark.parametrize(
    "edit",
    [
        ("power_fail = 22", ""),
        ("hold_up_ms = ", "hold_up_ms = 6 #"),
        ("hold_up_ms = ", "hold_up_ms = 40 #"),
    ],
    ids=["no power-fail input", "6 ms", "too little for the decay"],
)
@pytest.mark.parametrize("board", ["bench-rails", "ref-dlp230np"])
def test_a_campaign_fails_a_board_that_cannot_survive_a_pulled_plug(board, edit):
    Path("mine.toml").write_text(board_text(board, edit))
    failures = run_json("sim", "campaign", "--runs", 1, "--board", "mine.toml", exits=1)["failures"]
    assert failures[0]["faults"] == ["power-loss"]
    assert "broken rule" in failures[0]["reasons"][0]


@pytest.mark.parametrize("board", shipped_names())
def test_every_shipped_board_passes_a_campaign_of_its_own(board):
    assert run_json("sim", "campaign", "--runs", 1, "--board", board)["failures"] == []


def test_a_fault_that_the_board_cannot_have_is_refused():
    assert (
        "needs an ADC" in run("sim", "run", "adc-dead", "--board", "ref-dlp230np", exits=2).stderr
    )
