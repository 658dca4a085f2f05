"""A framebuffer device (linux/fb.h). It has one buffer and no flip, so it can tear."""

import errno
import fcntl
import mmap
import struct
from pathlib import Path

from picodlp_boards.errors import DeviceError

from . import drm
from .base import Display, in_memory, rows_of
from .pixels import Format

_GET_VARIABLE, _GET_FIXED, _BLANK, _UNBLANK = 0x4600, 0x4602, 0x4611, 0
_VARIABLE = struct.Struct("20I80x")  # fb_var_screeninfo
_FIXED = struct.Struct("16xLI18xIL14x0L")  # fb_fix_screeninfo: its length and pitch


class Framebuffer(Display):
    def __init__(self, path: str, refresh_hz: float) -> None:
        try:
            with Path(path).open("r+b", buffering=0) as device:
                info = _VARIABLE.unpack(fcntl.ioctl(device, _GET_VARIABLE, bytes(_VARIABLE.size)))
                fixed = fcntl.ioctl(device, _GET_FIXED, bytes(_FIXED.size))
                _, length, pitch, _ = _FIXED.unpack(fixed)
                memory = mmap.mmap(device.fileno(), length)
        except OSError as error:
            raise drm.unopenable(path, error) from error
        width, height, _, _, x, y, bits, _ = info[:8]
        red, green, blue, (alpha_low, alpha_bits) = (info[at : at + 2] for at in range(8, 20, 3))
        if bits not in (16, 24, 32) or not all(0 < depth <= 8 for _, depth in (red, green, blue)):
            raise DeviceError(
                f"{path} has {bits}-bit pixels of a kind that picodlp cannot draw. Use "
                "--display kms, or add video=CONNECTOR:-32 to the kernel's command line."
            )
        drm.require_no_desktop(path)
        pixel_format = Format(bits // 8, (red, green, blue), (1 << alpha_bits) - 1 << alpha_low)
        offset = y * pitch + x * pixel_format.size
        self._screen = rows_of(memory, (width, height), pixel_format, pitch, offset)
        self._found = self._screen.copy()
        super().__init__(in_memory((width, height), pixel_format), pixel_format, 1 / refresh_hz)
        pixel_format.blank(self._screen)
        _wake(path)

    def close(self) -> None:
        self._screen[...] = self._found

    def _present(self, index: int) -> float:
        time_s = super()._present(index)
        self._screen[...] = self._buffers[index]
        return time_s


def _wake(path: str) -> None:
    """A framebuffer that is blanked, or has never had the console, is not being scanned out."""
    try:
        with Path(path).open("r+b", buffering=0) as device:
            fcntl.ioctl(device, _BLANK, _UNBLANK)
    except OSError as error:
        if error.errno != errno.EINVAL:  # which a driver that cannot blank gives
            raise drm.unopenable(path, error) from error
