"""What status says is protected, is protected."""

import pytest

import picodlp
from rehearsal import broken, quick
from support import edited, simulated

SENSOR = "max_code = 810\nlight_lm = 50\n[sensor]\npart = 'TMP411'"


def hold_ceramic_at(projector, celsius):
    projector.sim.world.heat.ceramic_c = lambda: celsius


@pytest.mark.parametrize(
    ("fault", "rule"),
    [
        ("pmic-bias-early", "offset-to-bias-delay"),
        ("pmic-bias-first", "offset-to-bias-delay"),
        ("pmic-logic-late", "logic-first"),
    ],
)
def test_a_pmics_order_is_watched(fault, rule):
    projector = simulated("ref-dlp3010")
    assert projector.status().protections["rail-order"] == "watched"
    projector.sim.inject(fault)
    with pytest.raises(picodlp.DeviceError) as raised:
        projector.on()

    assert raised.value.name == "rail-order"
    assert rule in broken(projector)
    assert len(projector.sim.world.controller.parked.edges) == 1  # the mirrors never ran


@pytest.mark.parametrize("rise_us", range(200, 800, 97))  # which moves it against the samples
def test_a_pmic_that_waits_only_1_ms_is_caught(rise_us):
    rises = {"voffset": rise_us, "vbias": 200}
    projector = simulated("ref-dlp3010", pmic_delay_us=900, rise_us=rises)
    with pytest.raises(picodlp.DeviceError, match="offset-to-bias-delay"):
        projector.on()


@pytest.mark.parametrize("rise_us", [200, 20_000])
@pytest.mark.parametrize("board", ["ref-dlp3010", "ref-dlp3010-pico"])
def test_a_pmic_that_keeps_the_2_ms_with_nothing_to_spare_is_no_fault(board, rise_us):
    rises = {"voffset": rise_us, "vbias": 200}
    projector = simulated(board, pmic_delay_us=2000, rise_us=rises)
    projector.on()
    assert broken(projector) == []


def test_heat_is_not_enforced_by_a_firmware_that_is_about_to_end():
    projector = simulated(edited("dlpdlcr230npevm", ("max_code = 810", SENSOR)))
    projector.on(keep=True)  # as `picodlp on` does, with no server to stay in charge
    assert projector.status().protections["heat"] != "enforced"


def test_the_led_range_is_not_enforced_while_caic_may_go_under_the_floor():
    projector = quick("ref-dlp3010")
    projector.on()
    claims = []
    for caic in (False, True, False):
        projector.configure(caic=caic)
        claims.append(projector.status().protections["led-range"] == "enforced")
    assert claims == [True, False, True]


def test_caic_is_dimmed_even_when_the_codes_that_were_asked_for_are_0():
    projector = simulated(edited("ref-dlp3010", ("min_code = 60", "min_code = 0")))
    projector.on()
    projector.configure(brightness=0, caic=True)
    hold_ceramic_at(projector, 61)  # with all its light, the array is at 66.3 °C
    projector.sim.advance(0.6)

    assert projector.status().dimmed
    assert max(projector.sim.world.controller.led_codes()) <= 150


@pytest.mark.parametrize("board", ["bench-rails", "ref-dlp160cp", "ref-dlp230np", "ref-dlp390tp"])
def test_therm_parks_a_fully_lit_array_by_70_with_no_firmware(board):
    projector = quick(board, therm_wired=True)
    projector.on()
    projector.set_brightness(1)
    world = projector.sim.world
    hold_ceramic_at(projector, 70.1 - (world.array_c() - world.heat.ceramic_c()))
    world.spend(200_000)  # the firmware has hung
    assert world.controller.parked.level


@pytest.mark.parametrize("brightness", [0, 1])
def test_as_the_dmd_warms_too_hot_is_latched_before_therm_acts(brightness):
    projector = quick("ref-dlp230np", therm_wired=True)
    projector.on()
    projector.set_brightness(brightness)
    world, began_us = projector.sim.world, projector.sim.rig.now_us
    start_c = world.sensor.registers[0x19] - 64 - 2
    world.heat.ceramic_c = lambda: start_c + (world.timeline.now_us - began_us) / 1e6  # 1 °C/s
    projector.sim.advance(3)

    assert projector.status().fault.name == "too-hot"
    assert world.proj_on.edges[2][0] < world.sensor.therm.edges[1][0]


@pytest.mark.parametrize("brightness", [0, 1])
@pytest.mark.parametrize("board", ["bench-rails", "ref-dlp3010", "ref-dlp230np"])
def test_too_hot_is_latched_when_therm_acts_so_cooling_restarts_nothing(board, brightness):
    for wait_s in (0, 0.125):  # THERM may act at either conversion between two polls
        projector = quick(board, therm_wired=True)
        projector.on()
        projector.set_brightness(brightness)
        projector.sim.advance(wait_s)
        world = projector.sim.world
        hold_ceramic_at(projector, world.sensor.registers[0x19] - 64 + 0.1)
        projector.sim.advance(0.4)
        assert not world.sensor.therm.level
        hold_ceramic_at(projector, 25)
        projector.sim.advance(0.3)

        assert world.sensor.therm.level
        assert projector.status().fault.name == "too-hot"
        assert [level for _, level in world.proj_on.edges] == [False, True, False]
        assert broken(projector) == []


def test_the_reading_at_which_therm_acts_is_too_hot_even_if_it_is_not_wired():
    projector = quick("ref-dlp230np")
    projector.on()
    projector.set_brightness(0)
    hold_ceramic_at(projector, projector.sim.world.sensor.registers[0x19] - 64 + 0.1)
    projector.sim.advance(0.5)
    assert projector.status().fault.name == "too-hot"


def test_passing_the_long_term_temperature_is_one_event():
    projector = quick("ref-dlp230np")
    projector.on()
    counts = []
    for ceramic_c in (30, 45, 45):  # the limit is 40 °C
        hold_ceramic_at(projector, ceramic_c)
        projector.sim.advance(1)
        counts.append([event.name for event in projector.events()].count("warm"))
    assert counts == [0, 1, 1]
