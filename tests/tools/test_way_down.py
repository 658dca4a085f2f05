"""The decay and the hold-up. Both boards here allow a decay of 40 ms."""

from pathlib import Path

import pytest

import picodlp
from support import run, run_json
from tools.waveforms import draw, lines

PMIC, DISCRETE = "ref-dlp3010", "bench-rails-pico"  # with hold-ups of 150 and 250 ms


def falls(level_v, start_ms, end_ms):
    """`draw` spans 70 ms, and these captures five times that."""
    return [(start_ms / 5, level_v), (end_ms / 5, 0)]


# The signals fall at 10 ms, so the park ends at 30 ms. VBIAS is at 4 V at 45 ms, VOFFSET at 56 ms.
DOWN = {
    "power_fail": falls(3.3, 9.9, 10.1),
    "proj_on": falls(1.8, 9.9, 10.1),
    "vbias": falls(18, 31, 49),
    "voffset": falls(10, 50, 60),
    "vdd": falls(1.8, 200, 212),
}


def measured(board, without=(), **changes):
    rails = {name: corners for name, corners in (DOWN | changes).items() if name not in without}
    columns = draw(rails, rows=3500, noise=0.003, bits=8)
    Path("down.csv").write_text("\n".join([",".join(columns), *lines(columns, time_unit=0.2)]))
    mapping = {"supply": "vin"} if "vin" in changes else {}
    report = picodlp.check("down.csv", None if board else "DLP3010", board=board, map=mapping)
    return report, *report.timings


def expect(verdict, status, value_ms, limit_ms):
    assert (verdict.status, verdict.limit) == (status, limit_ms)
    assert verdict.value == pytest.approx(value_ms, abs=0.5)


def test_a_pmics_decay_runs_from_the_end_of_the_park_and_discrete_rails_each_have_their_own():
    expect(measured(PMIC)[1], "passed", 26, 40)
    expect(measured(PMIC, without=["proj_on"])[1], "passed", 26, 40)
    expect(measured(DISCRETE)[1], "passed", 13.5, 40)


def test_with_no_board_both_are_measured_and_not_compared():
    _, decay, hold_up = measured(None)
    expect(decay, "not checked", 26, None)
    expect(hold_up, "not checked", 191, None)


def test_a_slow_decay_fails_the_command():
    measured(DISCRETE, voffset=falls(10, 50, 150))
    text = run("check", "down.csv", "--board", DISCRETE, exits=1).stdout
    assert "(power.decay_ms is 40)" in text
    assert text.splitlines()[-1].startswith("Verdict: broken (decay).")


def test_a_capture_that_ends_before_the_rails_are_down_does_not_pass():
    _, decay, _ = measured(DISCRETE, voffset=falls(10, 340, 400), vdd=[(0, 1.8)])
    assert decay.status == "not checked"
    assert "ends before VOFFSET is down" in decay.detail


def test_the_logic_rail_confirms_a_hold_up_or_refutes_it_by_dying_under_a_high_rail():
    expect(measured(PMIC)[2], "passed", 191, 150)
    expect(measured(PMIC, vdd=falls(1.8, 40, 52))[2], "broken", 31, 150)


def test_logic_that_may_have_been_switched_off_leaves_it_to_the_supply():
    report, _, hold_up = measured(DISCRETE)
    expect(hold_up, "not checked", 191, 250)
    assert "supply" in report.warnings[0]
    expect(measured(DISCRETE, vin=falls(5, 280, 330))[2], "passed", 275, 250)
    expect(measured(DISCRETE, vin=falls(5, 220, 270))[2], "broken", 215, 250)


def test_neither_is_reported_without_a_signal():
    assert measured(PMIC, without=["proj_on", "power_fail"])[1:] == ()


@pytest.mark.parametrize("board", [PMIC, DISCRETE])
def test_a_simulated_board_keeps_to_its_own_file(board):
    run("sim", "run", "power-loss", "--board", board, "--at-ms", "900", "--trace", "trace.csv")
    report = run_json("check", "trace.csv", "--board", board)
    assert report["timings"][0]["status"] == "passed"


def test_a_board_with_another_dmd_is_not_compared():
    measured(PMIC)
    report = picodlp.check("down.csv", "DLP230NP", board=PMIC)
    assert report.timings[0].limit is None
    assert "has a DLP3010, not a DLP230NP" in report.warnings[-1]
