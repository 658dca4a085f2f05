"""Debian's kernel under QEMU: gpiod, i2c-dev, KMS and fbdev, all in one boot."""

import numpy as np
import pytest

from system.guest.screens import noise
from system.qemu import boot

ENDINGS = (
    "power-fail edge", "exception", "SIGINT", "SIGTERM", "SIGHUP", "SIGKILL", "firmware killed",
    "firmware hung", "both killed",
)  # fmt: skip


@pytest.fixture(scope="module")
def guest():
    return boot("sensor", "pins", "screens")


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
    assert "--display window" in guest["held"]


@pytest.mark.parametrize(("bits", "kept"), [(32, (0xFF, 0xFF, 0xFF)), (16, (0xF8, 0xFC, 0xF8))])
def test_fbdev_matches_in_every_bit_that_it_has(guest, bits, kept):
    assert np.array_equal(middle(guest[f"fbdev {bits}"]) & kept, noise(4) & kept)
