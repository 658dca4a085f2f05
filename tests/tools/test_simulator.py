import numpy as np
import pytest

from picodlp_boards.files import shipped_names
from picodlp_firmware.power import switched
from picodlp_tools.sim.faults import FAULTS
from support import installed, run, run_json


@pytest.mark.parametrize("seed", range(0, 500, 125))
def test_500_random_runs(seed):
    assert installed("sim", "campaign", "--runs", 125, "--seed", seed)["failures"] == []


@pytest.mark.parametrize("fault", FAULTS)
def test_each_scenario_is_listed_and_survived(fault):
    assert fault in run("sim", "run", "--help").stdout
    forces = fault in ("rail-high", "rail-low", "rail-collapse")
    report = run_json("sim", "run", fault, exits=forces)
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
    monkeypatch.setattr(switched, "_OFF_TIME_US", 0)
    failure = run_json("sim", "campaign", "--runs", 20, exits=1)["failures"][0]
    assert "PROJ_ON was low for only" in failure["reasons"][0]
    assert run_json(*failure["replay"].split()[1:], exits=1)["failures"] == [failure]


def test_a_fault_that_the_board_cannot_have_is_refused():
    assert (
        "needs an ADC" in run("sim", "run", "adc-dead", "--board", "ref-dlp230np", exits=2).stderr
    )
