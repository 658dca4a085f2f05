"""Each limit of heat, to the TMP411's sixteenth of a degree.

The DLP3010's sheet puts the array 5.4 °C/W over the ceramic, for 0.1 W of its own and 40 % of the
light. The board has 2.2 W of light at code 300. So the rise is 0.54 °C in the dark, 1.49 °C at
code 60, and 5.292 °C at code 300.
"""

import pytest

from picodlp_hal.errors import Failure
from workbench import UNWATCHED, Workbench

STEP_C = 1 / 16


def board(*edits, **physics):
    return Workbench(*UNWATCHED, *edits, **physics)


def lit(*edits, code=300, **physics):
    bench = board(*edits, **physics).on()
    bench.ask("configure", leds=[60, code, 60])
    return bench


def heat(bench):
    temperatures = bench.ask("status")["temperatures"]
    return temperatures["sensor_mc"], temperatures["array_mc"]


def sensor_key(line):
    return "[sensor]", f"[sensor]\n{line}"


def test_the_array_is_over_the_sensor_by_the_rise_for_the_brightest_led():
    assert heat(board(air_c=30)) == (30_000, 30_540)
    bench = lit(code=101).hold_ceramic_at(30)
    assert heat(bench) == (30_000, 32_138)
    bench.ask("configure", caic=True)  # which may go up to the maximum
    assert heat(bench) == (30_000, 35_292)
    bench.off()
    assert heat(bench) == (30_000, 30_540)


def test_the_board_files_corrections_reach_the_reading_and_the_tmp411():
    edits = sensor_key("offset_c = 2\nn_factor = 1.0216")  # 1.008 × 300 / (300 - 4)
    bench = board(edits, air_c=30, diode_offset_c=2, diode_n_adjust=4)
    assert heat(bench) == (30_000, 30_540)
    registers = bench.world.sensor.registers
    assert (registers[0x19] - 64, registers[0x21]) == (62, 3)  # THERM: 70 - 5.292 - 2, rounded down

    assert bench.on().hold_ceramic_at(63.5 - STEP_C).state == "on"
    assert bench.hold_ceramic_at(63.5).fault.startswith("too-hot: the sensor is at 63.5 C")


def test_it_parks_half_a_degree_before_therm_would():
    bench = lit(code=60)
    assert bench.hold_ceramic_at(63.5 - STEP_C).state == "on"
    assert bench.hold_ceramic_at(63.5).fault == (
        "too-hot: the sensor is at 63.5 C, and its limit is 63.5 C, "
        "which keeps the array under 70.0 C in full light"
    )


def test_it_does_not_start_again_until_therm_has_let_go_3_degrees_lower():
    bench = board().hold_ceramic_at(65).hold_ceramic_at(61)
    why = "the TMP411 still holds its THERM pin low"
    assert bench.on().fault == f"too-hot: the sensor is at 61.0 C, and {why}"
    assert bench.edges_us("proj_on", True) == []
    bench.hold_ceramic_at(61 - STEP_C).ask("clear")
    assert bench.on().state == "on"


@pytest.mark.parametrize(
    ("air_c", "fault"),
    [
        (-12.25, "too-cold: the array is at -12.2 C, and the limit is 0.0 C"),
        (-STEP_C, "too-cold: the array is at -0.0 C, and the limit is 0.0 C"),
        (0, None),
        (48.5 - STEP_C, None),
        (48.5, "too-hot: the array is at 50.0 C, and the limit is 50.0 C"),
    ],
)
def test_it_starts_from_0_degrees_up_to_where_the_least_light_would_be_dimmed(air_c, fault):
    edits = ("dim_c = 65", "dim_c = 50"), sensor_key("offset_c = 0.01")
    bench = board(*edits[: 2 if air_c > 0 else 1], air_c=air_c).on()
    assert bench.fault == fault
    assert bool(bench.edges_us("proj_on", True)) is (fault is None)


def test_a_lit_array_may_run_down_to_0_degrees():
    bench = lit(sensor_key("offset_c = 0.021"))
    assert heat(bench.hold_ceramic_at(-5.3125))[1] == 0
    assert bench.state == "on"
    assert bench.hold_ceramic_at(-6.3125).fault == (
        "too-cold: the array is at -1.0 C, and the limit is 0.0 C"
    )


def test_it_halves_the_light_from_65_degrees_and_gives_it_back_under_62():
    bench = lit(sensor_key("offset_c = 0.021"))  # so that 59.6875 °C puts the array at just 65
    greens = [
        bench.hold_ceramic_at(ceramic_c).world.controller.led_codes()[1]
        for ceramic_c in (59.625, 59.6875, 56.6875, 56.625)
    ]
    assert (greens, bench.ask("status")["dimmed"]) == ([300, 150, 150, 300], False)
    assert [line for line in bench.log() if "dimmed" in line] == [
        "dimmed: the array is hot; LEDs held to (60, 150, 60)",
        "undimmed: the array has cooled",
    ]


