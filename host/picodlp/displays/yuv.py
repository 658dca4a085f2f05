"""A video frame as its decoder made it, for a display that converts and scales by itself."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from .pixels import Bytes

Planes = tuple[Bytes, Bytes, Bytes]  # Y, and then U and V at half the width and height

# The weights of red and blue in Y, from each ITU-R recommendation.
_WEIGHTS = {"BT.601": (0.299, 0.114), "BT.709": (0.2126, 0.0722), "BT.2020": (0.2627, 0.0593)}


class Rect(NamedTuple):
    x: int
    y: int
    width: int
    height: int


class Layout(NamedTuple):
    """All that a display must know, to say whether it can show a frame."""

    size: tuple[int, int]  # both even
    matrix: str
    is_full_range: bool
    crop: Rect  # the part of the frame that is shown
    place: Rect  # where that goes on the screen


class Yuv(NamedTuple):
    planes: Planes
    layout: Layout

    def as_seen(self, screen: tuple[int, int]) -> Bytes:
        """The RGB that a display makes of it. This is slow, and only for simulated snapshots."""
        (width, height), matrix, is_full_range, crop, place = self.layout
        scaled = []
        for plane in self.planes:
            image = Image.fromarray(np.ascontiguousarray(plane))
            across, down = image.width / width, image.height / height
            right, bottom = crop.x + crop.width, crop.y + crop.height
            box = (crop.x * across, crop.y * down, right * across, bottom * down)
            image = image.resize((place.width, place.height), Image.Resampling.BILINEAR, box)
            scaled.append(np.asarray(image, np.float32))
        black, luma_span, chroma_span = (0, 255, 255) if is_full_range else (16, 219, 224)
        y, (u, v) = (scaled[0] - black) / luma_span, ((c - 128) / chroma_span for c in scaled[1:])
        red_weight, blue_weight = _WEIGHTS[matrix]
        red, blue = y + 2 * (1 - red_weight) * v, y + 2 * (1 - blue_weight) * u
        green = (y - red_weight * red - blue_weight * blue) / (1 - red_weight - blue_weight)
        seen = np.zeros((screen[1], screen[0], 3), np.uint8)
        area = seen[place.y : place.y + place.height, place.x : place.x + place.width]
        area[...] = np.rint(255 * np.dstack([red, green, blue]).clip(0, 1))
        return seen
