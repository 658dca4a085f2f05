"""TI's boards behind the USB bridge: on the simulator, and through pyusb as on a laptop."""

import subprocess
import sys
from functools import partial

import pytest

import picodlp
from hal.usb_stand_in import Plugged, plug_in
from picodlp.links import child_main
from picodlp.projector import connecting
from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board
from picodlp_tools.models.world import World
from support import edited, simulated

G2 = "dlpdlcr3010evm-g2"


@pytest.mark.parametrize("odd", [False, True])
@pytest.mark.parametrize("board", [G2, "dlp2010evm-lc"])
def test_the_controllers_own_maximum_is_the_ceiling_and_is_never_raised(board, odd):
    projector = simulated(board, led_limit=400, odd=odd)  # an odd one will not say its maximum
    log = projector.sim.world.bus.log = []
    projector.on()
    projector.set_brightness(1)
    assert projector.sim.world.controller.led_codes() == [200 if odd else 400] * 3
    with pytest.raises(picodlp.InputError, match="red must be 0 to"):
        projector.send("write_rgb_led_max_current", red=401, green=400, blue=400)
    maxima = [int.from_bytes(data[1:3], "little") for _, data in log if data[0] == 0x5C]
    assert max(maxima) <= 400


@pytest.mark.parametrize("part", ["DLPC3430", "DLPC3435"])
def test_the_display_parts_of_the_dlp2010_run_and_have_no_pattern_mode(part):
    projector = simulated(edited("dlp2010evm-lc", ('"DLP2010LC"', '"DLP2010"'), ("DLPC3470", part)))
    projector.on()
    assert (projector.status().controller, projector.status().warnings) == (part, [])
    assert "write_pattern_configuration" not in picodlp.commands(part).names()


def test_unplugging_is_a_fault_of_that_name_and_plugging_in_again_darkens_the_board():
    projector = simulated(G2)
    world = projector.sim.world
    projector.on()
    projector.sim.inject("usb-unplugged")
    with pytest.raises(picodlp.DeviceError, match=r"unplugged.*LEDs may still be on"):
        projector.wait(1)
    world.bridge.is_plugged_in = True
    projector.sim.advance(2)
    assert world.controller.led_codes() == [0, 0, 0]
    projector.clear()
    projector.on()


def test_a_one_byte_request_that_the_bridge_loses_in_silence_stops_nothing():
    projector = simulated(G2)
    projector.on()
    bus = projector.sim.world.bus
    transfer, writes_left = bus.transfer, 0

    def missing_one(address, data, read_length=0):
        nonlocal writes_left
        writes_left -= len(data) == 1
        if len(data) == 1 and writes_left == 0:
            projector.sim.inject("controller-nak")
        return transfer(address, data, read_length)

    bus.transfer = missing_one
    for nth in range(1, 16):
        writes_left = nth
        projector.configure(curtain=nth % 2 == 0)
        projector.wait(1.1)
        assert writes_left <= 0
    assert projector.status().errors == []


def test_a_bridge_that_never_reports_the_end_of_a_read_is_still_usable():
    projector = simulated(G2)
    projector.sim.world.bridge.reports_reads = False
    began_us = projector.sim.rig.now_us
    projector.on()
    projector.pattern("grid")
    assert projector.sim.rig.now_us - began_us < 5_000_000
    assert (projector.status().warnings, projector.status().retries) == ([], 0)


@pytest.fixture
def windows(monkeypatch):
    """A board plugged into a computer whose firmware must run in a thread."""
    world = World(firmware_config(load_board(G2)))
    plug_in(monkeypatch, Plugged(world.bridge))
    monkeypatch.setattr(connecting, "sys", type("sys", (), {"platform": "win32"}))
    return world


def test_in_a_thread_it_runs_and_then_leaves_the_board_dark_and_its_bus_free(windows):
    with picodlp.connect(board=G2) as projector:
        projector.on()
        assert windows.bridge.is_holding_bus
    assert (windows.bridge.is_holding_bus, windows.controller.led_codes()) == (False, [0, 0, 0])


def test_a_bridge_that_cannot_be_opened_is_explained(windows):
    windows.bridge.unplug()
    with pytest.raises(picodlp.DeviceError, match=r"no-bridge.*cable carries data"):
        picodlp.connect(board=G2)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_bug_in_the_firmware_still_frees_the_bus(windows, mocker):
    mocker.patch.object(child_main.loop, "run", side_effect=ZeroDivisionError)
    with pytest.raises(picodlp.DeviceError, match="firmware has stopped"):
        picodlp.connect(board=G2)
    assert not windows.bridge.is_holding_bus


def test_the_way_to_a_usb_board_needs_nothing_that_only_linux_has():
    program = """
import sys
sys.modules.update(dict.fromkeys(["gpiod", "smbus2", "spidev", "picodlp_hal.backends.linux"]))
import picodlp.links.thread, picodlp_hal.backends.libusb, picodlp.setup.doctor.machine
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_lost_request_is_not_taken_for_a_refusal_to_go_dark():
    for after_us in range(0, 20_000, 1000):
        projector = simulated(G2, odd=True, nak_stage="writing")
        projector.on()
        projector.sim.world.timeline.after(
            after_us, partial(projector.sim.inject, "controller-nak")
        )
        projector.off()
        assert projector.status().fault is None, after_us