def test_dimming_follows_a_hot_reading_at_once():
    bench = lit()
    bench.hold_ceramic_at(60, ms=0).run_until(lambda: bench.supervisor.leds.dimmed, step_ms=2)
    assert bench.run(ms=8).world.controller.led_codes() == [60, 150, 60]


def test_light_that_would_be_too_hot_is_dimmed_before_it_shines():
    bench, greens = lit(code=60).hold_ceramic_at(62), []
    bench.world.on_light = lambda: greens.append(bench.world.controller.led_codes()[1])
    bench.ask("configure", leds=[60, 299, 60])
    assert max(greens) == 149


def test_passing_the_long_term_40_degrees_is_logged_once_until_it_has_cooled_by_3():
    bench = lit(sensor_key("offset_c = 0.021"))  # so that 34.6875 °C puts the array at just 40
    warm = "warm: the array is over its long-term limit of 40.0 C"
    counts = [
        bench.hold_ceramic_at(ceramic_c).log().count(warm)
        for ceramic_c in (34.6875, 34.75, 31.75, 34.75, 31.6875, 34.75)
    ]
    assert counts == [0, 1, 1, 1, 1, 2]
    assert [each["name"] for each in bench.ask("status")["warnings"]] == ["warm"]
    assert bench.off().hold_ceramic_at(45).on().run(ms=300).log().count(warm) == 3


def test_a_failed_sensor_leaves_no_reading_and_is_tried_twice_a_second_until_it_is_mended():
    bench = lit()
    bench.inject("sensor-absent")
    assert bench.run(ms=260).fault.startswith("sensor-absent: TMP411")
    assert heat(bench.finish()) == (None, None)

    retries = bench.ask("status")["retries"]
    assert 2 <= bench.run(ms=1000).ask("status")["retries"] - retries <= 6
    bench.ask("clear")
    assert bench.on().fault.startswith("sensor-absent")

    bench.world.sensor.fault = ""
    bench.ask("clear")
    assert bench.on().state == "on"
    assert bench.ask("status")["warnings"] == []


def test_a_new_firmware_starts_as_soon_as_the_tmp411_has_its_first_result():
    bench = board().restart_firmware()
    began_us = bench.now_us
    assert heat(bench) == (None, None)
    assert not bench.finish().ask("state")["settled"]
    assert 375_000 <= bench.on().rose_us("proj_on") - began_us - 61_000 <= 400_000  # its way down


def test_a_board_that_is_off_is_not_judged_on_its_heat():
    bench = board().hold_ceramic_at(90)
    assert (bench.state, heat(bench)[0]) == ("off", 90_000)


def test_a_light_of_the_users_own_counts_as_full_for_heat_and_as_dark_for_cold():
    own_light = ("[video]", "[optics]\nown_light = true\n[video]")
    bench = board(own_light).on().hold_ceramic_at(62)
    assert (heat(bench), bench.ask("status")["dimmed"]) == ((62_000, 67_292), False)
    assert bench.hold_ceramic_at(-1).fault == (
        "too-cold: the array is at -1.0 C, and the limit is 0.0 C"
    )


@pytest.mark.parametrize("then_c", [61.5, 63.5])
def test_therm_is_named_as_the_cause_of_the_fault_that_it_brought_about(then_c):
    bench = lit()
    bench.world.sensor.registers[0x02] |= 0x02  # as if it had just passed its limit
    bench.hold_ceramic_at(then_c, ms=0).world.sensor._convert()
    bench.supervisor.trip(Failure("controller-silent", "its PROJ_ON was pulled low"))
    bench.run_until(lambda: not bench.supervisor.is_stopping)
    assert bench.fault.startswith(f"too-hot: the sensor is at {then_c} C")
    assert bench.now_us - bench.fell_us("proj_on") < 70_000


@pytest.mark.parametrize("trouble", ["none", "hot", "sensor-absent"])
def test_any_other_fault_keeps_its_own_name(trouble):
    bench = lit()
    if trouble == "hot":  # but under THERM's 64 °C
        bench.hold_ceramic_at(63.75, ms=0).world.sensor._convert()
    elif trouble != "none":
        bench.inject(trouble)
    bench.supervisor.trip(Failure("controller-silent", "it has hung"))
    assert bench.finish().fault == "controller-silent: it has hung"


def test_therm_may_be_set_to_just_the_whole_degree_at_which_the_array_reaches_70():
    bench = board(sensor_key("offset_c = 0.708"))
    assert bench.world.sensor.registers[0x19] - 64 == 64


def test_a_fault_for_heat_keeps_the_reading_that_caused_it():
    bench = lit()
    bench.when("proj_on", False, lambda: setattr(bench.world.heat, "ceramic_c", lambda: 66))
    bench.when("proj_on", False, bench.world.sensor._convert, after_ms=1)
    assert bench.hold_ceramic_at(63.5).finish().fault.startswith("too-hot: the sensor is at 63.5 C")


def test_a_configuration_that_says_nothing_of_the_light_means_the_boards_leds():
    bench = board(air_c=30)
    bench.world.config = bench.world.config | {"optics": {}}
    assert heat(bench.restart_firmware().run(ms=500)) == (30_000, 30_540)
