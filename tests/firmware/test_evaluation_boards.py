"""Boards that run their own rails."""

import numpy as np
import pytest

import picodlp
from support import edited, simulated

BOTH = ["dlpdlcr230npevm", "dlpdlcr160cpevm"]


@pytest.mark.parametrize("board", BOTH)
def test_looking_changes_nothing(board):
    with simulated(board) as projector:
        controller = projector.sim.world.controller
        projector.status(), projector.events(), projector.send("read_image_curtain")
    untouched = type(controller)(controller._timeline, controller._config, controller._physics)
    assert controller.settings == untouched.settings


@pytest.mark.parametrize("board", BOTH)
def test_off_darkens_says_that_the_mirrors_run_and_outlasts_a_restart(board):
    projector = simulated(board)
    projector.off()
    assert "mirrors still run" in projector.status().warnings[0].message
    assert projector.send("read_rgb_led_enable")["red"] is False

    projector.sim.inject("controller-restart")
    projector.sim.advance(6)
    assert projector.sim.world.controller.led_codes() == [0, 0, 0]


def test_off_with_a_dead_bus_says_that_the_leds_may_be_on_and_keeps_trying():
    projector = simulated("dlpdlcr230npevm")
    projector.sim.inject("bus-dead")
    with pytest.raises(picodlp.DeviceError, match="the LEDs may still be on"):
        projector.off()
    projector.sim.world.bus.fault = ""
    projector.sim.advance(2)
    assert projector.sim.world.controller.led_codes() == [0, 0, 0]


def test_a_board_with_no_power_is_reported_and_not_taken_for_off():
    projector = simulated("dlpdlcr230npevm")
    projector.sim.inject("bus-dead")
    projector.sim.rig.restart_due = True
    projector.sim.advance(1)
    assert [warning.name for warning in projector.status().warnings] == ["bus-nak"]


def test_a_board_that_lights_itself_later_is_guarded_from_then_on():
    sensor = "max_code = 810\nlight_lm = 50\n[sensor]\npart = 'TMP411'"
    projector = simulated(edited("dlpdlcr230npevm", ("max_code = 810", sensor)))
    projector.sim.inject("controller-restart")
    projector.sim.rig.restart_due = True  # so the firmware starts while the controller boots
    projector.sim.advance(5)
    assert (projector.status().state, projector.status().warnings) == ("on", [])

    projector.sim.inject("overheat")
    projector.sim.advance(2)
    assert projector.sim.world.controller.led_codes() == [0, 0, 0]


@pytest.mark.parametrize("board", BOTH)
def test_a_board_that_was_found_lit_gets_that_picture_back(board):
    projector = simulated(board)
    before = projector.sim.snapshot()
    projector.sim.inject("controller-restart")
    projector.sim.advance(12)
    assert projector.events()[-1].name == "restored"
    assert np.array_equal(projector.sim.snapshot(), before)


def test_light_that_is_found_past_the_boards_range_is_brought_back():
    projector = simulated("dlpdlcr230npevm")
    controller = projector.sim.world.controller
    controller.settings[0x54] = controller.settings[0x5C] = b"\xff\x03" * 3
    projector.sim.rig.restart_due = True
    projector.sim.advance(1)
    assert controller.led_codes() == [810] * 3


def test_a_maximum_that_an_earlier_run_lowered_can_be_raised_again():
    projector = simulated("dlpdlcr230npevm")
    for code in (100, 810):
        projector.send("write_rgb_led_max_current", red=code, green=code, blue=code)
        projector.off()
        projector.on()
        assert projector.status().led_range == [51, code]


def test_the_flash_pins_are_released_before_the_video_buffers_go_on():
    projector = simulated("dlpdlcr230npevm")
    buffers, found = projector.sim.world.pins["video_enable"], []
    for pin in projector.sim.rig.service.supervisor.power._flash_pins:
        pin.release = lambda: found.append(buffers.level)
    projector.on()
    assert (found, buffers.level) == ([False] * 3, True)
    projector.off()
    assert not buffers.level


def test_bring_up_follows_tis_order_behind_the_curtain_and_keeps_its_wait():
    projector = simulated("dlpdlcr230npevm")
    log, began_s = [], projector.sim.rig.now_us / 1e6
    projector.sim.world.bus.log = log
    projector.on()

    tis = ["1601", "050100", "6080073804", "ae01", "6d02", "4d00", "6b02", "8600", "1600"]
    assert [data.hex() for _, data in log if data.hex() in tis] == tis
    assert 1.0 < projector.sim.rig.now_us / 1e6 - began_s <= 1.2


def test_play_says_that_the_160cp_takes_no_video():
    with pytest.raises(picodlp.InputError, match="takes no video"):
        simulated("dlpdlcr160cpevm").play([np.zeros((2, 2))])


def test_a_board_that_cannot_be_darkened_does_not_push_the_cause_out_of_the_log():
    projector = simulated("dlpdlcr230npevm")
    projector.on()
    projector.sim.inject("bus-dead")
    projector.sim.advance(60)
    names = [event.name for event in projector.events()]
    assert (names.count("controller-silent"), names.count("bus-nak")) == (1, 1)
