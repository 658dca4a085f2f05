"""The models' imperfections, against the data sheets and with no firmware."""

from itertools import pairwise

import pytest

from picodlp_boards.config import firmware_config
from picodlp_hal.errors import BusError
from picodlp_tools.models.damage import damage
from picodlp_tools.models.world import World
from picodlp_tools.sim.costs import PicoCosts
from rehearsal import quick, shipped


def world_of(board="bench-rails", **physics):
    return World(firmware_config(shipped(board)), physics)


def code_of(world, channel):
    reply = world.adc.exchange(bytes((6 | channel >> 2, (channel & 3) << 6, 0)))
    return 256 * (reply[1] & 15) + reply[2]


def with_rails_up(**physics):
    world = world_of(**physics)
    for rail in world.rails.values():
        rail.enable(True)
    world.spend(10_000)
    return world


@pytest.mark.parametrize(("error", "noise"), [(0, 1), (1, 0.5), (-1, 0.5)])
def test_noise_and_steady_error_together_keep_to_the_board_file(error, noise):
    world = with_rails_up(adc_error={"vbias": error}, adc_noise=noise)
    errors_v = [code_of(world, 3) / 4096 * 21.78 - 18 for _ in range(500)]
    assert 0.09 < max(map(abs, errors_v)) <= 21.78 * (0.005 + 1 / 4096)
    assert max(errors_v) - min(errors_v) > 0.09


def test_a_wild_sample_comes_once_and_on_its_own_rail():
    world = with_rails_up(wild_code=7)
    offset, bias = code_of(world, 2), code_of(world, 3)
    damage(world, "wild-sample", "vbias")
    assert [code_of(world, channel) for channel in (2, 3, 3)] == [offset, 7, bias]


def test_a_loose_wire_gives_ground_but_for_vreset_the_reference():
    world = with_rails_up()
    for rail in world.rails:
        damage(world, "loose-wire", rail)
    assert [code_of(world, channel) for channel in range(5)] == [0, 0, 0, 0, 4095]


@pytest.mark.parametrize(("stage", "taken"), [("writing", 0x0A), ("written", 5), ("reading", 5)])
def test_a_nak_comes_once_and_the_write_before_it_may_have_been_taken(stage, taken):
    world = world_of(nak_stage=stage)
    damage(world, "sensor-nak")
    with pytest.raises(BusError, match="no acknowledge"):
        world.bus.transfer(0x4C, b"\x21\x05", 1)
    assert world.bus.transfer(0x4C, b"\x21", 1)[0] == taken


@pytest.mark.parametrize("wired", [False, True])
def test_therm_pulls_proj_on_low_and_lets_go_10_degrees_under_its_limit(wired):
    world, levels = world_of(therm_wired=wired), []
    world.bus.transfer(0x4C, bytes((0x19, 60)))
    world.proj_on.drive(True)
    for celsius in (60, 60.2, 50.2, 49.8):
        world.heat.set_air(celsius)
        world.spend(3_000_000)
        levels.append(world.proj_on.read())
    assert levels == [True, not wired, not wired, True]


def test_the_controller_wakes_with_its_own_led_codes_whatever_the_board_file_says():
    world = world_of("dlpdlcr230npevm", led_codes=[5, 900, 1023], led_limit=1000)
    assert world.controller.led_codes() == [5, 900, 1000]


def test_a_pico_is_charged_for_its_passes_and_its_collections():
    projector = quick("bench-rails-pico", boot_us=450_000)
    projector.on()
    world, instants = projector.sim.world, []
    sample = world.adc.inputs["vbias"].sample
    world.adc.inputs["vbias"].sample = lambda: instants.append(world.timeline.now_us) or sample()
    projector.sim.advance(2 * PicoCosts.COLLECTION_PERIOD_US / 1e6)

    gaps_us = sorted(b - a for a, b in pairwise(instants))
    assert gaps_us[len(gaps_us) // 2] >= PicoCosts.PASS_US + 5 * PicoCosts.SAMPLE_US
    assert gaps_us[-1] > PicoCosts.COLLECTION_US
