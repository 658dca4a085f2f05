"""Files and pipes are read on another thread, a few frames before their turn."""

import itertools
import json
import os
import signal
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import picodlp
from host.clips import write_clip
from picodlp.frames.ahead import read_ahead
from picodlp.frames.video_frame import VideoFrame
from support import PATIENCE_S, PICODLP, background, simulated, until


def threads():
    return [thread for thread in threading.enumerate() if thread.name == "picodlp-ahead"]


@pytest.mark.parametrize(("cannot_wait", "last_made"), [(None, 3), (1, 1)])
def test_it_runs_just_so_far_ahead_and_ends_with_its_reader(cannot_wait, last_made):
    made = []
    items = (made.append(n) or n for n in itertools.count())
    numbers = read_ahead(items, 3, lambda n: n != cannot_wait, list, False)
    assert next(numbers) == 0
    until(lambda: last_made in made)
    numbers.close()
    assert (made[-1], threads()) == (last_made, [])


def test_a_late_frame_is_dropped_without_being_converted(monkeypatch):
    convert, converted = VideoFrame.to_rgb, []
    monkeypatch.setattr(VideoFrame, "to_rgb", lambda *a: converted.append(1) or convert(*a))
    with simulated("ref-dlp160cp") as projector:
        clip = write_clip("clip.mp4", frames=25, fps=60)
        report = projector.play(clip, on_flip=lambda flip: flip.index or projector.sim.advance(0.4))
    assert report.frames_dropped > 20
    assert len(converted) < 13  # those shown, and the eight that were ready


def test_frames_go_on_being_shown_while_a_slow_one_is_converted(monkeypatch):
    """The fifth conversion lasts until the four before it have been shown."""
    convert, numbers, shown = VideoFrame.to_rgb, itertools.count(), []
    has_begun = threading.Event()

    def slow(frame, size):
        if next(numbers) == 4:
            has_begun.set()
            until(lambda: len(shown) == 4)
        return convert(frame, size)

    def on_flip(flip):
        assert has_begun.wait(PATIENCE_S)
        shown.append(flip)

    monkeypatch.setattr(VideoFrame, "to_rgb", slow)
    with simulated("ref-dlp160cp") as projector:
        report = projector.play(write_clip("clip.mp4"), on_flip=on_flip)
    assert (report.frames_shown, report.frames_dropped) == (10, 0)


def test_an_animation_that_reuses_its_frame_shows_each():
    first, *rest = (Image.new("L", (4, 4), level) for level in (10, 20, 30))
    first.save("levels.gif", save_all=True, append_images=rest)
    seen = []
    with simulated("ref-dlp160cp") as projector:
        projector.play("levels.gif", on_flip=lambda _: seen.append(projector.sim.snapshot().max()))
    assert seen == [10, 20, 30]


def test_a_scripts_generator_is_resumed_only_after_its_frame_is_up():
    with simulated("ref-dlp160cp") as projector:

        def patterns():
            for level in (1, 2, 3):
                yield np.full((2, 2), level, np.uint8)
                assert projector.sim.snapshot().max() == level  # as a scanner's camera would look

        assert projector.play(patterns(), fps=30).frames_shown == 3


def test_a_bad_picture_is_reported_in_its_turn():
    Path("slides").mkdir()
    for name, size in (("1.png", (640, 360)), ("2.png", (640, 360)), ("3.png", (64, 36))):
        Image.new("L", size).save(f"slides/{name}")
    shown = []
    with (
        simulated("ref-dlp160cp") as projector,
        pytest.raises(picodlp.InputError, match=r"3\.png is 64x36"),
    ):
        projector.play("slides", fit="exact", on_flip=shown.append)
    assert (len(shown), threads()) == (2, [])


def test_an_interrupt_does_not_wait_for_a_silent_pipe():
    def interrupt(_):
        raise KeyboardInterrupt

    os.mkfifo("pipe")
    writer = os.open("pipe", os.O_RDWR)
    os.write(writer, bytes(12))
    with simulated("ref-dlp160cp") as projector, pytest.raises(KeyboardInterrupt):
        projector.play("pipe", size=(2, 2), on_flip=interrupt)
    os.close(writer)
    until(lambda: not threads())


def test_ctrl_c_ends_the_command_cleanly_while_standard_input_is_silent():
    words = ("play", "-", "--size", "640x360", "--sim", "--board", "ref-dlp160cp", "--json")
    with background(PICODLP, *words, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as play:
        play.stdin.write(bytes(640 * 360 * 3 * 12))  # more than it reads before the first flip
        play.stdin.flush()
        play.send_signal(signal.SIGTERM)
        assert (play.wait(PATIENCE_S), play.stderr.read()) == (0, b"")
        assert json.load(play.stdout)["frames_shown"] > 0
