"""What status says of the picture, what upright is, and what lab rigs need."""

import pytest

import picodlp
from picodlp.cli.status_text import describe
from picodlp.projector.results import status_from
from support import edited, run, run_json, simulated

EVM = "dlpdlcr230npevm"
FAMILIES = ["ref-dlp160cp", "ref-dlp3010", EVM, "ref-dlp390tp"]
NO_UPRIGHT = ('upright_flips = "both"', "")
OWN_LIGHT = ("[leds]", "[optics]\nown_light = true\n[leds]")


def lit(board=EVM, **physics):
    projector = simulated(board, **physics)
    projector.on()
    return projector, projector.sim.world.controller


def warning_names(projector):
    return [warning.name for warning in projector.status().warnings]


@pytest.mark.parametrize("board", FAMILIES)
def test_settings_are_what_configure_was_given_and_it_takes_them_back(board):
    projector, controller = lit(board)
    assert projector.status().settings["source"] == "video"
    for asked in (
        {"pattern": "solid", "pattern_color": "red", "brightness": 0.4, "keystone": -12.3},
        {"pattern": "checkerboard", "flip_horizontal": True, "look": 1, "leds": [0, 150, 0]},
        {"splash": 2, "curtain": True, "keystone": 0},
    ):
        projector.configure(**asked)
        settings, view = projector.status().settings, controller.view()
        assert settings | asked == settings
        projector.configure(**settings)
        assert (projector.status().settings, controller.view()) == (settings, view)


def test_settings_follow_raw_commands_and_end_with_the_run():
    projector, _ = lit("ref-dlp3010")
    projector.configure(brightness=1, labb=0.5)
    projector.send("write_image_freeze", enable=True)
    projector.send("write_rgb_led_enable", red=False, green=True, blue=True)
    status = projector.status()
    assert (status.settings["freeze"], status.settings["labb"]) == (True, 0.5)
    assert status.settings["leds"] == status.leds == [0, 300, 300]
    assert "red off, green 300" in describe(status) and "freeze=on" in describe(status)
    projector.set_brightness(0)
    assert projector.status().leds is None
    projector.off()
    assert projector.status().settings == {}


def test_an_older_firmware_gives_no_settings():
    projector, _ = lit()
    status = projector._supervisor.call("status")
    del status["picture"], status["retries"]
    assert status_from(projector._hello, status).settings == {}


def test_set_and_led_still_report_what_they_were_given():
    result = run_json("led", 0, 400, 0, "--sim", "--board", EVM)
    assert (result["settings"], result["leds"]) == ({"leds": [0, 400, 0]}, [0, 400, 0])
    assert "source=pattern pattern=color-bars" in run("status", "--sim", "--board", EVM).stdout


def test_a_dead_bus_is_not_a_plain_on_and_retries_are_shown():
    projector, _ = lit()
    assert "retries" not in describe(projector.status())
    projector.sim.inject("bus-dead")
    projector.sim.advance(0.5)
    text = describe(projector.status())
    assert "on, but the controller does not answer" in text and "retries" in text
    assert projector.status().settings == {}


@pytest.mark.parametrize("board", ["ref-dlp3010", "ref-dlp390tp"])
def test_a_thermistor_that_reads_zeros_is_not_at_freezing_point(board):
    assert lit(board)[0].status().temperatures.thermistor_c > 20
    projector, _ = lit(board, odd=True)
    assert projector.status().temperatures.thermistor_c is None
    assert "no-thermistor" in warning_names(projector)


def test_flips_are_relative_to_upright():
    projector, controller = lit()
    assert (controller.settings[0x14], controller.view()["flips"]) == (b"\x06", (False, False))
    projector.configure(flip_vertical=True)
    assert (controller.settings[0x14], controller.view()["flips"]) == (b"\x04", (False, True))


def test_a_controller_that_wakes_upside_down_is_stood_upright():
    board = edited("ref-dlp3010", ("[leds]", "[optics]\nupright_flips = 'vertical'\n[leds]"))
    projector = simulated(board)
    projector.sim.world.controller.upright = 0
    projector.on()
    assert projector.sim.world.controller.settings[0x14] == b"\x02"


