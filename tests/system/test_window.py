"""The window display on a real X server, whose screen is a file that the tests can read."""

import json
import struct
import subprocess
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from host.clips import write_clip
from picodlp_boards.files import load_board
from portable.interpreters import StandInPico
from support import PATIENCE_S, PICODLP, background, board_text, installed, run, until
from system.guest.screens import noise

SIM = ("--sim", "--board", "ref-dlp160cp")  # 640 × 360


@pytest.fixture
def desktop(monkeypatch):
    """Gives a function that starts an X server with one 16:9 monitor of this width."""
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER"):
        monkeypatch.delenv(name, raising=False)
    Image.fromarray(noise(1)).save("noise.png")

    def start(width):
        screen = ("-screen", 0, f"{width}x{width * 9 // 16}x24", "-fbdir", ".")
        options = ("-displayfd", 1, "-noreset", "-nolisten", "tcp")
        server = servers.enter_context(background("Xvfb", *screen, *options))
        monkeypatch.setenv("DISPLAY", f":{int(server.stdout.readline())}")

    with ExitStack() as servers:
        yield start


def screenshot():
    """Xvfb keeps its screen as an XWD file, with the cursor drawn in."""
    data = Path("Xvfb_screen0").read_bytes()
    header = struct.unpack_from(">25I", data)
    width, height, colors = header[4], header[5], header[19]
    pixels = np.frombuffer(data, np.uint8, offset=header[0] + 12 * colors)
    return pixels.reshape(height, width, 4)[..., 2::-1]


def playing(*words):
    return background(PICODLP, "play", "noise.png", *words, "--json", stderr=subprocess.PIPE)


def test_a_picture_arrives_pixel_for_pixel_with_no_cursor_and_esc_ends_it(desktop):
    desktop(640)
    with playing(*SIM, "--display", "window") as play:
        until(lambda: np.array_equal(screenshot(), noise(1)))
        subprocess.run(["xdotool", "key", "Escape"], check=True)
        printed, said = play.communicate(timeout=PATIENCE_S)

    report = json.loads(printed)
    assert (play.returncode, report["frames_shown"]) == (0, 1)
    # Xvfb has no vsync, but a busy machine may make SDL's stand-in for it look like one.
    assert said.decode() == (f"Warning: {report['warning']}\n" if report["warning"] else "")


def test_a_monitor_of_another_size_is_filled_with_a_warning(desktop):
    desktop(1280)
    with playing(*SIM, "--display", "window:0") as play:
        until(lambda: np.array_equal(screenshot(), noise(1).repeat(2, 0).repeat(2, 1)))
        play.terminate()
        assert "The window is 1280x720" in json.load(play.stdout)["warning"]


def test_the_simulator_opens_an_ordinary_window_when_no_monitor_fits(desktop):
    desktop(1280)
    with playing(*SIM, "--display", "window"):
        until(lambda: np.array_equal(screenshot()[180:540, 320:960], noise(1)))


def test_with_no_desktop_it_does_not_play_into_nothing(desktop):
    error = installed("play", "noise.png", *SIM, "--display", "window", exits=3)["error"]
    assert "There is no desktop" in error


def test_a_laptop_plays_every_frame_to_a_pico(desktop, tmp_path):
    desktop(1280)
    # The models follow the wall clock here, so the times allow for a busy machine.
    edits = ("hold_up_ms = 250", "hold_up_ms = 9000"), ("decay_ms = 40", "decay_ms = 60")
    Path("mine.toml").write_text(board_text("bench-rails-pico", *edits))
    run("deploy", "--board", "mine.toml", "--out", "flash")
    with StandInPico(tmp_path, load_board("mine.toml")) as pico:
        words = ("--connect", pico.port, "--display", "window", "--every-frame")
        assert installed("play", write_clip("clip.mp4", frames=30), *words)["frames_shown"] == 30
        assert installed("status", "--connect", pico.port)["state"] == "off"
