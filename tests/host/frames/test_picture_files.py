"""Each kind of picture file gives the picture that was put into it."""

import io
import struct
import tracemalloc
import zlib
from pathlib import Path

import av
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageOps

import picodlp
from host.clips import COLORS, frames_of, quarters, write_clip
from picodlp.frames import reducing
from picodlp.frames.fitting import Fitter
from picodlp.frames.opening import open_source
from picodlp.frames.picture_files import as_frame
from picodlp.frames.pictures import as_rgb
from support import installed, run, simulated

RAMP = np.tile(np.linspace(0, 1, 64), (36, 1))
BOARD = ("--sim", "--board", "ref-dlp160cp")


def assert_shows(name, expected, within=1):
    (picture,), warning = frames_of(name)
    assert warning is None
    assert np.abs(picture - np.atleast_3d(expected)).max() <= within


def ramp(dtype, white, black=0):
    return np.rint(black + RAMP * (white - black)).astype(dtype)


def png(depth, colour_type, rows, width, *chunks):
    header = b"IHDR" + struct.pack(">2I5B", width, len(rows), depth, colour_type, 0, 0, 0)
    pixels = b"IDAT" + zlib.compress(b"".join(b"\0" + row for row in rows))
    every = (header, *chunks, pixels, b"IEND")
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in every)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@pytest.mark.parametrize(
    ("samples", "how"),
    [
        (RAMP, {}),
        (RAMP.astype("f2"), {"compression": "zlib"}),
        (ramp("u2", 65535), {"byteorder": ">", "bigtiff": True}),
        (ramp("u2", 65535), {"tile": (16, 16), "compression": "zlib", "predictor": True}),
        (ramp("u2", 0, 65535), {"photometric": "miniswhite"}),
        (1 - RAMP, {"photometric": "miniswhite"}),
        (ramp("u4", 2**32 - 1), {}),
        (ramp("i2", 32767), {"byteorder": ">", "compression": "zlib", "rowsperstrip": 5}),
        (ramp("i2", 32767, -32768), {}),
        (ramp("i4", 65535), {}),
        (ramp("i8", 255), {}),
        (
            np.stack([RAMP] * 3),
            {"photometric": "rgb", "planarconfig": "separate", "tile": (16, 48)},
        ),
        (np.dstack([RAMP * 0 + 1, RAMP]), {"extrasamples": ["unassalpha"]}),
        (np.dstack([RAMP] * 4), {"photometric": "rgb", "extrasamples": ["assocalpha"]}),
    ],
)
def test_a_tiffs_samples_of_any_type_span_black_to_white(monkeypatch, samples, how):
    monkeypatch.setattr("picodlp.frames.tiff_segments.BAND_PIXELS", 700)
    tifffile.imwrite("ramp.tif", samples, **how)
    assert_shows("ramp.tif", RAMP * 255)


@pytest.mark.parametrize("predictor", [1, 3])
def test_floats_as_libtiff_compresses_them(predictor):
    image = Image.fromarray(RAMP.astype("f4"))
    image.save("ramp.tif", compression="tiff_lzw", tiffinfo={317: predictor}, strip_size=1280)
    assert_shows("ramp.tif", RAMP * 255)


@pytest.mark.parametrize("bits", [10, 12, 14])
def test_a_cameras_packed_samples(bits):
    each_bit = ramp("u2", 2**bits - 1)[..., None] >> np.arange(bits)[::-1] & 1
    tifffile.imwrite("ramp.tif", np.packbits(each_bit.reshape(36, -1), axis=1), rowsperstrip=7)
    with tifffile.TiffFile("ramp.tif", mode="r+b") as tiff:
        tiff.pages[0].tags["ImageWidth"].overwrite(64)
        tiff.pages[0].tags["BitsPerSample"].overwrite(bits)
    assert_shows("ramp.tif", RAMP * 255)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    ("mode", "compression"), [("L", None), ("I;16", "tiff_lzw"), ("P", "tiff_lzw")]
)
def test_a_tiff_is_turned_upright_once(orientation, mode, compression):
    image = Image.fromarray(quarters(8, 4)).convert("L")
    image.getexif()[0x0112] = orientation
    expected = np.asarray(ImageOps.exif_transpose(image))
    grey = np.asarray(image)
    saved = Image.fromarray(grey * np.uint16(257) if mode == "I;16" else grey).convert(mode)
    saved.save("turned.tif", compression=compression, tiffinfo={0x0112: orientation})
    assert_shows("turned.tif", expected)


def test_a_stack_plays_without_its_thumbnails_and_says_if_it_is_cut_short():
    with tifffile.TiffWriter("stack.tif") as tiff:
        for level in (200, 30_000, 65_535):
            tiff.write(np.zeros((2, 2), "u1"), subfiletype=1)
            tiff.write(np.full((36, 64), level, "i4"))
    pictures, warning = frames_of("stack.tif")
    assert ([picture.max() for picture in pictures], warning) == ([1, 117, 255], None)

    Path("stack.tif").write_bytes(Path("stack.tif").read_bytes()[:-5000])
    assert "it gave 2 frames" in frames_of("stack.tif")[1]


