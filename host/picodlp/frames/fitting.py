"""Fits a picture or a video frame to the DMD."""

from functools import lru_cache

import numpy as np
from PIL import Image

from picodlp_boards.errors import InputError, choose

from ..displays.base import Display
from ..displays.yuv import Layout, Rect, Yuv
from . import FITS
from .decoded import Decoded
from .picture_files import as_frame
from .pictures import Picture, Rgb, as_rgb, is_two_valued
from .reducing import Large
from .stored import Size

_EXACT_FITS = ("none", "exact", "nearest")  # these make no new levels, as a scaler would


class Fitter:
    def __init__(self, size: Size, fit: str, linear: bool) -> None:
        self._size = size
        self._fit = choose(fit, FITS, "fit")
        self._linear = linear
        self._placed = lru_cache(maxsize=1)(self._place)  # a video's frames are nearly always alike

    def fit_for(self, display: Display, picture: Picture | Decoded) -> Rgb | Yuv:
        """A video frame is left for the display to convert and scale, if it can and may."""
        needs_rgb = self._linear or self._fit in _EXACT_FITS or display.reshape
        if isinstance(picture, Decoded) and not needs_rgb:
            video = picture.to_yuv()
            if video and display.takes(layout := self._placed(video.layout, picture.aspect)):
                return Yuv(video.planes, layout)
        return self.fit(picture)

    def fit(self, picture: Picture | Decoded) -> Rgb:
        """The result is no larger than the DMD, and is meant for the middle of it."""
        picture = as_frame(picture)
        if not isinstance(picture, Decoded):
            rgb = as_rgb(picture, self._linear)
            self._require_size((rgb.shape[1], rgb.shape[0]), picture)
            return self._resample(rgb, 1.0)
        self._require_size(picture.size, picture)
        width, height = self._scaled(picture.size, picture.aspect)
        keeps_levels = picture.is_two_valued or self._fit == "nearest"
        if width <= self._size[0] and height <= self._size[1] and not keeps_levels:
            return as_rgb(picture.to_rgb((width, height)), self._linear)  # scaled as it converts
        if isinstance(picture, Large) and width < picture.size[0] and not keeps_levels:
            # It overhangs the DMD, as with `cover`. Reduce it as it is read, and only then crop it.
            return self._resample(as_rgb(picture.to_rgb((width, height)), self._linear), 1.0)
        return self._resample(as_rgb(picture.to_rgb(picture.size), self._linear), picture.aspect)

    def _require_size(self, size: Size, picture: Picture | Decoded) -> None:
        if self._fit == "exact" and size != self._size:
            name = getattr(picture, "name", "The picture")
            raise InputError(
                f"{name} is {size[0]}x{size[1]}, and fit=exact takes only the projector's own "
                f"{self._size[0]}x{self._size[1]}. Make it that size, or choose another fit."
            )

    def _place(self, layout: Layout, aspect: float) -> Layout:
        whole = self._scaled(layout.size, aspect)
        width, height = min(whole[0], self._size[0]), min(whole[1], self._size[1])
        place = Rect((self._size[0] - width) // 2, (self._size[1] - height) // 2, width, height)
        # Each cut is even, because U and V have one sample for two pixels.
        x, y = (
            2 * (side * (scaled - shown) // (4 * scaled))
            for side, shown, scaled in zip(layout.size, (width, height), whole, strict=True)
        )
        crop = Rect(x, y, layout.size[0] - 2 * x, layout.size[1] - 2 * y)
        return layout._replace(crop=crop, place=place)

    def _scaled(self, size: Size, aspect: float) -> Size:
        """The whole picture's size on the DMD. `aspect` is a pixel's width over its height."""
        if self._fit in ("stretch", "none", "exact"):
            return self._size if self._fit == "stretch" else size
        width, height = size[0] * aspect, size[1]
        scales = self._size[0] / width, self._size[1] / height
        scale = max(scales) if self._fit == "cover" else min(scales)
        return max(1, round(width * scale)), max(1, round(height * scale))

    def _resample(self, rgb: Rgb, aspect: float) -> Rgb:
        height, width, _ = rgb.shape
        whole = self._scaled((width, height), aspect)
        shown = min(whole[0], self._size[0]), min(whole[1], self._size[1])
        if whole == (width, height):
            x, y = (width - shown[0]) // 2, (height - shown[1]) // 2
            return rgb[y : y + shown[1], x : x + shown[0]]
        x_cut, y_cut = width * (1 - shown[0] / whole[0]) / 2, height * (1 - shown[1] / whole[1]) / 2
        keeps_levels = self._fit == "nearest" or is_two_valued(rgb)
        method = Image.Resampling.NEAREST if keeps_levels else Image.Resampling.BILINEAR
        box = (x_cut, y_cut, width - x_cut, height - y_cut)
        return np.asarray(Image.fromarray(np.ascontiguousarray(rgb)).resize(shown, method, box))
