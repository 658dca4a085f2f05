"""The window display on SDL's dummy driver, with the monitors and the vsync of other desktops."""

import math
import sys

import numpy as np
import pytest

import picodlp
from picodlp.displays import window
from picodlp.displays.desktop import Monitor, Renderer, pygame
from support import run

SIZE = (640, 360)
DOT = np.ones((2, 2), bool)
LAPTOP, PROJECTOR = Monitor(0, (1440, 900), 120), Monitor(1, SIZE, 60)


@pytest.fixture(autouse=True)
def no_desktop(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")


class Driver:
    """A graphics driver on a clock of its own. Each flip waits for the next of `rate_hz`."""

    def __init__(self, monkeypatch, rate_hz, monitor_hz=60):
        self.rate_hz, self.now_s = rate_hz, 1.0
        driver = self

        class Accelerated(Renderer):
            def __init__(self, sdl_window, **_):
                super().__init__(sdl_window)

            def present(self):
                driver.now_s = (
                    math.floor(driver.now_s * driver.rate_hz + 1e-6) + 1
                ) / driver.rate_hz

        monkeypatch.setattr(window, "Renderer", Accelerated)
        monkeypatch.setattr(window.Window, "now", lambda _: self.now_s)
        monkeypatch.setattr(window.Display, "sleep", self.sleep)
        pygame.display.init()
        [self.size] = pygame.display.get_desktop_sizes()
        monkeypatch.setattr(window, "monitors", lambda: [Monitor(0, self.size, monitor_hz)])

    def sleep(self, seconds):
        self.now_s += seconds

    def open(self, board_hz=60):
        return window.Window(None, self.size, board_hz, simulated=False)


@pytest.mark.parametrize(
    ("found", "number", "words"),
    [
        ([LAPTOP], None, "No monitor has .* 640x360.* window:0 is 1440x900 at 120 Hz"),
        ([Monitor(0, SIZE, 0), PROJECTOR], None, "--display window:0 or --display window:1"),
        ([LAPTOP, PROJECTOR], 2, "no monitor 2.* window:1 is 640x360"),
    ],
)
def test_it_never_guesses_a_monitor(monkeypatch, found, number, words):
    monkeypatch.setattr(window, "monitors", lambda: found)
    with pytest.raises(picodlp.DeviceError, match=words):
        window.Window(number, SIZE, 60, simulated=False)


def test_it_takes_the_one_monitor_of_the_dmds_size():
    assert window.choose_monitor([LAPTOP, PROJECTOR], None, SIZE) == PROJECTOR


@pytest.mark.parametrize(
    ("true_hz", "monitor_hz", "board_hz", "taken_hz"),
    [(59.94, 59, 60, 60), (57.455, 57, 57.455, 57.455), (50, 50, 60, 50)],
)
def test_a_vsync_that_holds_paces_the_flips(monkeypatch, true_hz, monitor_hz, board_hz, taken_hz):
    display = Driver(monkeypatch, true_hz, monitor_hz).open(board_hz)
    assert np.diff([display.flip() for _ in range(3)]) == pytest.approx(1 / true_hz)
    assert (display.warnings, 1 / display.period_s) == ([], pytest.approx(taken_hz))
    assert not pygame.display.get_allow_screensaver()
    display.close()


@pytest.mark.parametrize("rate_hz", [44, 62.5, 1000])
def test_a_vsync_that_does_not_hold_is_named(monkeypatch, rate_hz):
    with pytest.warns(RuntimeWarning, match=f"Vsync does not hold .* {rate_hz:.1f} times"):
        Driver(monkeypatch, rate_hz).open().close()


def test_the_clock_takes_over_from_a_vsync_that_is_lost_later(monkeypatch):
    driver = Driver(monkeypatch, 60)
    display = driver.open()
    driver.rate_hz = 1000
    with pytest.warns(RuntimeWarning, match="stopped waiting"):
        times_s = [display.flip() for _ in range(20)]
    assert np.diff(times_s[-4:]) == pytest.approx(1 / 60)
    display.close()


def test_closing_the_window_ends_play_as_ctrl_c_does():
    with (
        picodlp.connect(board="ref-dlp160cp", sim=True, display="window") as projector,
        pytest.raises(KeyboardInterrupt),
    ):
        close = pygame.event.Event(pygame.QUIT)
        projector.play(DOT, loop=True, on_flip=lambda _: pygame.event.post(close))
    assert projector.sim.violations() == []


def test_the_simulator_behind_a_window_keeps_to_the_wall_clock():
    with picodlp.connect(board="ref-dlp160cp", sim=True, display="window") as projector:
        projector.show(DOT)
        projector.sim.inject("power-loss")
        with pytest.raises(picodlp.DeviceError, match="power-loss"):
            projector.play(DOT, duration=30)


def test_a_missing_extra_gives_the_pip_command(monkeypatch):
    for name in ("desktop", "window"):
        monkeypatch.delitem(sys.modules, f"picodlp.displays.{name}")
    monkeypatch.setitem(sys.modules, "pygame", None)
    with (
        picodlp.connect(sim=True, display="window") as projector,
        pytest.raises(picodlp.InputError, match=r"pip install 'picodlp\[window\]'"),
    ):
        projector.show(DOT)


def test_a_system_with_no_kms_is_told_of_the_window(monkeypatch):
    with picodlp.connect(sim=True, display="kms") as projector:
        monkeypatch.setattr(sys, "platform", "darwin")
        with pytest.raises(picodlp.DeviceError, match="--display window"):
            projector.show(DOT)


def test_a_monitor_is_named_by_its_number():
    assert "window:1" in run("on", "--sim", "--display", "window:HDMI-1", exits=2).stderr