@pytest.mark.parametrize(
    ("depth", "colour_type", "row", "key", "kept"),
    [
        (2, 0, "70", "0003", 85),
        (4, 0, "8f", "000f", 136),
        (16, 0, "8080 ffff", "ffff", 128),
        (16, 2, "808080808080 12345678ff00", "12345678ff00", 128),
    ],
)
def test_a_pngs_transparent_value_is_black(depth, colour_type, row, key, kept):
    rows, chunk = [bytes.fromhex(row)], b"tRNS" + bytes.fromhex(key)
    Path("keyed.png").write_bytes(png(depth, colour_type, rows, 2, chunk))
    assert_shows("keyed.png", np.array([[kept, 0]]))
    with Image.open("keyed.png") as image:
        assert as_rgb(image, False)[0, :, 0].tolist() == [kept, 0]


def test_an_animations_poster_is_neither_shown_nor_seen_through():
    poster, first, second = (Image.new("RGBA", (4, 4), c) for c in ("red", (0, 0, 0, 0), "blue"))
    poster.save("a.png", save_all=True, append_images=[first, second], default_image=True, blend=1)
    assert [each[0, 0].tolist() for each in frames_of("a.png")[0]] == [[0, 0, 0], [0, 0, 255]]


def test_a_heic_is_whole_and_upright():
    exif = Image.Exif()
    exif[0x0112] = 6
    sideways = pillow_heif.from_pillow(Image.fromarray(np.rot90(quarters(128, 64))))
    sideways.save("phone.HEIC", quality=90, exif=exif.tobytes())
    (picture,), _ = frames_of("phone.HEIC")
    assert np.abs(picture[16::32, 32::64] - COLORS).max() <= 6

    Path("phone.HEIC").write_bytes(Path("phone.HEIC").read_bytes()[:-20])
    with pytest.raises(picodlp.InputError, match="part of its pixels is missing"):
        open_source("phone.HEIC")


@pytest.mark.parametrize("order", ["C", "F"])
def test_an_array_file_is_a_picture_or_a_stack(order):
    np.save("one.npy", np.array(quarters(), order=order))
    assert_shows("one.npy", quarters())
    np.save("stack.npy", np.array([RAMP * 0, RAMP, RAMP > 2], order=order))
    assert [picture.max() for picture in frames_of("stack.npy")[0]] == [0, 255, 0]


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.array([[{}]]), "object, not pixels"),
        (np.zeros(5), "not a picture"),
        (RAMP * 255, "from 0 to 1"),
    ],
)
def test_an_array_that_is_no_picture_is_refused_by_name(array, words):
    np.save("bad.npy", array)
    assert words in run("wear", "bad.npy", exits=2).stderr.partition("bad.npy")[2]


def encoded(level, kind="JPEG", size=(64, 36), **how):
    Image.new("RGB", size, (level,) * 3).save(data := io.BytesIO(), kind, **how)
    return data.getvalue()


@pytest.mark.parametrize(("kind", "gap"), [("JPEG", 0), ("JPEG", 7), ("PNG", 0), ("PPM", 0)])
def test_pictures_one_after_another_are_a_video(kind, gap):
    Path("camera.dat").write_bytes(b"".join(encoded(n, kind) + bytes(gap) for n in (0, 100, 200)))
    pictures, warning = frames_of("camera.dat")
    assert ([round(picture.max() / 100) for picture in pictures], warning) == ([0, 1, 2], None)


def test_a_web_cameras_multipart_stream_is_not_taken_for_damaged():
    part = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n"
    Path("camera.mjpg").write_bytes(part % (len(encoded(9)), encoded(9)) * 3 + b"--frame\r\n")
    pictures, warning = frames_of("camera.mjpg")
    assert (len(pictures), warning) == (3, None)


def test_what_a_phone_puts_in_or_behind_a_photo_is_not_a_frame():
    for photo in (
        encoded(200, comment=encoded(0) * 2),
        encoded(200) + encoded(0, size=(16, 9)),
        encoded(200, xmp=b"<Container/>") + encoded(0),
    ):
        Path("photo.jpg").write_bytes(photo)
        assert_shows("photo.jpg", np.array(200))


# ITU-R BT.2408, table 1: the signals of an 18 % grey card, and of white.
@pytest.mark.parametrize(("transfer", "grey", "white"), [(16, 0.38, 0.58), (18, 0.38, 0.75)])
def test_hdr_video_is_mapped_to_the_ordinary_range(transfer, grey, white):
    signal = np.array([[0, grey], [white, 1]]).repeat(16, 0).repeat(16, 1)
    picture = np.dstack([np.rint(signal * 255).astype("u1")] * 3)
    write_clip("hdr.mp4", 2, picture, pix_fmt="yuv420p10le", color_trc=transfer, color_primaries=9)
    (shown, _), warning = frames_of("hdr.mp4")
    assert "HDR" in warning
    assert np.abs(shown[8::16, 8::16, 1] - [[0, 100], [240, 254]]).max() <= 4


