"""What the numbers in a grey or RGB page of a TIFF file mean."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_MIN_IS_WHITE, _RGB = 0, 2  # photometric interpretations
_UNASSOCIATED_ALPHA = 2  # associated alpha is multiplied in already, which lays it over black


class Scale(NamedTuple):
    black: int
    white: int
    clips: bool = False


def scale_of(bands: Iterable[NDArray[Any]]) -> Scale | None:
    """Signed and wide integers have no usual white, so this rule is ours.

    Programs often put 8-bit or 16-bit values in a wide type, and those keep their own white.
    """
    least, most, span = 0, 0, None
    for band in bands:
        least, most = min(least, int(band.min())), max(most, int(band.max()))
        span = np.iinfo(band.dtype)
    if span is None:
        return None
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
