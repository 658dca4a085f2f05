"""Boards that run their own rails."""

import numpy as np
import pytest

import picodlp
from support import simulated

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
