"""Pixel formats, named as DRM names them, and the quickest way from RGB into each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Format:
    """Red, green and blue as (lowest bit, bits) of a little-endian pixel of `size` bytes."""

    size: int
    channels: tuple[tuple[int, int], ...]
    opaque: int = 0  # the bits of an alpha channel

    def rgb_view(self, pixels: Bytes) -> Bytes | None:
        """The same memory as RGB, where this format allows that."""
        red, green, blue = (low // 8 for low, _ in self.channels)
        if any(bits != 8 or low % 8 for low, bits in self.channels) or green - red != blue - green:
            return None
        return pixels[..., red :: green - red][..., :3]

    def pack(self, rgb: Bytes, pixels: Bytes) -> None:
        if self == XRGB8888 and rgb.flags.c_contiguous and rgb.shape[1] > 1:
            _swap_into_xrgb(rgb, pixels)
        elif (view := self.rgb_view(pixels)) is None:
            packed = np.full(rgb.shape[:2], self.opaque, "<u4" if self.size > 2 else "<u2")
            for n, (low, bits) in enumerate(self.channels):
                packed |= (rgb[..., n] >> 8 - bits).astype(packed.dtype) << low
            pixels[...] = packed[..., None].view(np.uint8)[..., : self.size]
        elif self == BGR888 and rgb.strides[1:] == (3, 1):
            np.copyto(pixels, rgb)
        else:
            for n in range(3):  # NumPy is slow with an inner loop of three
                view[..., n] = rgb[..., n]

    def blank(self, pixels: Bytes) -> None:
        pixels[...] = list(self.opaque.to_bytes(self.size, "little")) if self.opaque else 0


BGR888 = Format(3, ((0, 8), (8, 8), (16, 8)))  # R, G, B in memory
XRGB8888 = Format(4, ((16, 8), (8, 8), (0, 8)))


def _swap_into_xrgb(rgb: Bytes, pixels: Bytes) -> None:
    """One pass: the byte before a pixel and its R, G, B, read as one big-endian word, is XRGB."""
    height, width, _ = rgb.shape
    words = np.ndarray((height, width - 1), ">u4", rgb.data, offset=2, strides=(3 * width, 3))
    np.copyto(pixels.view("<u4")[:, 1:, 0], words)
    pixels[:, 0, :3] = rgb[:, 0, ::-1]
