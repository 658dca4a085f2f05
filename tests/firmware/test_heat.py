import pytest

import picodlp
from support import edited, simulated

FULL_LIGHT_RISE_C = (0.1 + 0.4 * 2.2) * 5.4  # the DLP3010 sheet's example


def lit(board="bench-rails", **physics):
    projector = simulated(board, **physics)
    projector.on()
    projector.set_brightness(1)
    return projector


def hold_ceramic_at(projector, celsius):
    projector.sim.world.sensor._diode_c = lambda: celsius
    projector.sim.advance(1)
    return projector.status()


def test_the_array_is_the_sensor_plus_the_data_sheets_rise():
    heat = hold_ceramic_at(lit(), 55).temperatures
    assert heat.array_c == pytest.approx(60.3, abs=0.05)
    assert not heat.uncalibrated


def test_a_dmd_diode_is_labelled_and_the_controllers_own_reading_is_raw():
    heat = lit("ref-dlp390tp").status().temperatures
    assert heat.uncalibrated
    assert heat.dmd_diode_raw == 1234
    assert heat.thermistor_c == pytest.approx(25, abs=1)


def test_it_dims_from_65_with_hysteresis():
    projector = lit()
    levels = [
        hold_ceramic_at(projector, array_c - FULL_LIGHT_RISE_C).leds[0]
        for array_c in (64.9, 65.1, 63, 61.9)
    ]
    assert levels == [300, 150, 150, 300]


def test_nothing_may_undo_the_dimming():
    projector = lit()
    hold_ceramic_at(projector, 62)
    codes = {"red": 300, "green": 300, "blue": 300}
    for name in ("write_rgb_led_current", "write_rgb_led_max_current"):
        with pytest.raises(picodlp.DeviceError, match="dimmed"):
            projector.send(name, **codes)
    projector.configure(caic=True)
    assert projector.send("read_rgb_led_max_current")["red"] == 150


def test_with_caic_the_light_is_taken_to_be_at_the_maximum():
    projector = lit()
    projector.configure(leds=[60] * 3, caic=True)
    assert hold_ceramic_at(projector, 55).temperatures.array_c == pytest.approx(60.3, abs=0.05)


def test_it_parks_before_full_light_would_take_the_array_to_70():
    projector = lit()
    # 70 less the rise is 64.7, THERM is set to 64, and we act half a degree sooner
    assert hold_ceramic_at(projector, 63.4).state == "on"
    assert hold_ceramic_at(projector, 63.5).fault.name == "too-hot"
    assert projector.sim.world.controller.parked.level


def test_a_board_file_may_tighten_the_limits():
    board = edited("bench-rails", ("dim_c = 65", "dim_c = 45"), ("park_c = 70", "park_c = 50"))
    assert hold_ceramic_at(lit(board), 49).fault.name == "too-hot"


@pytest.mark.parametrize(("air_c", "fault"), [(-0.3, "too-cold"), (66, "too-hot")])
def test_it_does_not_start_outside_its_range(air_c, fault):
    projector = simulated(air_c=air_c)
    with pytest.raises(picodlp.DeviceError, match=fault):
        projector.on()
    assert len(projector.sim.world.pins["logic"].edges) == 1


@pytest.mark.parametrize(
    ("curve", "warns"), [("", True), ("derating = [[70, 55]]\nlanded_duty_percent = 40", False)]
)
def test_it_warns_above_the_long_term_limit(curve, warns):
    status = hold_ceramic_at(lit(edited("bench-rails", ("dim_c = 65", curve))), 45)
    assert [warning.name for warning in status.warnings] == ["warm"] * warns


@pytest.mark.parametrize("kind", ["open", "short", "absent", "shutdown", "reset"])
def test_a_failed_sensor_is_a_fault_and_never_a_cool_reading(kind):
    projector = lit()
    projector.sim.inject(f"sensor-{kind}")
    projector.sim.advance(0.45)

    status = projector.status()
    assert status.fault.name == f"sensor-{kind}"
    assert status.temperatures.array_c is None


def test_a_steady_reading_is_no_fault():
    projector = lit("ref-dlp230np")
    hold_ceramic_at(projector, 30)
    projector.sim.advance(60)
    assert projector.status().state == "on"
