"""Plays on vkms, which has true vblanks and YUV planes, and gives a CRC of what it puts out."""

import fcntl
import struct
import subprocess
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import av
import numpy as np

import picodlp
from picodlp.displays import kms, planes

MODULES = ("vkms enable_overlay=1",)
WAIT_VBLANK, VBLANK, RELATIVE = 0xC018643A, struct.Struct("2I16x"), 1  # drm.h
# Each matrix's number in ITU-T H.273, with the weights of red and blue in Y.
MATRICES = {
    "BT.601": (6, 0.299, 0.114),
    "BT.709": (1, 0.2126, 0.0722),
    "BT.2020": (9, 0.2627, 0.0593),
}


def twins(path, size=(640, 360), matrix="BT.709", is_full=False, frames=1):
    """Writes lossless YUV noise, and returns it as RGB.

    vkms rounds to 16 bits, so the noise has only colours that clip to 0 or 255 in every channel.
    Under another matrix or range, many of them would not.
    """
    number, red_weight, blue_weight = MATRICES[matrix]
    random = np.random.default_rng(0)
    codes = random.integers(0, 256, (20_000, 3), np.uint8)
    y, u, v = ((codes - [0 if is_full else 16, 128, 128]) / (255 if is_full else [219, 224, 224])).T
    red, blue = y + 2 * (1 - red_weight) * v, y + 2 * (1 - blue_weight) * u
    green = (y - red_weight * red - blue_weight * blue) / (1 - red_weight - blue_weight)
    rgb = np.stack([red, green, blue], 1)
    clipping = np.flatnonzero((abs(rgb - 0.5) > 0.51).all(1))
    picks = random.choice(clipping, (size[1] // 2, size[0] // 2))
    pixels = picks.repeat(2, 0).repeat(2, 1)
    packed = np.concatenate([codes[pixels, 0], codes[picks, 1], codes[picks, 2]], axis=None)
    frame = av.VideoFrame.from_ndarray(packed.reshape(-1, size[0]), "yuv420p")
    with av.open(path, "w") as file:
        stream = file.add_stream("ffv1", rate=5)
        encoder = stream.codec_context
        encoder.width, encoder.height = size
        encoder.colorspace = frame.colorspace = number
        encoder.color_range = frame.color_range = 2 if is_full else 1
        for frame.pts in range(frames):
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return rgb[pixels] > 0.5


def crc():
    """Of a refresh that began after this call. A slow vkms may still be reporting earlier ones."""
    with Path("/dev/dri/card0").open("rb") as card:
        reply = fcntl.ioctl(card, WAIT_VBLANK, VBLANK.pack(RELATIVE, 1))
    _, refresh = VBLANK.unpack(reply)
    folder = next(Path("/sys/kernel/debug/dri").glob("*/crtc-0/crc"))
    (folder / "control").write_text("auto")
    with (folder / "data").open() as data:
        entries = (line.strip("\0").split() for line in data)  # the kernel puts a NUL after each
        return next(value for at, value in entries if int(at, 16) > refresh)


def connect():
    return picodlp.connect(board="ref-dlp160cp", sim=True, display="kms")


@contextmanager
def hardware_without(fourccs, kinds):
    def fewer_formats(*where):
        found = planes.planes_of(*where)
        for plane in found:
            plane.formats = [f for f in plane.formats if not (f in fourccs and plane.kind in kinds)]
        return found

    with patch.object(kms, "planes_of", fewer_formats), connect() as projector:
        yield projector


def compare(projector, how=(), **clip):
    twin = twins("clip.mkv", **clip)
    path, played = projector.play("clip.mkv", **dict(how)).path, crc()
    projector.show(twin, **dict(how))
    return {"path": path, "matches": played == crc()}


def run(report):
    subprocess.run(["mount", "-t", "debugfs", "none", "/sys/kernel/debug"], check=True)
    with connect() as projector:
        colors(projector, report)
        pacing(projector, report)
        exposures(projector, report)
    with hardware_without([b"YU12"], (planes.PRIMARY, planes.OVERLAY)) as projector:
        report("NV12", compare(projector))
    with hardware_without([b"YU12", b"NV12"], (planes.PRIMARY,)) as projector:
        projector.show(np.ones((360, 640), bool))  # which must not show round the video
        report("overlay", compare(projector, size=(640, 200)))


def colors(projector, report):
    for matrix in MATRICES:
        for span in ("limited", "full"):
            report(f"{matrix} {span}", compare(projector, matrix=matrix, is_full=span == "full"))
    report("letterbox", compare(projector, size=(426, 360)))
    report("crop", compare(projector, {"fit": "cover"}, size=(800, 360)))

    twin = twins("clip.mkv")
    projector.show(twin)
    right = crc()
    twin[0, 0] ^= True
    projector.show(twin)
    report("one pixel changes the CRC", crc() != right)

    twins("small.mkv", size=(320, 180))
    path, played = projector.play("small.mkv").path, crc()
    projector.show(projector.sim.snapshot())
    report("refused", {"path": path, "matches": played == crc()})


def pacing(projector, report):
    report("refresh_hz", projector.refresh_hz)
    twins("clip.mkv", frames=10)
    for name, how in (("yuv-plane", {}), ("software", {"fit": "exact"})):
        flips = []
        played = projector.play("clip.mkv", on_flip=flips.append, **how)
        times_s = [(flip.index, flip.time_s - flips[0].time_s) for flip in flips]
        report(f"paced {name}", [played.path, played.frames_dropped, times_s])


def exposures(projector, report):
    white = np.ones((360, 640), bool)
    projector.show(~white)
    black = crc()
    seconds = [projector.expose(white, 0.5) for _ in range(3)]
    report("exposed", {"seconds": seconds, "is black": crc() == black})

    # Ctrl-C comes while the kernel has the picture's flip in hand.
    real, calls = kms.select.select, iter([True])

    def interrupted_once(*arguments):
        if next(calls, False):
            raise KeyboardInterrupt
        return real(*arguments)

    try:
        with patch.object(kms.select, "select", interrupted_once):
            projector.expose(white, 60)
    except KeyboardInterrupt:
        report("black after Ctrl-C", crc() == black)
