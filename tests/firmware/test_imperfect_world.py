"""Wrong samples, loose wires, and rails that are legal but not nominal."""

from contextlib import suppress
from functools import cache, partial
from itertools import cycle
from math import log

import pytest

import picodlp
from rehearsal import at, broken, edges_us, quick, steps_us

RAILS = ("vdd", "vddi", "voffset", "vbias", "vreset")
NOMINAL_V = dict(zip(RAILS, (1.8, 1.8, 10, 18, -14), strict=True))
LEAST_V = dict(zip(RAILS, (1.65, 1.65, 9.5, 17.5, -13.5), strict=True))
MOST_V = dict(zip(RAILS, (1.95, 1.95, 10.5, 18.5, -14.5), strict=True))
GARBLED = 0x1FFF  # every bit high, the MCP3208's null bit too


def on_and_off(projector):
    projector.on()
    projector.sim.advance(0.005)
    projector.off()


@cache
def steps_of(board):
    projector = quick(board)
    on_and_off(projector)
    return steps_us(edges_us(projector.sim.world))


def edge_us(projector, pin, high):
    return next(at_us for at_us, level in projector.sim.world.pins[pin].edges[1:] if level == high)


def code_of(projector, rail, volts):
    bottom_mv, top_mv = projector.sim.world.config["adc"]["inputs"][rail]["span_mv"]
    return round(4096 * (1000 * volts - bottom_mv) / (top_mv - bottom_mv))


def with_wild_sample(projector, rail, code, at_us):
    sampled = projector.sim.world.adc.inputs[rail]
    at(projector, at_us, partial(setattr, sampled, "wild_code", code))
    return projector


def assert_unharmed(projector):
    assert broken(projector) == []
    assert projector.status().fault is None
    if "vbias" in projector.sim.world.config["pins"]:
        assert edge_us(projector, "vbias", False) - edge_us(projector, "proj_on", False) >= 20_000


def rehearsed_edge_us(pin, high, **physics):
    projector = quick("bench-rails", **physics)
    on_and_off(projector)
    return edge_us(projector, pin, high)


@pytest.mark.parametrize(
    ("pin", "rail", "code"),
    [("vbias", "vbias", 0), ("voffset", "voffset", 0), ("voffset", "vreset", 4095)],
)
def test_one_sample_that_reads_down_just_after_a_rail_goes_off_hurries_nothing(pin, rail, code):
    # Only the rail under test is slow, so no other holds the next step back.
    physics = {"tau_us": dict.fromkeys(RAILS, 500) | {rail: 20_000}}
    off_us = rehearsed_edge_us(pin, False, **physics)
    for after_us in (1, 200, 500, 2000):
        projector = with_wild_sample(quick("bench-rails", **physics), rail, code, off_us + after_us)
        on_and_off(projector)
        assert_unharmed(projector)


@pytest.mark.parametrize("rail", ["vdd", "vddi", "voffset"])
def test_one_sample_of_0_does_not_cut_the_park_short(rail):
    park_us = rehearsed_edge_us("proj_on", False)
    for after_us in (1, 700, 9000, 17_000):
        projector = with_wild_sample(quick("bench-rails"), rail, 0, park_us + after_us)
        on_and_off(projector)
        assert_unharmed(projector)


@pytest.mark.parametrize(
    ("rail", "pin", "next_pin", "lead_us"),
    [
        ("vdd", "logic", "voffset", 0),
        ("vddi", "logic", "voffset", 0),
        ("voffset", "voffset", "vbias", 2000),
        ("vbias", "vbias", "proj_on", 0),
        ("vreset", "vreset", "proj_on", 0),
    ],
)
def test_one_sample_in_range_is_not_a_settled_rail(rail, pin, next_pin, lead_us):
    physics = {"rise_us": dict.fromkeys(RAILS, 300) | {rail: 8000}}
    on_us = rehearsed_edge_us(pin, True, **physics)
    for after_us in (1, 1000, 4000, 6500):
        projector = quick("bench-rails", **physics)
        code = code_of(projector, rail, NOMINAL_V[rail])
        with_wild_sample(projector, rail, code, on_us + after_us).on()

        settled_by_us = edge_us(projector, next_pin, True) - lead_us
        assert projector.sim.world.rails[rail].volts_at(settled_by_us) / LEAST_V[rail] >= 1


@pytest.mark.parametrize("rail", RAILS)
@pytest.mark.parametrize("board", ["bench-rails", "ref-dlp3010"])
def test_no_wrong_sample_at_any_step_does_harm(board, rail):
    codes = [0, 4095, GARBLED, code_of(quick(board), rail, NOMINAL_V[rail]), 0]
    turn = RAILS.index(rail)  # so that each step meets each code, on one rail or another
    for at_us, code in zip(steps_of(board), cycle(codes[turn:] + codes[:turn])):
        projector = with_wild_sample(quick(board), rail, code, at_us)
        on_and_off(projector)
        assert_unharmed(projector)


