"""A board that runs by itself: what each request and each fault does in each of its states."""

import pytest

from picodlp_hal.errors import Failure
from workbench import Workbench

EVM = "dlpdlcr230npevm"
SENSOR = ("max_code = 810", "max_code = 810\nlight_lm = 50\n[sensor]\npart = 'TMP411'")
CURTAIN = {"name": "read_image_curtain"}
LOCK = {"name": "write_mirror_lock", "fields": {"action": "lock"}}
ENABLES = 0x52  # DLPU078's opcode


def is_lit(bench):
    return any(bench.world.controller.led_codes())


def light_by_itself(bench, lit=True):
    bench.world.controller.settings[ENABLES] = bytes([7 * lit])


def reach(moment, *edits):
    bench = Workbench(EVM, *edits)
    if moment == "adopting":
        bench.restart_firmware()
    elif moment == "found dark":
        light_by_itself(bench, lit=False)
        bench.restart_firmware().finish()
    elif moment == "darkened":
        bench.off()
    elif moment in ("waiting", "restarting"):
        if moment == "restarting":
            bench.ask("off")
        bench.ask("on")
    return bench


SHOWN = {
    "adopting": "starting",
    "found lit": "on",
    "found dark": "off",
    "darkened": "off",
    "waiting": "starting",
    "restarting": "starting",
}


@pytest.mark.parametrize("moment", SHOWN)
def test_off_at_any_moment_darkens_it_and_keeps_it_dark(moment):
    bench = reach(moment)
    assert bench.ask("state")["state"] == SHOWN[moment]
    assert bench.ask("off")["state"] == "stopping"
    assert not bench.supervisor.is_hurrying  # no rail waits for us
    assert (bench.finish().state, is_lit(bench)) == ("off", False)
    light_by_itself(bench)
    assert (bench.run(ms=1100).state, is_lit(bench)) == ("off", False)


@pytest.mark.parametrize("moment", ["adopting", "found lit", "found dark"])
def test_on_takes_over_a_board_that_was_only_found(moment):
    bench = reach(moment)
    assert bench.ask("on")["began"]
    assert bench.run(ms=30).log()[-2:] == ["starting", "booted"] or moment == "adopting"
    assert bench.world.pins["video_enable"].level


@pytest.mark.parametrize("moment", ["adopting", "found lit", "found dark"])
def test_a_fault_darkens_a_board_that_was_only_found(moment):
    bench = reach(moment)
    bench.supervisor.trip(Failure("firmware-error", "a bug"))
    assert (bench.finish().state, is_lit(bench)) == ("fault", False)


def test_looking_at_a_board_writes_nothing_to_it():
    bench = Workbench(EVM)
    assert (bench.log(), bench.world.controller.settings[0x5C]) == (["on"], b"\x84\x03" * 3)
    status = bench.ask("status")
    assert (status["leds"], status["rails_mv"], status["warnings"]) == ([200] * 3, None, [])


def test_a_dark_board_answers_reads_and_takes_no_writes():
    bench = reach("found dark")
    status = bench.ask("status")
    assert (status["stopped"], status["leds"]) == (True, None)
    assert bench.ask("send", **CURTAIN)["enable"] is False
    assert bench.refusal("configure", freeze=True) == "not-on: the projector is off"
    bench.ask("on")
    bench.run(ms=1)
    assert bench.refusal("send", **CURTAIN) == "not-on: the projector is starting"


def test_a_board_that_lights_itself_is_guarded_from_then_on():
    bench = reach("found dark", SENSOR).hold_ceramic_at(90, ms=1200)
    assert (bench.state, bench.ask("status")["temperatures"]["sensor_mc"]) == ("off", 90_000)
    light_by_itself(bench)
    assert bench.run(ms=1500).fault.startswith("too-hot")
    assert not is_lit(bench)


def test_a_board_that_cannot_be_reached_is_a_warning_until_it_can():
    bench = Workbench(EVM)
    bench.inject("bus-dead")
    status = bench.restart_firmware().finish().ask("status")
    assert (status["state"], [each["name"] for each in status["warnings"]]) == ("off", ["bus-nak"])
    bench.world.bus.fault = ""
    assert bench.on().ask("status")["warnings"] == []


