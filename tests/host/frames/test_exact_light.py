"""What scanners, printers and vision labs rely on, on the evaluation board's 57.455 Hz."""

import math

import numpy as np
import pytest

import picodlp
from host.clips import write_clip
from picodlp.displays.memory import Simulated
from support import simulated

REFRESH_S = 1 / 57.455
DOT = np.ones((2, 2), bool)


@pytest.fixture
def evm():
    with simulated("dlpdlcr230npevm") as projector:
        yield projector


@pytest.fixture
def small():
    with simulated("ref-dlp160cp") as projector:
        yield projector


def test_the_refresh_rate_is_the_boards(evm):
    assert evm.refresh_hz == pytest.approx(57.455)


@pytest.mark.parametrize("is_on", [False, True])
def test_a_wait_runs_on_virtual_time(small, is_on):
    if is_on:
        small.on()
    began_s = small.sim.time_s
    small.wait(2.5)
    assert small.sim.time_s - began_s == pytest.approx(2.5, abs=0.01)


def test_a_wait_raises_soon_after_a_fault_and_until_it_is_cleared():
    projector = simulated("ref-dlp160cp")
    projector.on()
    projector.sim.inject("overheat")
    for seconds in (3600, 0):
        with pytest.raises(picodlp.DeviceError, match="too-hot"):
            projector.wait(seconds)
    assert projector.sim.time_s < 60


@pytest.mark.parametrize("seconds", [-1, math.nan, math.inf])
def test_a_time_that_is_none_is_refused(small, seconds):
    for call in (small.wait, lambda seconds: small.expose(DOT, seconds)):
        with pytest.raises(picodlp.InputError):
            call(seconds)
    assert small.status().state == "off"


def test_an_exposure_that_rounds_to_nothing_is_refused(evm):
    with pytest.raises(picodlp.InputError, match=r"one refresh, which is 0\.0174 s"):
        evm.expose(DOT, 0.008, fit="none")


@pytest.mark.parametrize(("seconds", "refreshes"), [(0.009, 1), (0.026, 1), (0.027, 2), (1, 57)])
def test_an_exposure_is_the_nearest_whole_number_of_refreshes(evm, monkeypatch, seconds, refreshes):
    seen, present = [], evm.sim.screen.present

    def watch(frame):
        present(frame)
        seen.append((evm.sim.time_s, evm.sim.snapshot().any()))

    monkeypatch.setattr(evm.sim.screen, "present", watch)
    exposed_s = evm.expose(DOT, seconds, fit="none")

    times_s, lit = zip(*seen, strict=True)
    assert lit == (True, False)
    assert [exposed_s, *np.diff(times_s)] == pytest.approx([refreshes * REFRESH_S] * 2, abs=1e-4)


def test_an_exposure_that_ran_over_says_so(small, monkeypatch):
    monkeypatch.setattr(Simulated, "sleep", lambda _, seconds: small.sim.advance(seconds + 0.05))
    assert small.expose(DOT, 1 / 60) >= 0.05


def test_null_exposes_for_the_boards_refreshes():
    with picodlp.connect(board="ref-dlp160cp", sim=True, display="null") as projector:
        assert projector.expose(DOT, 0.11) == pytest.approx(7 / 60)
        assert not projector.sim.snapshot().any()


@pytest.mark.parametrize("is_display_broken", [False, True])
def test_an_interrupted_exposure_ends_in_black(small, monkeypatch, is_display_broken):
    sleep, errors = Simulated.sleep, [KeyboardInterrupt] * (1 + is_display_broken)

    def interrupted(display, seconds):
        if errors and small.sim.snapshot().any():
            raise errors.pop()
        sleep(display, seconds)

    monkeypatch.setattr(Simulated, "sleep", interrupted)
    with pytest.raises(KeyboardInterrupt):
        small.expose(DOT, 5)
    assert not small.sim.snapshot().any()
    small.show(DOT)
    assert small.sim.snapshot().any()


def test_exact_takes_only_the_native_size(small):
    for source in (np.ones((360, 639)), write_clip("clip.mp4")):
        with pytest.raises(picodlp.InputError, match=r"is \d+x\d+, .* 640x360"):
            small.play(source, fit="exact")
    assert small.status().state == "off"

    noise = np.random.default_rng(0).integers(0, 256, (360, 640, 3), np.uint8)
    small.show(noise, fit="exact")
    assert np.array_equal(small.sim.snapshot(), noise)


@pytest.mark.parametrize("shape", [(7, 7), (1000, 1000)])
def test_nearest_is_contain_with_no_new_levels(small, shape):
    picture = np.random.default_rng(0).choice(np.array([40, 90, 200], np.uint8), shape)
    small.show(picture, fit="nearest")
    seen = small.sim.snapshot()
    assert set(np.unique(seen[:, 140:500])) == {40, 90, 200}
    assert not (seen[:, :140].any() or seen[:, 500:].any())


def test_nearest_adds_no_levels_to_a_video(small):
    levels = []
    for fit in ("none", "nearest"):
        small.play(write_clip("clip.mp4", frames=1), fit=fit)
        levels.append(set(np.unique(small.sim.snapshot())))
    assert levels[1] <= levels[0]