@pytest.mark.parametrize("rail", ["vbias", "vreset"])
def test_a_channel_whose_wire_came_off_is_not_believed_on_the_way_down(rail):
    projector = quick("bench-rails", tau_us=dict.fromkeys(RAILS, 500) | {rail: 25_000})
    projector.on()
    projector.sim.inject("loose-wire", rail=rail)
    projector.sim.advance(0.02)

    assert broken(projector) == []
    assert projector.status().fault.name == "rail-out-of-range"
    assert not any(each.enabled for each in projector.sim.world.rails.values())


@pytest.mark.parametrize("rail", ["voffset", "vbias", "vreset"])
@pytest.mark.parametrize("pin", ["proj_on", "vbias", "voffset"])
def test_a_wire_may_come_off_during_the_way_down(pin, rail):
    physics = {"tau_us": dict.fromkeys(RAILS, 500) | {rail: 25_000}}
    projector = quick("bench-rails", **physics)
    loosen = partial(projector.sim.inject, "loose-wire", rail=rail)
    at(projector, rehearsed_edge_us(pin, False, **physics) + 1, loosen)
    projector.on()
    projector.sim.advance(0.005)
    with suppress(picodlp.DeviceError):  # it may have seen the wire come off
        projector.off()

    # During the park, a VOFFSET that reads 0 has to be taken for one that has collapsed.
    unavoidable = (pin, rail) == ("proj_on", "voffset")
    assert broken(projector) == ["rail-range", "park-before-off"] * unavoidable


@pytest.mark.parametrize("rail", RAILS)
@pytest.mark.parametrize("board", ["bench-rails", "ref-dlp3010"])
def test_it_does_not_come_on_with_a_wire_off(board, rail):
    projector = quick(board, tau_us=dict.fromkeys(RAILS, 500) | {rail: 3000})
    projector.sim.inject("loose-wire", rail=rail)
    with pytest.raises(picodlp.DeviceError, match=r"rail-(never-rose|out-of-range|order)"):
        projector.on()
    assert "logic-last" not in broken(projector)


@pytest.mark.parametrize("error", [-1, 0, 1])
@pytest.mark.parametrize(
    "level_v",
    [NOMINAL_V | {"vbias": 17.6}, NOMINAL_V | {"vbias": 18.4}, LEAST_V, MOST_V],
    ids=["17.6", "18.4", "least", "most"],
)
def test_a_rail_that_is_only_watched_may_be_anywhere_in_its_range(level_v, error):
    errors = dict.fromkeys(RAILS, error)
    projector = quick("ref-dlp3010", level_v=level_v, adc_error=errors, adc_noise=error == 0)
    projector.on()
    projector.sim.advance(0.1)
    assert projector.status().state == "on"


@pytest.mark.parametrize("rail", ["voffset", "vreset"])
def test_a_rail_that_takes_all_of_its_decay_time_is_not_stuck(rail):
    tau_us = 40_000 / log(abs(NOMINAL_V[rail]) / 3.99)  # the board file allows 40 ms to reach 4 V
    projector = quick("bench-rails", tau_us=dict.fromkeys(RAILS, 100) | {rail: tau_us})
    on_and_off(projector)
    assert_unharmed(projector)


def test_a_pmics_rails_are_watched_while_a_slow_controller_is_identified():
    projector = quick("ref-dlp3010")
    sim = projector.sim
    sim.inject("controller-silent")
    sim.world.timeline.after(100_000, lambda: sim.inject("rail-low"))
    with pytest.raises(picodlp.DeviceError, match="rail-out-of-range"):
        projector.on()


def test_a_pmic_that_leaves_one_logic_rail_down_is_not_given_the_whole_boot_time():
    projector = quick("ref-dlp3010")
    projector.sim.inject("rail-never-rose", rail="vdd")
    projector.sim.inject("never-booted")  # as a controller may well not, with a supply missing
    with pytest.raises(picodlp.DeviceError):
        projector.on()

    trace = projector.sim.trace()
    apart_s = trace["time_s"][abs(trace["vdd"] - trace["vddi"]) > 0.3]
    assert apart_s[-1] - apart_s[0] < 0.2  # the board file gives a rail 100 ms to rise


@pytest.mark.parametrize("rail", ["vdd", "vddi"])
def test_the_logic_rails_are_apart_only_until_the_high_rails_have_fallen(rail):
    projector = quick("bench-rails")
    projector.on()
    projector.sim.inject("rail-collapse", rail=rail)
    projector.sim.advance(0.2)

    trace, rails = projector.sim.trace(), projector.sim.world.rails
    apart_s = trace["time_s"][abs(trace["vdd"] - trace["vddi"]) > 0.3]
    order_us = rails["vbias"].tau_us * log(18 / 4) + rails["vdd"].tau_us * log(1.8 / 0.3)
    assert 1e6 * (apart_s[-1] - apart_s[0]) <= order_us + 6000  # to notice it, and to poll
    assert abs(rails["vbias"].volts_at(edge_us(projector, "logic", False))) <= 4
