"""Video on a display that converts and scales it, against the software path."""

import av
import numpy as np
import pytest
from PIL import Image

import picodlp
from host.clips import quarters, write_clip
from support import run, run_json


def played(display, source, **how):
    with picodlp.connect(board="ref-dlp160cp", sim=True, display=display) as projector:
        return projector.play(source, **how).path, projector.sim.snapshot().astype(int)


def assert_same_picture(clip, **how):
    (path, ours), (_, software) = (played(each, clip, **how) for each in ("null:yuv420", "null"))
    assert path == "yuv-plane"
    assert (abs(ours - software).max(2) <= 4).mean() > 0.95  # the scalers differ at the edges
    assert np.array_equal(ours.any(2), software.any(2))


@pytest.mark.parametrize("codec", [{}, {"colorspace": 1}, {"colorspace": 1, "color_range": 2}])
def test_the_plane_is_told_the_matrix_and_the_range(codec):
    assert_same_picture(write_clip("clip.mp4", frames=2, **codec))


@pytest.mark.parametrize("fit", ["contain", "cover", "stretch"])
def test_the_plane_puts_the_picture_where_software_does(fit):
    picture = np.pad(quarters(360, 360), ((120, 120), (0, 0), (0, 0)), constant_values=255)
    assert_same_picture(write_clip("clip.mp4", frames=2, picture=picture), fit=fit)


def test_a_camera_that_sends_nv12():
    with av.open("clip.mkv", "w") as file:
        stream = file.add_stream("rawvideo", rate=30)
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = 160, 90, "nv12"
        file.mux(stream.encode(av.VideoFrame.from_ndarray(quarters(), "rgb24")) + stream.encode())
    assert_same_picture("clip.mkv")


@pytest.mark.parametrize(
    ("clip", "how"),
    [
        ({}, {"linear": True}),
        ({}, {"fit": "none"}),
        ({}, {"fit": "nearest"}),
        ({"picture": quarters(640, 360)}, {"fit": "exact"}),
        ({"rotation": 90}, {}),
        ({"pix_fmt": "yuv444p"}, {}),
    ],
)
def test_what_a_plane_would_get_wrong_stays_in_software(clip, how):
    assert played("null:yuv420", write_clip("clip.mp4", frames=1, **clip), **how)[0] == "software"


def test_the_report_says_which_path_ran():
    words = ("--sim", "--board", "ref-dlp160cp", "--display", "null:yuv420")
    Image.new("RGB", (9, 9), "red").save("red.png")
    assert "by the display." in run("play", write_clip("clip.mp4", frames=2), *words).stdout

    assert run_json("play", "clip.mp4", "red.png", "--snapshot", "s.png", *words)["path"] == "both"
    assert Image.open("s.png").getcolors() == [(360 * 360, (255, 0, 0)), (280 * 360, (0, 0, 0))]
