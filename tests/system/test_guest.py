"""Debian's kernel under QEMU: gpiod, i2c-dev, KMS and fbdev, all in one boot."""

import json
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from support import ROOT, background
from system.guest.screens import noise

BUILD = ROOT / "build/system"
ENDINGS = (
    "power-fail edge", "exception", "SIGINT", "SIGTERM", "SIGHUP", "SIGKILL", "firmware killed",
    "firmware hung", "both killed",
)  # fmt: skip


def screendump(folder, device):
    with socket.socket(socket.AF_UNIX) as monitor:
        monitor.connect(f"{folder}/qmp")
        arguments = {"filename": f"{folder}/screen.ppm", "device": device}
        for command in (
            {"execute": "qmp_capabilities"},
            {"execute": "screendump", "arguments": arguments},
        ):
            monitor.sendall(json.dumps(command).encode())
        replies = (reply for reply in map(json.loads, monitor.makefile()) if "event" not in reply)
        assert [next(replies) for _ in range(3)][2] == {"return": {}}
    _, size, _, pixels = Path(folder, "screen.ppm").read_bytes().split(b"\n", 3)
    width, height = map(int, size.split())
    rows = np.frombuffer(pixels, np.uint8).reshape(height, -1)  # which QEMU may have padded
    return rows[:, : 3 * width].reshape(height, width, 3)


@pytest.fixture(scope="module")
def guest():
    """What the guest reported, and its screendumps, by name."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        options = {
            "-accel": "tcg", "-cpu": "max", "-m": "1G", "-display": "none", "-serial": "stdio",
            "-kernel": BUILD / "vmlinuz", "-initrd": BUILD / "initrd",
            "-qmp": f"unix:{folder}/qmp,server=on,wait=off",
            "-virtfs": "local,path=/,mount_tag=host,security_model=none,readonly=on,"
                       "multidevs=remap",
            "-append": f"console=ttyS0 quiet panic=-1 vt.global_cursor_default=0 "
                       f"CHECKOUT={ROOT} PYTHON={sys.executable}",
        }  # fmt: skip
        command = ["timeout", "900", "qemu-system-x86_64", "-nodefaults", "-no-reboot"]
        command += [word for option in options.items() for word in option]
        command += ["-device", "bochs-display,id=bochs", "-device", "cirrus-vga,id=cirrus"]
        with background(*command, stdin=subprocess.PIPE) as qemu:
            for line in qemu.stdout:
                print(line.decode(errors="replace").rstrip())
                if line.startswith(b"REPORT"):
                    name, value = json.loads(line[6:])
                    if name == "shot":
                        name, value = value[0], screendump(folder, value[1])
                        qemu.stdin.write(b"\n")
                        qemu.stdin.flush()
                    found[name] = value
    return found


def middle(screen):
    top, left = (screen.shape[0] - 360) // 2, (screen.shape[1] - 640) // 2
    return screen[top : top + 360, left : left + 640]


def test_the_kernels_tmp401_driver_and_ours_read_the_same(guest):
    kernels, ours = zip(*guest["temperatures"], strict=True)
    assert ours == pytest.approx(kernels, abs=1)
    assert (ours[0], ours[-1]) == (-25_000, 150_500)


def test_an_address_that_a_kernel_driver_owns_is_left_alone(guest):
    assert guest["bound driver"] == "device-busy"


@pytest.mark.parametrize("ending", ENDINGS)
def test_proj_on_falls_and_no_process_is_left(guest, ending):
    assert guest[ending] == {"rose": True, "fell": True, "gone": True}


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_kms_matches_pixel_for_pixel(guest, seed):
    assert np.array_equal(guest[f"kms {seed}"], noise(seed))


def test_kms_gives_the_display_back(guest):
    assert np.array_equal(guest["console again"], guest["console"])


def test_a_display_that_a_desktop_holds_gets_the_remedy(guest):
    assert "systemctl stop display-manager" in guest["held"]


@pytest.mark.parametrize(("bits", "kept"), [(32, (0xFF, 0xFF, 0xFF)), (16, (0xF8, 0xFC, 0xF8))])
def test_fbdev_matches_in_every_bit_that_it_has(guest, bits, kept):
    assert np.array_equal(middle(guest[f"fbdev {bits}"]) & kept, noise(4) & kept)