@pytest.mark.parametrize(
    ("keep", "lock", "stays_lit"), [(1, 0, True), (0, 0, False), (1, 1, False)]
)
def test_it_outlives_the_link_only_if_it_was_kept_and_is_not_locked(keep, lock, stays_lit):
    bench = Workbench(EVM).on(keep=bool(keep))
    if lock:
        bench.ask("send", **LOCK)
    bench.supervisor.release()
    assert is_lit(bench.finish()) is stays_lit
    assert bench.world.pins["video_enable"].level is stays_lit
    assert not bench.world.controller.is_locked


def test_off_with_a_dead_bus_says_that_the_leds_may_be_on_and_tries_each_second():
    bench = Workbench(EVM)
    bench.inject("bus-dead")
    assert bench.off().fault.startswith("bus-nak: the LEDs may still be on: ")
    assert not bench.supervisor.is_holding_rails_up
    bench.world.bus.fault = ""
    assert is_lit(bench.run(ms=900))
    assert not is_lit(bench.run(ms=200))


def test_tries_that_fail_in_the_same_way_are_logged_once():
    bench = Workbench(EVM)
    bench.inject("bus-dead")
    assert len([line for line in bench.off().run(ms=2500).log() if "may still be on" in line]) == 1


def test_off_that_cannot_unlock_the_mirrors_says_so():
    bench = Workbench(EVM)
    bench.ask("send", **LOCK)
    controller = bench.world.controller
    controller._lock = lambda locked: bench.inject("bus-dead")
    assert bench.off().fault.startswith("bus-nak: the mirrors may still be locked: ")


def test_the_flash_pins_are_released_before_the_video_buffers_go_on():
    bench, released = Workbench(EVM), []
    pin, buffers = bench.world.pin, bench.world.pins["video_enable"]

    def watched(number):
        wire = pin(number)
        wire.release = lambda: released.append((number, buffers.level))
        return wire

    bench.world.pin = watched
    bench.restart_firmware().ask("on")
    assert bench.run(ms=5) and released == [(24, False), (26, False), (27, False)]
    assert buffers.level


def test_the_160cp_is_reached_through_its_relay_and_has_no_video_buffers():
    bench = Workbench("dlpdlcr160cpevm")
    bench.world.i2c = None
    assert not is_lit(bench.restart_firmware().finish().off())
    assert bench.world.pins["video_enable"].edges == [(0, False)]


def test_a_board_that_was_only_found_gets_its_video_buffers_when_video_is_asked_for():
    bench = reach("found lit")
    assert not bench.world.pins["video_enable"].level
    bench.ask("configure", source="video")
    assert bench.world.pins["video_enable"].level


def test_a_read_that_is_waiting_while_the_board_lights_itself_is_answered():
    bench = reach("found dark")
    light_by_itself(bench)
    bench.run_until(lambda: bench.supervisor.picture.controller.stage.startswith("taking a first"))
    assert bench.ask("send", **CURTAIN)["enable"] is False
    assert bench.state == "on"


def test_status_invents_nothing_while_the_board_is_being_adopted():
    bench = reach("adopting")
    while (status := bench.ask("status"))["state"] == "starting":
        assert (status["dimmed"], status["protections"]["led-range"]) == (False, "enforced")
        assert status["picture"] is None or status["picture"]["brightness"] is None
        bench.run(ms=0.5)


def test_the_sensor_is_not_kept_waiting_while_the_board_is_being_adopted():
    bench = reach("adopting", SENSOR)
    bench.world.bus.log = log = []
    assert bench.run(ms=3).state == "starting"
    assert 0x4C in dict(log)


def test_a_board_that_is_found_warm_is_logged_as_warm():
    bench = Workbench(EVM, SENSOR, air_c=45).run(ms=300)
    assert [line for line in bench.log() if line.startswith("warm")]
