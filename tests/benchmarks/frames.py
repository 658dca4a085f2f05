"""1080p on the null display, through the public API. Every side is held to one core."""

import itertools
import os
import re
import subprocess
import time
from pathlib import Path

import av
import cv2
import numpy as np

import picodlp
from benchmarks import alternate, at_least, at_most
from support import PICODLP

BOARD = "ref-dlp230np"
FFMPEG = ("ffmpeg", "-v", "error", "-y")


def measure():
    cores = os.sched_getaffinity(0)
    clips = {"native": clip("1920x1080"), "scaled up": clip("960x540")}
    for_a_plane = {"native": clips["native"], "enlarged from 720p": clip("1280x720")}
    os.sched_setaffinity(0, [min(cores)])
    try:
        yield from show()
        for name, path in clips.items():
            yield play(name, path)
        for name, path in for_a_plane.items():
            yield play_on_a_plane(name, path)
    finally:
        os.sched_setaffinity(0, cores)
    short, long = (peak_mb(clip("1920x1080", frames)) for frames in (150, 1500))
    yield at_most("peak memory, 1500 frames", long, 250, " MB")
    yield at_most("  over that for 150 frames", long / short, 1.05, "x")


def clip(size, frames=300):
    path = f"{size}-{frames}.mp4"
    source = ("-f", "lavfi", "-i", f"testsrc2=size={size}:rate=60", "-frames:v", str(frames))
    subprocess.run([*FFMPEG, *source, "-c:v", "libx264", "-preset", "veryfast", path], check=True)
    return path


def show():
    cv2.setNumThreads(1)
    picture = np.random.default_rng(0).integers(0, 256, (1080, 1920, 3), np.uint8)
    targets = itertools.cycle(np.zeros((2, 1080, 1920, 4), np.uint8))
    for display, limit in (("null", 1), ("null:xrgb8888", 3.5)):
        with picodlp.connect(board=BOARD, sim=True, display=display) as projector:
            ours, peer = alternate(
                lambda: projector.show(picture),
                lambda: cv2.cvtColor(picture, cv2.COLOR_RGB2BGRA, next(targets)),
                blocks=15,
                calls=40,
            )
        yield at_most(
            f"show on {display}, over cvtColor", ours / peer, limit, "x", f"({ours * 1000:.2f} ms)"
        )


def play(name, path):
    into_nothing = ("-vf", "scale=1920:1080:flags=bilinear", "-pix_fmt", "rgb24", "-f", "null", "-")
    command = [*FFMPEG, "-threads", "1", "-filter_threads", "1", "-i", path, *into_nothing]
    with picodlp.connect(board=BOARD, sim=True, display="null") as projector:
        ours, peer = alternate(
            lambda: projector.play(path), lambda: subprocess.run(command, check=True), blocks=5
        )
    return at_least(
        f"play H.264, {name}, over ffmpeg's rate",
        peer / ours,
        0.9,
        "x",
        f"({300 / ours:.0f} frames/s)",
    )


def play_on_a_plane(name, path):
    def decode():
        with av.open(path) as file:
            file.streams.video[0].codec_context.thread_type = "AUTO"
            for _ in file.decode(video=0):
                pass

    with picodlp.connect(board=BOARD, sim=True, display="null:yuv420") as projector:
        assert projector.play(path).path == "yuv-plane"
        ours, peer = alternate(lambda: projector.play(path), decode, clock=time.process_time)
    detail = f"({ours / 300 * 1000:.2f} ms a frame)"
    return at_most(f"CPU on a plane, {name}, over decoding", ours / peer, 1.15, "x", detail)


def peak_mb(path):
    command = [PICODLP, "play", path, "--sim", "--board", BOARD, "--display", "null"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        peak_kib = 0
        while process.poll() is None:  # not its rusage, which starts from this process's size
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak_kib = max([peak_kib, *map(int, re.findall(r"VmHWM:\s*(\d+)", status))])
            time.sleep(0.02)
    assert process.returncode == 0
    return peak_kib * 1024 / 1e6
