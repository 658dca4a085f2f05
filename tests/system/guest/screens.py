"""Shows known noise on real DRM drivers. At each shot, the host dumps the screen."""

import os
import time
from pathlib import Path

import numpy as np

import picodlp

MODULES = ("bochs", "cirrus-qemu")


def noise(seed):
    return np.random.default_rng(seed).integers(0, 256, (360, 640, 3), np.uint8)


def run(report):
    def shoot(name, device="bochs"):
        time.sleep(1)  # a framebuffer's writes reach the screen a little later
        report("shot", [name, device])
        input()

    def connect(display):
        return picodlp.connect(board="ref-dlp160cp", sim=True, display=display)

    shoot("console")
    with connect("kms:Virtual-1") as projector:
        for seed in (1, 2):
            projector.show(noise(seed))
            shoot(f"kms {seed}")
        with projector.canvas() as canvas:
            canvas[...] = noise(3)
        shoot("kms 3")
    shoot("console again")

    for framebuffer in Path("/sys/class/graphics").glob("fb?"):
        device = "bochs" if "bochs" in (framebuffer / "name").read_text() else "cirrus"
        with connect(f"fbdev:/dev/{framebuffer.name}") as projector:
            projector.show(noise(4), fit="none")
            shoot(f"fbdev {(framebuffer / 'bits_per_pixel').read_text().strip()}", device)

    desktop = os.open("/dev/dri/card0", os.O_RDWR)  # the first to open it is its master
    try:
        with connect("kms:Virtual-1") as projector:
            projector.show(noise(1))
    except picodlp.DeviceError as error:
        report("held", str(error))
    os.close(desktop)
