"""The DLPDLCR2000EVM."""

import numpy as np
import pytest

import picodlp
from support import edited, run, simulated

EVM = "dlpdlcr2000evm"
LEDS_OFF, PARK, UNPARK = "1600000000", "2d00000001", "2d00000000"


def wired(*pins):
    return edited(EVM, *((f"# {pin} =", f"{pin} =") for pin in pins))


def listen(projector):
    """From now on, the writes that change something."""
    log = projector.sim.world.bus.log = []
    return lambda: [data.hex() for _, data in log if data[0] != 0x15]


def is_in_order(wanted, writes):
    left = iter(writes)
    return all(each in left for each in wanted)


def test_video_starts_behind_the_curtain_as_rgb888_at_640x360():
    projector, frame = simulated(EVM), np.full((360, 640, 3), (252, 0, 128), np.uint8)
    writes = listen(projector)
    projector.show(frame)
    order = ["a600000001", "0d00000002", "0c0000001b", "0b00000000", "a600000000"]
    assert is_in_order(order, writes())
    assert np.abs(projector.sim.snapshot() - frame.astype(int)).max() < 4  # 18 wires
    assert not any(write.startswith("af") for write in writes())  # its polarities are left alone


def test_off_darkens_and_then_parks_and_on_undoes_both():
    projector = simulated(EVM)
    controller, writes = projector.sim.world.controller, listen(projector)
    projector.off()
    assert is_in_order([LEDS_OFF, PARK], writes())
    assert (controller.parked.level, controller.led_codes()) == (True, [0, 0, 0])
    assert projector.status().warnings == []
    protections = projector.status().protections
    assert [protections[name] for name in ("park", "power-loss", "heat")] == [
        "enforced",
        "none",
        "none",
    ]

    projector.on()
    assert is_in_order([PARK, UNPARK, "1600000007"], writes())
    assert (controller.parked.level, controller.misuses) == (False, [])


def test_a_board_that_restarts_while_off_is_parked_again():
    projector = simulated(EVM)
    projector.off()
    projector.sim.inject("controller-restart")
    projector.sim.advance(3)
    assert projector.sim.world.controller.parked.level


def test_a_park_that_does_not_read_back_is_not_claimed():
    projector = simulated(EVM)
    controller = projector.sim.world.controller
    obey = controller._obey
    controller._obey = lambda register, value: register == 0x2D or obey(register, value)
    projector.off()
    assert "not-parked" in [warning.name for warning in projector.status().warnings]


def test_led_codes_are_applied_by_the_compound_command_and_stop_at_300():
    projector = simulated(EVM)
    writes = listen(projector)
    projector.set_brightness(1)
    tis = ["120000012c", "130000012c", "140000012c", "3900000001", "3a00000001", "38000000d3"]
    assert writes()[:6] == tis
    assert projector.sim.world.controller.led_codes() == [300] * 3
    with pytest.raises(picodlp.InputError, match="0 to 300"):
        projector.set_leds(301, 0, 0)
    with pytest.raises(picodlp.InputError, match="0 to 300"):
        projector.send("write_rgb_led_current", red=0, green=0, blue=301)


def test_a_board_found_over_300_is_brought_down_unless_its_file_allows_more():
    assert simulated(EVM, led_codes=[900] * 3).sim.world.controller.led_codes() == [300] * 3
    board = edited(EVM, ("[video]", "[leds]\nmin_code = 10\nmax_code = 500\n[video]"))
    projector = simulated(board)
    projector.set_brightness(1)
    assert projector.sim.world.controller.led_codes() == [500] * 3


@pytest.mark.parametrize(
    ("name", "fields"),
    [("red_led_current", {"code": 800}), ("dmd_park", {"park": True}), ("system_reset", {})],
)
def test_a_write_that_would_get_past_a_guard_is_never_sent(name, fields):
    with pytest.raises(picodlp.DeviceError, match="not marked safe"):
        simulated(EVM).send("write_" + name, **fields)


def test_led_currents_that_are_never_applied_stop_the_run():
    projector = simulated(EVM)
    projector.sim.world.controller._run_command = lambda registers: None
    with pytest.raises(picodlp.DeviceError, match="had not finished"):
        projector.on()
    assert projector.sim.world.controller.led_codes() == [0, 0, 0]


