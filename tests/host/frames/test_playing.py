"""Pacing, on the evaluation board's virtual flips at 57.455 Hz."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import picodlp
from host.clips import write_clip
from support import board_text, run, run_json, simulated

REFRESH_S = 1 / 57.455
DOT = np.ones((2, 2), bool)


@pytest.fixture
def projector():
    with simulated("dlpdlcr230npevm") as projector:
        yield projector


def flips(projector, source, **how):
    seen = []
    report = projector.play(source, fit="none", on_flip=seen.append, **how)
    return report, np.array([flip.time_s for flip in seen]) - seen[0].time_s


def test_each_frame_lands_on_the_refresh_nearest_to_its_timestamp(projector):
    stamps_ms = [0, 40, 80, 300, 333, 900]
    report, times_s = flips(projector, write_clip("clip.mkv", times_ms=stamps_ms))

    assert report.frames_dropped == 0
    assert times_s == pytest.approx(np.array(stamps_ms) / 1000, abs=REFRESH_S / 2)
    assert times_s / REFRESH_S == pytest.approx(np.rint(times_s / REFRESH_S), abs=0.001)


def test_60_fps_drops_just_enough_to_keep_time(projector):
    report, _ = flips(projector, [DOT] * 240, fps=60)
    assert (report.frames_shown, report.frames_dropped) == (230, 10)
    assert (report.rate_hz, report.seconds) == pytest.approx((57.455, 4), abs=0.02)


@pytest.mark.parametrize("how", [{"fps": 60, "every_frame": True}, {}])
def test_every_frame_gets_a_refresh_of_its_own(projector, how):
    report, times_s = flips(projector, [DOT] * 100, **how)
    assert report.frames_shown == 100
    assert np.diff(times_s) == pytest.approx(REFRESH_S, rel=1e-4)


def test_loop_and_duration():
    words = ("--sim", "--board", "ref-dlp160cp", "--loop", "--duration", 1)
    assert run_json("play", write_clip("clip.mp4", frames=7), *words)["frames_shown"] == 30
    assert run_json("play", "clip.mp4", "--fps", 10, *words)["frames_shown"] == 10


def test_a_video_whose_tags_are_not_utf_8_plays(projector):
    clip = write_clip(Path("clip.mkv"))
    clip.write_bytes(clip.read_bytes().replace(b"Lavf", b"caf\xe9"))
    assert projector.play(clip, fit="none").frames_shown == 10


def test_a_fault_ends_the_stream_with_its_message():
    projector = simulated("ref-dlp160cp")

    def frames():
        for number in itertools.count():
            if number == 5:
                projector.sim.inject("overheat")
            yield DOT

    with pytest.raises(picodlp.DeviceError, match=r"too-hot: .*fan"):
        projector.play(frames(), fit="none")


def test_the_curtain_closes_before_the_display_is_given_back():
    with simulated("dlpdlcr230npevm") as projector:
        projector.on(keep=True)
        projector.show(DOT)
    assert projector.sim.world.controller.view()["curtain"] == "black"


@pytest.mark.parametrize("display", [None, "null", "null:xrgb8888"])
def test_the_canvas_is_the_hidden_buffer(display):
    with picodlp.connect(board="ref-dlp160cp", sim=True, display=display) as projector:
        with projector.canvas() as canvas:
            canvas[...] = (1, 2, 3)
            assert not projector.sim.snapshot().any()
        assert np.shares_memory(canvas, projector._stage.display.front())
        assert projector.sim.snapshot()[7, 7].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("display", "status", "words"),
    [
        ("kms:DPI-9", 3, "picodlp doctor"),
        ("fbdev:/no/fb9", 3, "/no/fb9"),
        ("kmss", 2, "Did you mean kms"),
    ],
)
def test_a_display_that_is_not_there_is_never_replaced_in_silence(display, status, words):
    Image.new("L", (4, 4)).save("dot.png")
    assert words in run("play", "dot.png", "--sim", "--display", display, exits=status).stderr


def test_the_demo_plays_every_frame_and_writes_its_proof():
    report = run_json("demo", write_clip("clip.mp4", frames=20, fps=120), "--out", "a/b")

    assert (report["frames_shown"], report["frames_dropped"], report["violations"]) == (20, 0, [])
    assert 2 <= report["offset_to_bias_ms"] < 5
    assert Image.open("a/b/report.png").size == (1400, 720)
    assert (
        Path("a/b/trace.csv").read_text().startswith("time_s,vdd,vddi,voffset,vbias,vreset,powered")
    )


def test_the_demo_fails_a_board_that_stores_too_little_energy():
    Path("weak.toml").write_text(board_text("bench-rails", ("hold_up_ms = 1200", "hold_up_ms = 5")))
    report = run_json("demo", write_clip("clip.mp4"), "--board", "weak.toml", exits=1)
    assert "park-before-off" in [violation["rule"] for violation in report["violations"]]
