"""The power-fail input, PROJ_ON's off time, and what status claims of each kind of power."""

import pytest

from picodlp_hal.errors import Failure
from workbench import Workbench

LOSS = "power-loss: the power-fail input fell"
NO_INPUT = ("power_fail = 22", "")


@pytest.mark.parametrize("board", ["bench-rails", "ref-dlp160cp"])
def test_the_interrupt_drops_proj_on_and_a_dip_that_has_passed_is_still_a_fault(board):
    bench = Workbench(board).on()
    bench.world.powered.drive(False)
    assert bench.world.proj_on.driven_high is False
    bench.world.powered.drive(True)
    assert bench.run(ms=1).finish().fault == LOSS

    bench.ask("clear")
    assert bench.on().state == "on"


def test_a_missed_interrupt_is_made_up_for_within_20_ms_and_set_again_for_the_next_run():
    bench = Workbench("ref-dlp160cp").on()
    bench.world.powered.interrupt = None
    bench.after(1, lambda: bench.world.powered.drive(False))
    assert bench.run(ms=300).fault == LOSS
    assert bench.fell_us("proj_on") - bench.fell_us("power_fail") <= 20_100

    bench.world.powered.drive(True)
    bench.ask("clear")
    bench.on().world.powered.drive(False)
    assert bench.high_pins() == []


@pytest.mark.parametrize("board", ["bench-rails", "ref-dlp3010"])
def test_a_supply_that_fails_during_the_last_look_at_the_rails_keeps_proj_on_low(board):
    due_us, bench = Workbench(board).on().rose_us("proj_on"), Workbench(board)
    bench.at(due_us - 10, lambda: bench.world.powered.drive(False))
    assert bench.on().fault == LOSS
    assert bench.edges_us("proj_on", True) == []


def test_a_supply_that_fails_just_as_proj_on_is_raised_leaves_it_low():
    bench = Workbench("ref-dlp160cp")
    drive = bench.world.proj_on.drive

    def fail_then_drive(high):
        if high:
            bench.world.powered.drive(False)
        drive(high)

    bench.world.proj_on.drive = fail_then_drive
    assert bench.on().fault == LOSS
    assert bench.fell_us("proj_on") == bench.rose_us("proj_on")


def test_a_failing_supply_is_the_cause_of_the_faults_that_come_with_it():
    bench = Workbench().on()
    vdd = bench.world.adc.inputs["vdd"]
    vdd.sample = lambda: bench.world.powered.drive(False) or 0
    assert bench.run(ms=3).fault == LOSS


def test_a_board_with_no_power_fail_input_runs():
    assert Workbench("ref-dlp160cp", NO_INPUT).on().state == "on"


@pytest.mark.parametrize("wait_ms", [0, 150])
def test_proj_on_stays_low_for_200_ms_and_little_more(wait_ms):
    bench = Workbench("ref-dlp160cp").on()
    bench.ask("off")
    bench.run(ms=wait_ms).on()
    assert 200_000 <= bench.rose_us("proj_on") - bench.fell_us("proj_on") <= 204_000


def test_the_off_time_does_not_come_back_when_the_clock_wraps():
    bench = Workbench("ref-dlp160cp").on().off().run(ms=300)
    bench.world.spend(bench.fell_us("proj_on") + 2**30 - bench.now_us)  # MicroPython's period
    asked_us = bench.now_us
    assert bench.on().rose_us("proj_on") - asked_us < 5000


@pytest.mark.parametrize(
    ("board", "claims"),
    [
        (["bench-rails"], "enforced watched enforced enforced none"),
        (
            ["bench-rails", ("order = false", "order = true")],
            "enforced watched enforced enforced hardware",
        ),
        (["ref-dlp3010"], "watched watched enforced enforced hardware"),
        (
            ["ref-dlp160cp", ("up_ms = 150", "up_ms = 6")],
            "hardware hardware enforced watched hardware",
        ),
        (["ref-dlp160cp", NO_INPUT], "hardware hardware enforced none hardware"),
        (["dlpdlcr230npevm"], "hardware hardware none none none"),
    ],
)
def test_status_claims_what_the_wiring_allows(board, claims):
    found = Workbench(*board).ask("status")["protections"]
    names = ("rail-order", "rail-range", "park", "power-loss", "host-reset")
    assert [found[name] for name in names] == claims.split()


def test_a_new_firmware_minds_the_supply_before_any_run():
    bench = Workbench().restart_firmware()
    bench.inject("power-flicker")
    bench.run(ms=10).supervisor.trip(Failure("bus-nak", "an echo of the dip"))
    assert bench.fault == LOSS