def test_without_the_key_the_orientation_is_never_written_unasked():
    projector = simulated(edited(EVM, NO_UPRIGHT))
    log = projector.sim.world.bus.log = []
    projector.on()
    projector.sim.inject("controller-restart")
    projector.sim.advance(8)
    projector.off()
    assert [data for _, data in log if data[0] == 0x14] == []
    projector.on()
    projector.configure(flip_vertical=True)
    assert projector.sim.world.controller.settings[0x14] == b"\x02"


@pytest.mark.parametrize("board", [EVM, edited(EVM, NO_UPRIGHT), "dlpdlcr160cpevm"])
def test_no_adjustment_outlives_off_on_an_evaluation_board(board):
    projector, controller = lit(board)
    before = projector.status().settings
    projector.configure(freeze=True, flip_horizontal=True, keystone=5, look=1, labb=1)
    projector.off()
    assert (controller.view()["frozen"], controller.view()["flips"]) == (False, (False, False))
    projector.on()
    assert projector.status().settings == before


def test_choosing_video_on_a_board_that_was_found_lit_brings_its_port_up():
    projector = simulated(EVM)
    world = projector.sim.world
    projector.configure(source="video")
    assert world.pins["video_enable"].level
    assert (world.controller.settings[0x6D], world.controller.view()["curtain"]) == (b"\x02", None)


def test_a_code_between_zero_and_the_least_is_still_refused():
    with pytest.raises(picodlp.InputError, match="51 to 810"):
        lit()[0].set_leds(1, 400, 0)


def test_with_its_own_light_an_led_error_is_no_fault_and_the_heat_is_that_of_full_light():
    projector, _ = lit(edited("bench-rails", OWN_LIGHT))
    projector.sim.inject("led-error")
    projector.sim.world.sensor._diode_c = lambda: 61
    projector.sim.advance(1)

    status = projector.status()
    assert (status.state, status.dimmed, status.protections["heat"]) == ("on", False, "watched")
    assert status.temperatures.array_c == pytest.approx(61 + (0.1 + 0.4 * 2.2) * 5.4, abs=0.05)
    assert "neither dim nor darken" in describe(status)
    with pytest.raises(picodlp.DeviceError, match="own-light"):
        projector.set_brightness(0)
    projector.sim.inject("dmd-error")
    projector.sim.advance(1)
    assert projector.status().fault.name == "controller-error"


@pytest.mark.parametrize(
    ("board", "name", "lock", "unlock"),
    [
        (EVM, "write_mirror_lock", {"action": "lock"}, {"action": "unlock"}),
        ("ref-dlp390tp", "write_dmd_mirror_lock", {"enable": True}, {"enable": False}),
    ],
)
def test_the_mirror_lock_is_a_warning_for_as_long_as_it_lasts(board, name, lock, unlock):
    projector, controller = lit(board)
    projector.send(name, **lock)
    projector.sim.advance(1)
    assert controller.is_locked and "mirrors-locked" in warning_names(projector)
    projector.send(name, **unlock)
    assert not controller.is_locked and "mirrors-locked" not in warning_names(projector)


@pytest.mark.parametrize("end", ["on", "off"])
def test_a_board_that_was_left_locked_is_noticed_and_then_unlocked(end):
    projector = simulated(EVM)
    controller = projector.sim.world.controller
    controller.write(b"\x39\x01")
    projector.sim.rig.restart_due = True
    projector.sim.advance(1)
    assert "mirrors-locked" in warning_names(projector)
    getattr(projector, end)()
    assert not controller.is_locked and "mirrors-locked" not in warning_names(projector)


def test_a_fault_parks_without_waiting_to_unlock():
    projector, _ = lit("bench-rails")
    projector.send("write_mirror_lock", action="lock")
    log = projector.sim.world.bus.log = []
    projector.sim.inject("power-loss")
    projector.sim.advance(1)
    assert b"\x39\x02" not in [data for _, data in log]
    assert (projector.sim.violations(), warning_names(projector)) == ([], [])
