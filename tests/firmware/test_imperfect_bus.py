"""Missed acknowledges, and error bits that come at awkward times."""

from contextlib import suppress
from functools import partial
from itertools import cycle

import pytest

import picodlp
from rehearsal import at, quick, watch_transfers

CONTROLLER, SENSOR = 0x1B, 0x4C
STAGES = ("writing", "written", "reading")
ERRORS = ("dmd-error", "led-error", "supply-low")


def start(projector):
    projector.on()


def stay_on(projector):
    projector.sim.advance(0.3)


def transfers_of(board, *acts):
    """Those of the last act."""
    projector = quick(board)
    transfers = watch_transfers(projector.sim.world)
    for act in acts:
        transfers.clear()
        act(projector)
    return transfers


def with_nak(board, at_us, address, stage):
    projector = quick(board)
    at(projector, at_us, partial(projector.sim.world.bus.naks.update, {address: stage}))
    return projector


def assert_only_retried(projector, stage):
    status = projector.status()
    assert projector.sim.world.bus.naks == {}
    assert (status.state, status.fault) == ("on", None)
    assert "controller-lost" not in [event.name for event in projector.events()]
    # A write that may have been taken can be proved by a read instead.
    assert status.retries == 1 or (stage, status.retries) == ("written", 0)


@pytest.mark.parametrize(
    ("board", "every"),
    [("bench-rails", 2), ("ref-dlp230np", 11), ("ref-dlp390tp", 7), ("dlpdlcr230npevm", 17)],
)
def test_one_nak_during_start_up_is_retried_and_counted(board, every):
    transfers = transfers_of(board, start)[::every]
    for (at_us, address, reads, _), stage in zip(transfers, cycle(STAGES)):
        stage = stage if reads or stage != "reading" else "writing"
        projector = with_nak(board, at_us, address, stage)
        projector.on()
        assert_only_retried(projector, stage)


@pytest.mark.parametrize("chip", [CONTROLLER, SENSOR], ids=["controller", "sensor"])
def test_one_nak_while_on_is_retried_and_counted(chip):
    transfers = [
        each for each in transfers_of("ref-dlp3010", start, stay_on) if each.address == chip
    ]
    for (at_us, *_), stage in zip(transfers[:9], cycle(STAGES)):
        projector = with_nak("ref-dlp3010", at_us, chip, stage)
        start(projector)
        stay_on(projector)
        assert_only_retried(projector, stage)


def test_one_nak_behind_the_relay_stops_nothing():
    transfers = transfers_of("dlpdlcr160cpevm", start)
    writes = [each for each in transfers if not each.reads]  # the relay does not report their loss
    for at_us, address, *_ in transfers[::9] + writes[::2]:
        projector = with_nak("dlpdlcr160cpevm", at_us, address, "writing")
        projector.on()
        assert projector.status().state == "on"


def test_the_retries_are_few():
    projector = quick("ref-dlp230np")
    projector.on()
    transfers = watch_transfers(projector.sim.world)
    projector.sim.inject("sensor-absent")
    projector.sim.advance(0.45)

    assert projector.status().fault.name == "sensor-absent"
    assert 2 <= [each.address for each in transfers].count(SENSOR) <= 10


def test_a_write_that_reads_flash_is_never_sent_twice():
    """A second one would meet a controller that is busy, which can hang the bus."""
    transfers = transfers_of("ref-dlp3010", start, lambda projector: projector.splash(1))
    for at_us, address, reads, _ in transfers:
        if not reads:
            projector = with_nak("ref-dlp3010", at_us, address, "written")
            projector.on()
            log = projector.sim.world.bus.log = []
            try:
                projector.splash(1)
            except picodlp.DeviceError as error:  # it cannot know that the write was taken
                assert error.name == "bus-nak"
            projector.sim.advance(1)

            assert log.count((CONTROLLER, b"\x35")) <= 1
            assert "stuck" not in " ".join(event.detail for event in projector.events())
            assert projector.status().state == "on"


@pytest.mark.parametrize(
    ("board", "every"), [("bench-rails", 4), ("ref-dlp230np", 11), ("ref-dlp390tp", 5)]
)
def test_an_error_during_start_up_is_a_fault(board, every):
    # Until the controller has been read or set up, an error could pass for an old one.
    instants = [each.at_us for each in transfers_of(board, start) if each.was_in_use][::every]
    assert len(instants) >= 5
    for at_us, error in zip(instants, cycle(ERRORS)):
        projector = quick(board)
        at(projector, at_us, partial(projector.sim.inject, error))
        with suppress(picodlp.DeviceError):
            projector.on()
            stay_on(projector)
        assert projector.status().fault.name == "controller-error"


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("error", ERRORS)
def test_an_error_just_after_a_nak_is_a_fault(error, stage):
    projector = quick("ref-dlp230np", nak_stage=stage)
    projector.on()
    projector.sim.inject("controller-nak")
    while projector.sim.world.bus.naks:
        projector.sim.advance(0.001)
    projector.sim.inject(error)
    projector.sim.advance(1.5)
    assert projector.status().fault.name == "controller-error"


def test_an_error_as_the_controller_comes_back_from_a_restart_is_a_fault():
    projector = quick("ref-dlp230np", boot_us=400_000)
    projector.on()
    projector.sim.inject("controller-restart")
    projector.sim.world.timeline.after(400_100, partial(projector.sim.inject, "led-error"))
    projector.sim.advance(2)
    assert projector.status().fault.name == "controller-error"


def test_what_the_first_read_of_a_run_finds_is_shown_and_stops_nothing():
    projector = quick("dlpdlcr230npevm")
    projector.off()
    projector.sim.inject("led-error")
    projector.on()
    status = projector.status()
    assert (status.state, len(status.errors)) == ("on", 1)


def test_restarts_from_before_the_clock_wrapped_are_not_recent():
    projector = quick("dlpdlcr230npevm")
    projector.on()
    for wait_s in (8, 8, 2**30 / 1e6 + 1, 8):
        projector.sim.inject("controller-restart")
        projector.sim.advance(wait_s)
    assert [event.name for event in projector.events()].count("restored") == 4
    assert projector.status().state == "on"
