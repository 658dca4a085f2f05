"""A DLPC2607, whose mirrors are parked over I2C because nothing says that PROJ_ON parks them."""

import pytest

from picodlp_hal.errors import Failure
from rehearsal import watch_transfers
from workbench import Workbench

EVM = "dlpdlcr2000evm"
NOT_PARKED = "not-parked: PROJ_ON fell with no park: "


def wired(*pins):
    return Workbench(EVM, *((f"# {pin} =", f"{pin} =") for pin in ("proj_on", "host_irq", *pins)))


def at_the_fall(bench, pin):
    """A list that gets (parked, LED codes, PROJ_ON) as they are just before the pin is lowered."""
    controller, wire, seen = bench.world.controller, bench.world.pins[pin], []
    drive = wire.drive

    def note_and_drive(high):
        if wire.level and not high:
            seen.append(
                (controller.parked.level, controller.led_codes(), bench.world.proj_on.level)
            )
        drive(high)

    wire.drive = note_and_drive
    return seen


def test_each_run_ends_dark_and_parked_500_us_before_proj_on_falls():
    bench = wired()
    seen = at_the_fall(bench, "proj_on")
    for _ in range(2):
        bench.on().off()
        parked_us, _ = bench.world.controller.parked.edges[-1]
        assert 500 <= bench.fell_us("proj_on") - parked_us <= 3000
    assert seen == [(True, [0, 0, 0], True)] * 2
    assert bench.ask("status")["warnings"] == []


def test_it_is_off_only_once_the_pmic_has_had_its_time_too():
    bench = wired().on().off()
    assert bench.now_us - bench.fell_us("proj_on") >= 20_000


def test_a_new_firmware_parks_a_board_that_is_running_and_only_then_takes_proj_on_over():
    bench = wired("host_present").on()
    bench.world.pins["host_present"].drive(True)  # as its pull-up would
    proj_on, host_present = at_the_fall(bench, "proj_on"), at_the_fall(bench, "host_present")
    bench.restart_firmware().finish()
    assert (proj_on, host_present) == ([(True, [0, 0, 0], True)], [(True, [0, 0, 0], False)])
    assert bench.world.pins["host_present"].level is False  # a Pico takes None as "leave it"


def test_with_a_dead_bus_proj_on_still_falls_and_the_log_says_that_there_was_no_park():
    bench = wired().on()
    bench.inject("bus-dead")
    warning, state = bench.off().log(since="stopping")
    assert (state, bench.high_pins()) == ("off", [])
    assert warning.startswith(NOT_PARKED + "write_rgb_led_enable: ")
    assert warning.endswith(", while parking the mirrors")


def test_a_board_that_was_never_started_gets_no_warning_for_being_silent():
    assert wired().log() == ["off"]


def test_a_board_that_is_known_to_be_off_is_sent_nothing():
    bench = wired().on().off()
    sent = watch_transfers(bench.world)
    bench.supervisor.trip(Failure("firmware-error", "a bug"))
    assert (bench.finish().state, sent) == ("fault", [])


@pytest.mark.parametrize("has_proj_on", [True, False])
def test_status_claims_the_park_but_not_one_after_a_reset_of_the_host(has_proj_on):
    claims = (wired() if has_proj_on else Workbench(EVM)).ask("status")["protections"]
    assert (claims["park"], claims["host-reset"]) == ("enforced", "none")