def test_a_compound_command_that_was_cut_short_ends_before_the_next_begins():
    projector = simulated(EVM, odd=True)  # whose commands take 90 ms
    projector.on()
    supervisor = projector.sim.rig.service.supervisor
    supervisor.submit(supervisor.picture.jobs.configure({"look": 1}), False, lambda _: None)
    projector.sim.advance(0.01)
    supervisor.off()
    projector.sim.advance(0.001)
    projector.on()
    assert projector.sim.world.controller.misuses == []


def test_nothing_is_written_to_a_chip_that_is_not_a_dlpc2607():
    projector = simulated(EVM)
    projector.sim.inject("wrong-controller")
    projector.sim.rig.restart_due = True
    writes = listen(projector)
    projector.sim.advance(3)
    for action in (projector.on, projector.off):
        with pytest.raises(picodlp.DeviceError, match="wrong-controller"):
            action()
    assert writes() == []


def test_a_splash_is_loaded_after_tis_wait_and_comes_back_after_a_restart():
    projector = simulated(EVM)
    projector.pattern("solid", "blue")
    assert projector.sim.snapshot()[0, 0].tolist() == [0, 0, 255]
    began_s = projector.sim.time_s
    projector.splash(2)
    assert projector.sim.time_s - began_s > 1
    projector.configure(flip_horizontal=True)
    projector.send("write_long_side_flip", enable=False)
    projector.send("write_short_side_flip", enable=True)
    before = projector.sim.world.controller.view()
    assert (before["splash"], before["flips"]) == (2, (False, True))
    assert projector.status().settings["flip_vertical"]

    projector.sim.inject("controller-restart")
    projector.sim.advance(6)
    assert projector.sim.world.controller.view() == before


@pytest.mark.parametrize(
    "settings",
    [
        {"pattern": "grid"},
        {"pattern": "solid", "pattern_color": "cyan"},
        {"keystone": 5},
        {"splash": 4},
    ],
)
def test_what_it_lacks_is_refused_and_nothing_is_sent(settings):
    projector = simulated(EVM)
    writes = listen(projector)
    with pytest.raises(picodlp.InputError):
        projector.configure(brightness=0.5, **settings)
    assert writes() == []


@pytest.mark.parametrize("pins", [["proj_on"], ["proj_on", "host_present", "host_irq"]])
def test_with_proj_on_wired_it_falls_only_500_us_after_the_park(pins):
    with simulated(wired(*pins)) as projector:
        world = projector.sim.world
        projector.on()
        assert not world.controller.parked.level
        assert projector.status().protections["host-reset"] == "none"
    (parked_us, _), (fell_us, level) = world.controller.parked.edges[-1], world.proj_on.edges[-1]
    assert not level
    assert fell_us - parked_us >= 500
    assert world.controller.early_transfers == 0


def test_with_a_dead_bus_proj_on_still_falls_and_the_log_says_that_there_was_no_park():
    projector = simulated(wired("proj_on"))
    projector.on()
    projector.sim.inject("bus-dead")
    projector.off()
    assert not projector.sim.world.proj_on.level
    assert "not-parked" in [event.name for event in projector.events()]


def test_a_restart_during_the_wait_for_a_splash_image_does_not_lose_the_flips():
    projector = simulated("dlpdlcr2000evm", led_codes=[100] * 3)
    projector.on()
    projector.configure(flip_vertical=True)
    world = projector.sim.world
    world.timeline.after(100_000, world.controller.restart)
    with pytest.raises(picodlp.DeviceError, match="read_image_orientation"):
        projector.splash(0)  # the source that it wakes on, so only the flips show the restart
    projector.sim.advance(3)
    assert world.controller.view()["flips"] == (False, True)


def test_a_splash_image_is_not_said_to_have_been_read_back():
    assert run("splash", 1, "--sim", "--board", EVM).stdout.startswith("Set: splash = 1")
    assert run("splash", 1, "--sim").stdout.startswith("Set and read back: splash = 1")
