"""Folders and zips of pictures, and files that come from a stranger."""

import io
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import picodlp
from host.clips import frames_of, write_clip
from picodlp.frames import zip_file
from picodlp.frames.opening import open_source
from picodlp.frames.pictures import as_rgb


def layer(level, size=(64, 36), kind="PNG"):
    Image.new("L", size, level).save(data := io.BytesIO(), kind)
    return data.getvalue()


def as_folder(files):
    Path("job").mkdir()
    for name, content in files.items():
        Path("job", name).write_bytes(content)
    return "job"


def as_zip(files):
    with zipfile.ZipFile("job.sl1", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return "job.sl1"


def levels(source, **how):
    pictures, warning = frames_of(source, **how)
    return [picture.max() for picture in pictures], warning


either = pytest.mark.parametrize("make", [as_folder, as_zip])


@either
def test_strays_are_left_out_and_the_rest_play_in_natural_order(make):
    tifffile.imwrite(stack := io.BytesIO(), np.array([3, 4], "u1").repeat(64).reshape(2, 8, 8))
    files = {"10.png": layer(10), "2.BMP": layer(2, kind="BMP"), "3.tif": stack.getvalue()}
    files |= {"readme.txt": b"P1 is the first pattern", "sizes": b"P2 64 36 255 is the header"}
    files |= {"BMW.csv": b"BM" * 99, "._2.BMP": b"\0\5\26\7", "10.png~": layer(9), "run.gcode": b""}
    files |= {"preview.png": layer(99, (20, 20)), "manual.pdf": b"%PDF-1.4"}
    assert levels(make(files)) == ([2, 3, 4, 10], None)


@either
@pytest.mark.parametrize("content", [b"", layer(2)[:20], b"%PDF-1.4"])
def test_a_picture_that_cannot_be_read_is_never_skipped(make, content):
    with pytest.raises(picodlp.InputError, match=r"2\.png"):
        levels(make({"1.png": layer(1), "2.png": content}))


@either
@pytest.mark.parametrize("name", ["clip.mp4", "logo.svg", "calibration.npy"])
def test_what_may_have_been_meant_to_play_is_left_out_with_a_warning(make, name):
    np.save(array := io.BytesIO(), np.eye(3))
    content = array.getvalue() if name.endswith("npy") else b"<svg/>"
    shown, warning = levels(make({"1.png": layer(1), name: content}))
    assert shown == [1]
    assert name in warning


def test_a_slicers_zip_has_folders():
    files = {"thumbnail/thumbnail400x400.png": layer(99, (40, 40)), "config.ini": b"[job]"}
    files |= {"__MACOSX/part2/1.png": b"\0", "part10/1.png": layer(3), "part2/1.png": layer(2)}
    assert levels(as_zip(files)) == ([2, 3], None)


def test_a_frame_can_be_decoded_after_its_source_has_ended():
    with open_source(as_zip({"1.tif": layer(7, kind="TIFF")})) as source:
        (frame,) = source.frames()
    del source
    assert as_rgb(frame.picture, False).max() == 7


def test_numpys_own_zip_plays():
    np.savez_compressed("patterns.npz", np.array([1, 2], "u1").repeat(64).reshape(2, 8, 8))
    assert levels("patterns.npz") == ([1, 2], None)


@pytest.mark.parametrize(
    ("limit", "words"),
    [("MOST_ENTRIES", "over 2 entries"), ("MOST_BYTES", "GiB"), ("MOST_ENTRY_BYTES", "MiB")],
)
def test_a_zip_past_a_limit_is_refused(monkeypatch, limit, words):
    monkeypatch.setattr(zip_file, limit, 2)
    with pytest.raises(picodlp.InputError, match=words):
        levels(as_zip({f"{n}.png": layer(n) for n in range(3)}))


def test_slides_are_not_played_as_their_clip_art():
    with pytest.raises(picodlp.InputError, match="an office document"):
        levels(as_zip({"[Content_Types].xml": b"", "ppt/media/image1.png": layer(1)}))


PLAYLISTS = {
    "list.ffconcat": "ffconcat version 1.0\nfile private.ts\n",
    "list.m3u8": "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nprivate.ts\n#EXT-X-ENDLIST\n",
}


@pytest.mark.parametrize("name", PLAYLISTS)
def test_only_a_playlist_that_the_user_names_is_followed(name):
    write_clip("private.ts", 3)
    Path(name).write_text(PLAYLISTS[name])
    assert len(levels(name)[0]) == 3

    with pytest.raises(picodlp.InputError, match=r"^theirs\.mp4 .*playlist"):
        levels(name, uploaded_as="theirs.mp4")
    for make in (as_folder, as_zip):
        assert levels(make({"1.png": layer(1), name: PLAYLISTS[name].encode()}))[0] == [1]


def test_an_upload_is_one_file_and_can_loop():
    for name in ("clip.mp4", "clip.mkv", "clip.ts", "clip.avi"):
        assert len(levels(write_clip(name, 3), uploaded_as=name, laps=2)[0]) == 6
    assert levels(as_zip({"1.png": layer(1)}), uploaded_as="job", laps=2) == ([1, 1], None)
    for path in ("-", as_folder({"1.png": layer(1)})):
        with pytest.raises(picodlp.InputError, match="Cannot read theirs"):
            levels(path, uploaded_as="theirs")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_damaged_file_brings_a_traceback():
    np.save(array := io.BytesIO(), np.zeros((2, 5, 5)))
    tifffile.imwrite(stack := io.BytesIO(), np.ones((2, 5, 5), "i2"), compression="zlib")
    wholes = [layer(9, kind=kind) for kind in ("PNG", "JPEG", "TIFF", "GIF")]
    wholes += [array.getvalue(), stack.getvalue(), Path(as_zip({"1.png": layer(1)})).read_bytes()]
    chance, refused = random.Random(0), 0
    for whole in wholes * 30:
        damaged = bytearray(whole)
        damaged[chance.randrange(min(len(whole), 300))] = chance.choice((0, 1, 7, 255))
        Path("damaged").write_bytes(damaged[: chance.choice((None, chance.randrange(len(whole))))])
        try:
            frames_of("damaged", size=(16, 9), uploaded_as="damaged")
        except picodlp.InputError:
            refused += 1
    assert 20 < refused < 200
