"""Several sources, `hold`, and the focus chart."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import picodlp
from host.clips import write_clip
from picodlp.frames.chart import focus_chart
from support import run, run_json, simulated

BOARD = ("--sim", "--board", "ref-dlp160cp")


@pytest.fixture(autouse=True)
def files():
    Path("slides").mkdir()
    for name in ("red.png", "slides/1.png", "slides/2.png"):
        Image.new("RGB", (16, 9), "red").save(name)
    write_clip("clip.mp4", frames=3)


def refreshes(source, **how):
    flips = []
    with simulated("ref-dlp160cp") as projector:
        report = projector.play(source, on_flip=flips.append, **how)
    times_s = [flip.time_s - flips[0].time_s for flip in flips]
    return [round(60 * time_s) for time_s in (*times_s, report.seconds)]


@pytest.mark.parametrize(
    ("source", "how", "flips_and_end"),
    [
        (["red.png", "clip.mp4", "slides"], {"hold": 0.5}, [0, 30, 32, 34, 36, 66, 96]),
        (["red.png", "clip.mp4"], {"hold": 0.5, "fps": 10}, [0, 30, 36, 42, 48]),
        (["slides", "clip.mp4"], {}, [0, 1, 2, 4, 6, 8]),
        ("slides", {"hold": 0.5, "loop": True, "duration": 1.75}, [0, 30, 60, 90, 105]),
        ("red.png", {"hold": 0.5, "duration": 9}, [0, 30]),
    ],
)
def test_stills_are_held_and_videos_keep_their_time(source, how, flips_and_end):
    assert refreshes(source, **how) == flips_and_end


def test_a_held_picture_is_never_dropped():
    assert refreshes(["red.png"] * 5, hold=0.001)[:-1] == [0, 1, 2, 3, 4]


def test_the_command_plays_its_sources_in_turn():
    report = run_json("play", "clip.mp4", "slides", "red.png", "--hold", 2, *BOARD)
    assert (report["frames_shown"], report["seconds"]) == (6, pytest.approx(6.1, abs=0.02))


def test_a_bad_source_is_found_before_the_projector_is_lit():
    with simulated("ref-dlp160cp") as projector:
        with pytest.raises(picodlp.InputError, match=r"gone\.mp4"):
            projector.play(["clip.mp4", "gone.mp4"])
        assert "on" not in [event.name for event in projector.events()]


def test_no_source_is_lost_to_the_snapshot():
    words = ("play", "clip.mp4", "red.png", "--snapshot", "red.png", *BOARD)
    assert "would be lost" in run(*words, exits=2).stderr


@pytest.mark.parametrize(
    ("name", "kind"),
    [("out.jpg", "JPEG"), ("out.TIF", "TIFF"), ("out.bmp", "BMP"), ("tmp.x3Fq9", "PNG")],
)
@pytest.mark.parametrize("command", ["play red.png", "focus"])
def test_a_snapshot_has_the_format_that_its_name_says(command, name, kind):
    run(*command.split(), "--snapshot", name, *BOARD)
    with Image.open(name) as saved:
        assert (saved.format, saved.size) == (kind, (640, 360))


@pytest.mark.parametrize("command", ["play gone.png", "focus"])
def test_a_snapshot_in_another_format_is_refused_before_any_work(command):
    said = run(*command.split(), "--snapshot", "out.svg", *BOARD, exits=2).stderr
    assert said.startswith("Error: A snapshot cannot be saved as a .svg file")
    assert not Path("out.svg").exists()


@pytest.mark.parametrize(
    ("words", "is_told"),
    [
        ("slides", True),
        ("red.png clip.mp4", True),
        ("slides --hold 1", False),
        ("slides --fps 5", False),
        ("red.png", False),
        ("clip.mp4", False),
    ],
)
def test_whoever_would_see_only_a_blink_is_told_how_to_slow_it(words, is_told):
    assert run("play", *words.split(), *BOARD).stderr.count("--hold") == is_told


def test_focus_shows_its_chart_pixel_for_pixel():
    run("focus", "--snapshot", "chart.png", *BOARD)
    assert np.array_equal(Image.open("chart.png"), focus_chart((640, 360)))


@pytest.mark.parametrize("size", [(640, 360), (854, 480), (1280, 720), (1920, 1080), (3840, 2160)])
def test_the_chart_has_a_border_and_one_pixel_lines_in_each_corner(size):
    chart = focus_chart(size)[..., 0]
    assert set(np.unique(chart)) == {0, 255}
    assert chart[[0, -1]].all() and chart[:, [0, -1]].all()
    side, finest = size[1] // 4, b"\xff\x00" * 8
    for rows in (slice(side), slice(-side, None)):
        for corner in (chart[rows, :side], chart[rows, -side:]):
            assert finest in corner.tobytes() and finest in corner.T.tobytes()
