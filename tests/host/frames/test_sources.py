"""Pictures and videos as people save them come out like the plain one."""

import struct
import zlib
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import picodlp
from host.clips import COLORS, quarters, write_clip
from picodlp.displays.pixels import BGR888, XRGB8888, Format
from support import installed, run, run_json, simulated

BOARD = ("--sim", "--board", "ref-dlp160cp")
PLAIN = Image.fromarray(quarters(640, 360))


@pytest.fixture
def projector():
    with simulated("ref-dlp160cp") as projector:
        yield projector


def played(projector, source, **how):
    projector.play(source, **how)
    return projector.sim.snapshot()


def centres(picture):
    return picture[[[90], [270]], [160, 480]].astype(int)


def turned():
    exif = Image.Exif()
    exif[0x0112] = 6
    return PLAIN.rotate(90, expand=True), {"exif": exif}


@pytest.mark.parametrize(
    ("name", "image", "options"),
    [
        ("palette.gif", PLAIN.quantize(4), {}),
        ("cmyk.tif", PLAIN.convert("CMYK"), {}),
        ("phone.JPG", *turned()),
        ("really a png, été 100%.jpg", PLAIN, {"format": "PNG"}),
        ("a:b.mp4", PLAIN.convert("RGBA"), {"format": "PNG"}),
    ],
)
def test_pictures(projector, name, image, options):
    image.save(name, **options)
    assert np.abs(centres(played(projector, name)) - COLORS).max() <= 3


@pytest.mark.parametrize(
    ("image", "code"),
    [
        (Image.new("I;16", (64, 36), 0x8080), 128),
        (Image.new("LA", (64, 36), (200, 128)), 100),
        (Image.new("RGBA", (64, 36), (255, 255, 255, 0)), 0),
        (Image.new("1", (64, 36), 1), 255),
    ],
)
def test_deep_grey_is_scaled_and_transparency_is_over_black(projector, image, code):
    image.save("picture.png")
    assert np.unique(played(projector, "picture.png")).tolist() == [code]


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"colorspace": 1},
        {"color_range": 2},
        {"colorspace": 1, "color_range": 2},
        {"pix_fmt": "yuv420p10le"},
        {"pix_fmt": "yuv444p", "picture": quarters(161, 91)},
        {"sample_aspect_ratio": Fraction(2), "picture": quarters(80, 90)},
        {"rotation": 90, "picture": np.rot90(quarters(), -1)},
        {"sound": True},
    ],
    ids=lambda how: "+".join(how) or "plain",
)
def test_videos(projector, how):
    report = projector.play(write_clip("clip.mp4", **how))
    picture = projector.sim.snapshot()

    assert (report.frames_shown, report.warning) == (10, None)
    assert np.abs(centres(picture) - COLORS).max() <= 4
    assert picture[180, 4].any()  # it fills the width


@pytest.mark.parametrize("fit", ["contain", "cover", "stretch", "none"])
def test_the_native_size_is_never_resampled_and_one_bit_stays_two_valued(projector, fit):
    random = np.random.default_rng(0)
    noise = random.integers(0, 256, (360, 640, 3), np.uint8)
    projector.show(noise, fit=fit)
    assert np.array_equal(projector.sim.snapshot(), noise)
    projector.show(random.random((77, 91)) > 0.5, fit=fit)
    assert np.unique(projector.sim.snapshot()).tolist() == [0, 255]


@pytest.mark.parametrize(
    ("fit", "lit"), [("contain", (360, 360)), ("cover", (360, 640)), ("none", (100, 100))]
)
def test_fitting_leaves_no_trace_of_the_last_picture(projector, fit, lit):
    projector.play([PLAIN, PLAIN])
    projector.show(np.full((100, 100), 99, np.uint8), fit=fit)
    shown = projector.sim.snapshot()[..., 0] > 0
    assert (shown[:, 320].sum(), shown[180].sum()) == lit


def test_linear_makes_a_half_give_half_the_light(projector):
    projector.show(np.full((360, 640), 0.5), linear=True)
    assert projector.sim.snapshot()[0, 0, 0] == 186


def test_a_folder_plays_in_natural_order(projector):
    Path("set").mkdir()
    for number in (10, 2, 1):
        Image.new("L", (640, 360), number).save(f"set/p{number}.png")
    Path("set/notes.txt").write_text("not a picture")
    seen = []
    projector.play("set", on_flip=lambda _: seen.append(projector.sim.snapshot()[0, 0, 0]))
    assert seen == [1, 2, 10]


def test_standard_input_takes_a_container_or_raw_frames():
    clip = Path(write_clip("clip.mkv")).read_bytes()
    assert installed("play", "-", *BOARD, input=clip)["frames_shown"] == 10

    raw = quarters().tobytes() * 3 + b"\0"
    report = run_json("play", "-", "--size", "160x90", "--snapshot", "last.png", *BOARD, stdin=raw)
    assert report["frames_shown"] == 3
    assert "Check --size" in report["warning"]
    assert np.array_equal(centres(np.asarray(Image.open("last.png"))), COLORS)


@pytest.mark.parametrize("name", ["clip.mp4", "clip.mkv"])
def test_a_video_cut_short_plays_what_it_has_and_says_so(name):
    whole = Path(write_clip(name, frames=60)).read_bytes()
    Path(name).write_bytes(whole[: len(whole) * 2 // 3])
    result = run("play", name, *BOARD)
    assert "cut short" in result.stderr
    assert 20 < int(result.stdout.split()[1]) < 60


def png_header(width, height):
    chunks = (b"IHDR" + struct.pack(">2I5B", width, height, 8, 0, 0, 0, 0), b"IDAT")
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("gone.mp4", None, "No such file"),
        ("empty.mp4", b"", "is empty"),
        ("junk.mp4", bytes(range(256)) * 9, "not a picture or a video"),
        ("notes.txt", b"Some words.\n" * 99, "not a picture or a video"),
        ("cut.png", png_header(64, 64), "damaged or cut short"),
        ("huge.png", png_header(10_001, 10_000), "over 100 megapixels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_names_itself_before_any_rail_rises(projector, name, content, reason):
    if content is not None:
        Path(name).write_bytes(content)
    with pytest.raises(picodlp.InputError, match=f"{name}.*{reason}"):
        projector.play(name)
    assert not projector.sim.trace()["vdd"].any()
    assert name in run("demo", name, exits=2).stderr


@pytest.mark.parametrize(
    "picture",
    [np.zeros((3, 4, 5)), np.full((4, 4), 2.0), np.zeros((0, 4)), [[0]], np.full((2, 2), np.nan)],
)
def test_what_is_not_a_picture_is_refused_in_words(projector, picture):
    with pytest.raises(picodlp.InputError):
        projector.show(picture)


@pytest.mark.parametrize(
    ("pixel_format", "stored"),
    [
        (BGR888, "f88408"),
        (XRGB8888, "0884f8"),
        (Format(3, ((16, 8), (8, 8), (0, 8))), "0884f8"),
        (Format(2, ((11, 5), (5, 6), (0, 5))), "21fc"),
    ],
)
def test_pixels_land_in_padded_rows_in_the_displays_format(pixel_format, stored):
    memory = np.zeros((4, 9, pixel_format.size), np.uint8)
    pixel_format.pack(np.full((4, 6, 3), (0xF8, 0x84, 0x08), np.uint8), memory[:, :6])
    assert {pixel[:3].tobytes().hex() for row in memory[:, :6] for pixel in row} == {stored}
    assert not memory[:, 6:].any()
