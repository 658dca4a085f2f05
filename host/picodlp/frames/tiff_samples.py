"""What the numbers in a grey or RGB page of a TIFF file mean."""

from collections.abc import Iterable
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_MIN_IS_WHITE, _RGB = 0, 2  # photometric interpretations
_UNASSOCIATED_ALPHA = 2  # associated alpha is multiplied in already, which lays it over black


class Scale(NamedTuple):
    black: int
    white: int
    clips: bool = False


def scale_of(bands: Iterable[NDArray[Any]]) -> Scale:
    """Signed and wide integers have no usual white, so this rule is ours.

    Programs often put 8-bit or 16-bit values in a wide type, and those keep their own white.
    """
    least = most = 0
    for band in bands:
        least, most = min(least, int(band.min())), max(most, int(band.max()))
        span = np.iinfo(band.dtype)
    if least < span.min // 2:
        return Scale(span.min, span.max)
    narrower = (white for white in (255, 65535) if most <= white and span.bits > 16)
    return Scale(0, next(narrower, span.max), least < 0)


def as_pixels(samples: NDArray[Any], page: Any, scale: Scale | None) -> NDArray[Any]:
    """From height × width × samples, to an array as `as_rgb` takes it."""
    if samples.dtype.kind == "u" and not scale and page.bitspersample not in (8, 16):
        scale = Scale(0, (1 << page.bitspersample) - 1)
    if scale:
        shares = (samples.astype(np.float32) - scale.black) / float(scale.white - scale.black)
        samples = shares.clip(0, 1)
    channels = 3 if page.photometric == _RGB else 1
    colours = samples[..., :channels]
    if page.photometric == _MIN_IS_WHITE:
        colours = 1 - colours if colours.dtype.kind == "f" else ~colours
    if _UNASSOCIATED_ALPHA not in page.extrasamples:
        return colours
    alpha = samples[..., channels + page.extrasamples.index(_UNASSOCIATED_ALPHA)]
    return np.dstack([*[colours] * (3 // channels), alpha])


def unpacked(stream: IO[bytes], page: Any) -> NDArray[np.uint16]:
    """Uncompressed samples of 9 to 15 bits, as cameras pack them, in tifffile's shape."""
    planes, _, height, width, interleaved = page.shaped
    bits, per_row = page.bitspersample, width * interleaved
    row_bytes, starts = -(-per_row * bits // 8), np.arange(per_row) * bits
    samples = np.empty((planes, height, per_row), np.uint16)
    strips = iter(page.dataoffsets)
    for plane in samples:
        for index, row in enumerate(plane):
            if index % page.rowsperstrip == 0:
                stream.seek(next(strips))
            # Each sample lies within the three bytes that start with its first bit.
            data = np.frombuffer(stream.read(row_bytes) + bytes(2), np.uint8).astype(np.uint32)
            words = (data[:-2] << 16 | data[1:-1] << 8 | data[2:])[starts // 8]
            row[:] = words >> (24 - bits - starts % 8) & (1 << bits) - 1
    return samples.reshape(page.shaped)
