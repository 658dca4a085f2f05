"""Scales a large picture down a band at a time, so that no copy of the whole is ever made."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from .decoded import Decoded
from .limits import reading, require_memory
from .pictures import Pixels, Rgb, as_codes, is_two_valued, require_shape, white_of
from .stored import BAND_PIXELS, Raster, Size, Stored, array_raster, stored_image

LARGE_PIXELS = 9_000_000  # ours: just over 3840 × 2160, the largest picture of any DMD


def reducible(picture: Pixels | Decoded) -> Pixels | Decoded:
    """The picture as it is or, if it is large, in a form that is scaled while it is read."""
    if isinstance(picture, Image.Image) and math.prod(picture.size) > LARGE_PIXELS:
        picture = stored_image(picture)
    elif isinstance(picture, np.ndarray) and math.prod(picture.shape[:2]) > LARGE_PIXELS:
        require_shape(picture.shape, "The array")
        raster = array_raster(picture)
        picture = Stored("The array", raster.size, lambda _: raster)
    if isinstance(picture, Stored) and math.prod(picture.size) > LARGE_PIXELS:
        return Large(picture)
    return picture


class Large(Decoded):
    aspect = 1.0
    is_two_valued = False  # not known until it is decoded; `to_rgb` keeps such a picture so

    def __init__(self, stored: Stored) -> None:
        self._stored, self.name = stored, stored.name
        self.size = stored.turned(stored.size)

    def to_rgb(self, size: Size) -> Rgb:
        """Grey stays grey, and a deep picture stays deep, for `as_rgb` to finish."""
        stored, size = self._stored, self._stored.turned(size)
        with reading(stored.name):
            raster = stored.decode(size)
            codes = raster.mapped(lambda band: as_codes(band, False, stored.name))
            if raster.size != size and all(map(is_two_valued, codes.bands())):
                pixels = _resized(codes, size, Image.Resampling.NEAREST, stored.name)
            else:
                if raster.rows(0, 1).itemsize > 1:  # `linear` needs the dark tones' precision
                    codes = raster.mapped(lambda band: _shares(band, stored.name))
                pixels = _resized(codes, size, Image.Resampling.BILINEAR, stored.name)
        return stored.upright(pixels)


def _shares(values: NDArray[Any], name: str) -> NDArray[np.float32]:
    shares = values.astype(np.float32) / np.float32(white_of(values, name))
    return shares[..., :3] * shares[..., 3:] if shares.shape[2:] == (4,) else shares


def _resized(raster: Raster, size: Size, method: Image.Resampling, name: str) -> NDArray[Any]:
    (width, height), sample = raster.size, np.atleast_3d(raster.rows(0, 1))
    # Sixteen bits hold what a float does, for our purposes, in half the memory.
    dtype = np.dtype(np.uint8 if sample.itemsize == 1 else np.uint16)
    require_memory(math.prod(size) * sample.shape[2] * dtype.itemsize, name)
    result = np.empty((size[1], size[0], sample.shape[2]), dtype)
    scale = height / size[1]
    step = max(1, int(BAND_PIXELS / width / scale))
    reach = math.ceil(scale) + 1  # the filter also reads this many rows on each side
    for first in range(0, size[1], step):
        last = min(first + step, size[1])
        start, end = first * scale, min(last * scale, height)
        top, bottom = max(0, int(start) - reach), min(height, math.ceil(end) + reach)
        box = (0, start - top, width, end - top)
        result[first:last] = _each_channel(
            np.atleast_3d(raster.rows(top, bottom)),
            lambda image, rows=last - first, box=box: image.resize((size[0], rows), method, box),
        )
    return result


def _each_channel(band: NDArray[Any], resize: Callable[..., Image.Image]) -> NDArray[Any]:
    if band.itemsize == 1 and band.shape[2] == 3:
        return np.asarray(resize(Image.fromarray(np.ascontiguousarray(band))))
    planes = (Image.fromarray(np.ascontiguousarray(plane)) for plane in band.transpose(2, 0, 1))
    resized = np.dstack([np.asarray(resize(plane)) for plane in planes])
    return resized if band.itemsize == 1 else np.rint(resized.clip(0, 1) * 65535)
