"""High dynamic range (HDR) pictures and video, mapped to the ordinary range of a projector.

The two curves and the primaries are those of ITU-R BT.2100, and white is that of BT.2408.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .pictures import GAMMA, Rgb

# Code points of ITU-T H.273, which FFmpeg, HEIF, AVIF and PNG all use.
PQ, HLG = 16, 18
_BT709, _DISPLAY_P3 = 1, 12

_WHITE_NITS, _HLG_PEAK_NITS = 203, 1000
_KNEE = 0.75  # ours: light up to this share of white is kept, and the rest is compressed
_LUMINANCE = np.array([0.2627, 0.6780, 0.0593], np.float32)
_FROM_BT2020 = ((1.6605, -0.5876, -0.0728), (-0.1246, 1.1329, -0.0083), (-0.0182, -0.1006, 1.1187))
_TO_BT709 = {
    _BT709: ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    _DISPLAY_P3: ((1.2249, -0.2249, 0), (-0.0421, 1.0421, 0), (-0.0196, -0.0786, 1.0983)),
}
_LEVELS = 1 << 16
_BAND_PIXELS = 1 << 14  # so that each step finds the last one's result in the CPU's cache


class Hdr(NamedTuple):
    primaries: int
    transfer: int

    def to_ordinary(self, signal: NDArray[Any]) -> Rgb:
        """From RGB of 8 or 16 bits."""
        codes = np.empty(signal.shape, np.uint8)
        step = max(1, _BAND_PIXELS // signal.shape[1])
        for top in range(0, len(signal), step):
            band = signal[top : top + step]
            codes[top : top + step] = self._codes(band.reshape(-1, 3)).T.reshape(band.shape)
        return codes

    def _codes(self, signal: NDArray[Any]) -> Rgb:
        light = _light_table(self.transfer, 256**signal.itemsize).take(signal.T)
        if self.transfer == HLG:  # the display's part of the curve acts on luminance
            light *= (_LUMINANCE @ light) ** 0.2 * np.float32(_HLG_PEAK_NITS / _WHITE_NITS)
        light = np.array(_TO_BT709.get(self.primaries, _FROM_BT2020), np.float32) @ light
        # All three channels are compressed alike, which keeps the hue.
        peak = np.maximum(light.max(axis=0), _KNEE)
        kept = 1 - (1 - _KNEE) ** 2 / (peak + 1 - 2 * _KNEE)
        light *= kept / peak * (_LEVELS - 1)
        return _code_table().take(light.astype(np.int32), mode="clip")


def hdr_of(primaries: int, transfer: int) -> Hdr | None:
    return Hdr(primaries, transfer) if transfer in (PQ, HLG) else None


def hdr_warning(name: str) -> str:
    return f"{name} is HDR, so its highlights and colours were compressed to the ordinary range."


@cache
def _light_table(transfer: int, levels: int) -> NDArray[np.float32]:
    """For PQ, light as a share of white. For HLG, the scene's light as a share of its peak."""
    signal = np.linspace(0, 1, levels)
    if transfer == PQ:
        root = signal ** (1 / 78.84375)
        share = (np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)) ** (16384 / 2610)
        light = share * 10_000 / _WHITE_NITS
    else:
        bright = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        light = np.where(signal <= 0.5, signal**2 / 3, bright)
    return np.array(light, np.float32)


@cache
def _code_table() -> Rgb:
    return np.array(np.rint(255 * np.linspace(0, 1, _LEVELS) ** (1 / GAMMA)), np.uint8)
