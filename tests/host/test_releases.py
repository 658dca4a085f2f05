"""Today's code against each earlier release, which is taken from git's history."""

import json
import os
import subprocess
import sys
import tarfile
import tomllib
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

import msgspec
import pytest
from PIL import Image

import picodlp
from host.clips import write_clip
from picodlp_boards.files import load_board
from support import PATIENCE_S, ROOT, background, includes, run, run_json
from tools.waveforms import GOOD, draw, lines

RELEASES = {"1.0.0": "1129b71"}
LAYERS = ("host", "tools", "firmware", "hal", "boards")

# What a user's script might do, in the first release's words.
SCRIPT = """
import numpy, picodlp
with picodlp.connect(display="null") as projector:
    projector.on()
    projector.set_brightness(0.5)
    projector.configure(flip_vertical=True, pattern="grid")
    projector.show(numpy.eye(720, 1280, dtype=bool))
    assert projector.send("read_image_orientation")["long_axis_flip"]
    assert projector.status().leds == [180, 180, 180]
    try:
        projector.set_leds(1000, 1000, 1000)
    except picodlp.InputError:
        projector.off()
    assert [event.name for event in projector.events()][-1] == "off"
    print(picodlp.__version__)
"""


class Release:
    """A tree of picodlp's sources, which `python` runs in place of the installed package."""

    def __init__(self, version, folder):
        self.version, self.folder = version, folder
        self._path = os.pathsep.join(str(folder / layer) for layer in LAYERS)

    def python(self, *words):
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=PATIENCE_S, env=self._environment()
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    @contextmanager
    def serving(self):
        words = ["-m", "picodlp", "serve", "--sim", "--board", "ref-dlp3010", "--json"]
        with background(sys.executable, *words, env=self._environment()) as server:
            assert json.loads(server.stdout.readline())["board"] == "ref-dlp3010"
            yield

    def _environment(self):
        return os.environ | {"PYTHONPATH": self._path}


TODAY = Release(picodlp.__version__, ROOT)


@pytest.fixture(scope="module", params=RELEASES)
def old(request, tmp_path_factory):
    commit, folder = RELEASES[request.param], tmp_path_factory.mktemp("release")
    if subprocess.run(["git", "-C", ROOT, "cat-file", "-e", commit]).returncode:
        pytest.skip(f"this clone's history does not reach back to {commit}")
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
    with tarfile.open(fileobj=BytesIO(archive)) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)
        tar.extractall(folder)
    return Release(request.param, folder)


def test_no_line_of_its_public_surface_has_gone(old):
    theirs, ours = (
        set((root / "tests/host/surface.txt").read_text().splitlines())
        for root in (old.folder, ROOT)
    )
    assert theirs - ours == set()


def test_its_examples_run_unchanged(old):
    write_clip("clip.mp4", frames=3)
    Path("photos").mkdir()
    Image.new("RGB", (32, 18), "red").save("photos/1.jpg")
    rails = {rail: corners for rail, corners in GOOD.items() if rail != "vddi"}
    Path("scope.csv").write_text("\n".join(["TIME,CH1,CH2,CH3,CH4", *lines(draw(rails, 2000))]))
    examples = old.folder / "examples"

    shown = TODAY.python(examples / "evm_slideshow.py", "clip.mp4", "photos", "--sim")
    assert "3 frames shown" in shown
    judged = TODAY.python(examples / "new_board.py", "bench-rails-pico", "scope.csv")
    assert "offset-to-bias-delay passed" in judged
    Path("none.ini").touch()
    assert "1 passed" in TODAY.python("-m", "pytest", "-cnone.ini", examples / "test_gray_code.py")


def test_its_board_files_open_whole_and_run(old):
    paths = sorted(old.folder.glob("boards/picodlp_boards/shipped/*.toml"))
    assert len(paths) >= 11
    for path in paths:
        opened = json.loads(msgspec.json.encode(load_board(path)))
        assert includes(opened, tomllib.loads(path.read_text())), path.name
        with picodlp.connect(board=path, sim=True) as projector:
            projector.on()
        assert projector.sim.violations() == [], path.name


@pytest.mark.skipif(sys.platform == "win32", reason="it has no Unix sockets")
class TestOverTheLink:
    def test_its_client_talks_to_our_server(self, old):
        with TODAY.serving():
            assert old.python("-c", SCRIPT).strip() == old.version
            assert "rail-order" in old.python("-m", "picodlp", "on")
            assert "booted" in old.python("-m", "picodlp", "log")

    def test_our_client_talks_to_its_server(self, old):
        with old.serving():
            assert TODAY.python("-c", SCRIPT).strip() == TODAY.version
            assert "rail-order" in run("on").stdout
            run("focus", "--display", "null", "--duration", 0.1)
            assert run_json("status")["state"] == "on"