def test_an_hdr_stills_colours_come_out_pure():
    red_as_pq = bytes.fromhex("8851 53bb 3858")  # BT.709's, at 203 cd/m², in BT.2020's primaries
    Path("hdr.png").write_bytes(png(16, 2, [red_as_pq], 1, b"cICP\x09\x10\0\1"))
    (picture,), warning = frames_of("hdr.png")
    assert "HDR" in warning
    assert np.abs(picture[0, 0] - [240, 0, 0]).max() <= 20


SVG = '<?xml version="1.0"?>\n<!-- a logo -->\n<svg xmlns="http://www.w3.org/2000/svg"/>'


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (encoded(9, "PDF"), "a PDF"),
        (SVG.encode(), "an SVG"),
        (SVG.encode("utf-16"), "an SVG"),
        (zlib.compress(SVG.encode(), wbits=31), "an SVG"),
        (encoded(9, "EPS"), "a PostScript"),
        (b"<!DOCTYPE html><svg/>", "a web page"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_picture_is_named_as_what_it_is(content, kind):
    Path("slide.png").write_bytes(content)
    assert f"slide.png is {kind}" in run("play", "slide.png", *BOARD, exits=2).stderr
    with pytest.raises(picodlp.InputError, match=kind):
        as_frame("slide.png")


@pytest.mark.parametrize("has_cover", [False, True])
def test_sound_is_named_as_sound(has_cover):
    with av.open("song.flac", "w") as file:
        sound = file.add_stream("flac", rate=8000, layout="mono")
        if has_cover:
            cover = file.add_stream("mjpeg", width=64, height=36, pix_fmt="yuvj420p")
            cover.disposition = av.stream.Disposition.attached_pic.value
            file.mux(cover.encode(av.VideoFrame(64, 36, "yuvj420p")) + cover.encode())
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 800), "i2"), "s16", "mono")
        silence.sample_rate = 8000
        file.mux(sound.encode(silence) + sound.encode())
    with pytest.raises(picodlp.InputError, match="a sound file"):
        open_source("song.flac")


def test_a_file_that_must_be_whole_can_be_piped():
    np.save(data := io.BytesIO(), np.stack([RAMP] * 5))
    assert installed("play", "-", *BOARD, input=data.getvalue())["frames_shown"] == 5


@pytest.mark.parametrize("fit", ["contain", "cover", "stretch", "none"])
@pytest.mark.parametrize("kind", ["RGB", "RGBA", "deep", "two-valued"])
def test_reducing_in_bands_gives_what_scaling_the_whole_gives(monkeypatch, fit, kind):
    # At this size no new pixel lies half-way between two old ones, where either would be right.
    noise = np.random.default_rng(0).integers(0, 256, (300, 225, 4), np.uint8)
    pixels = {"RGB": noise[..., :3], "RGBA": noise, "deep": noise[..., 0] * np.uint16(257)}
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(pixels.get(kind, noise[..., 0] > 127)).save("large.png", exif=exif)
    fitter = Fitter((64, 36), fit, False)
    expected = fitter.fit(as_rgb(as_frame("large.png"), False)).astype(int)

    monkeypatch.setattr(reducing, "LARGE_PIXELS", 1000)
    monkeypatch.setattr(reducing, "BAND_PIXELS", 9000)
    with open_source("large.png") as source:
        (frame,) = source.frames()
        assert isinstance(frame.picture, reducing.Large)
        assert np.abs(fitter.fit(frame.picture) - expected).max() <= 1


@pytest.mark.parametrize(
    ("fit", "fitted_width"), [("contain", 360), ("cover", 640), ("stretch", 640)]
)
def test_a_large_uncompressed_picture_is_never_in_memory_whole(fit, fitted_width):
    tifffile.imwrite("large.tif", shape=(4000, 4000), dtype="u1")
    with open_source("large.tif") as source:
        tracemalloc.start()
        fitted = Fitter((640, 360), fit, False).fit(next(source.frames()).picture)
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert fitted.shape == (360, fitted_width, 3)
    assert peak_bytes < 4000 * 4000 / 4


def test_a_picture_that_free_memory_cannot_hold_is_not_decoded(monkeypatch):
    Path("meminfo").write_text("MemAvailable:   200000 kB\nSwapFree:   100000 kB\n")
    monkeypatch.setattr("picodlp.frames.limits.MEMORY_FILE", Path("meminfo"))
    Path("large.png").write_bytes(png(8, 2, [b""] * 9000, 9000))
    assert "large.png needs more memory" in run("play", "large.png", *BOARD, exits=2).stderr


@pytest.mark.parametrize("step", ["PIL.ImageFile.ImageFile.load", "PIL.Image.Image.resize"])
def test_running_out_of_memory_is_a_plain_message(mocker, step):
    Path("photo.jpg").write_bytes(encoded(99))
    mocker.patch(step, side_effect=MemoryError)
    with simulated("ref-dlp160cp") as projector:
        for use in (projector.play, picodlp.wear):
            with pytest.raises(picodlp.InputError, match=r"photo\.jpg needs more memory"):
                use("photo.jpg")
