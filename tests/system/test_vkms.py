"""YUV planes and real vblanks, on the kernel's virtual display driver."""

import numpy as np
import pytest

from system.qemu import boot

COLORS = [f"BT.{matrix} {span}" for matrix in (601, 709, 2020) for span in ("limited", "full")]


@pytest.fixture(scope="module")
def guest():
    return boot("vkms")


def refreshes(guest, seconds):
    """Each must be a whole number of them."""
    counts = np.array(seconds) * guest["refresh_hz"]
    assert counts == pytest.approx(np.rint(counts), abs=0.02)
    return np.rint(counts)


@pytest.mark.parametrize("case", [*COLORS, "letterbox", "crop", "NV12", "overlay"])
def test_a_plane_puts_out_the_same_as_the_rgb_twin(guest, case):
    assert guest["one pixel changes the CRC"]
    assert guest[case] == {"path": "yuv-plane", "matches": True}


def test_what_a_plane_refuses_to_scale_is_scaled_in_software(guest):
    assert guest["refused"] == {"path": "software", "matches": True}


@pytest.mark.parametrize("path", ["yuv-plane", "software"])
def test_flips_fall_on_vblanks_and_never_early(guest, path):
    ran, dropped, flips = guest[f"paced {path}"]
    indexes, times_s = np.array(flips).T

    assert (ran, len(flips) + dropped) == (path, 10)
    assert guest["refresh_hz"] == pytest.approx(60, abs=0.01)
    # The clip has 5 frames a second. A slow machine may make any of them late.
    assert (refreshes(guest, times_s) >= 12 * indexes).all()


def test_an_exposure_is_whole_refreshes_and_ends_in_black(guest):
    assert (refreshes(guest, guest["exposed"]["seconds"]) >= 30).all()
    assert guest["exposed"]["is black"]
    assert guest["black after Ctrl-C"]
