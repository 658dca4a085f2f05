"""Fits a picture or a video frame to the DMD."""

import numpy as np
from PIL import Image

from picodlp_boards.errors import choose

from . import FITS
from .decoded import Decoded
from .pictures import Picture, Rgb, as_rgb

Size = tuple[int, int]


class Fitter:
    def __init__(self, size: Size, fit: str, linear: bool) -> None:
        self._size = size
        self._fit = choose(fit, FITS, "fit")
        self._linear = linear

    def fit(self, picture: Picture | Decoded) -> Rgb:
        """No larger than the DMD, and meant for the middle of it."""
        if not isinstance(picture, Decoded):
            return self._resample(as_rgb(picture, self._linear), 1.0)
        width, height = self._scaled(picture.size, picture.aspect)
        if width <= self._size[0] and height <= self._size[1] and not picture.is_two_valued:
            return as_rgb(picture.to_rgb((width, height)), self._linear)  # scaled as it converts
        return self._resample(as_rgb(picture.to_rgb(picture.size), self._linear), picture.aspect)

    def _scaled(self, size: Size, aspect: float) -> Size:
        """The whole picture's size on the DMD. `aspect` is a pixel's width over its height."""
        if self._fit in ("stretch", "none"):
            return self._size if self._fit == "stretch" else size
        width, height = size[0] * aspect, size[1]
        scales = self._size[0] / width, self._size[1] / height
        scale = min(scales) if self._fit == "contain" else max(scales)
        return max(1, round(width * scale)), max(1, round(height * scale))

    def _resample(self, rgb: Rgb, aspect: float) -> Rgb:
        height, width, _ = rgb.shape
        whole = self._scaled((width, height), aspect)
        shown = min(whole[0], self._size[0]), min(whole[1], self._size[1])
        if whole == (width, height):
            x, y = (width - shown[0]) // 2, (height - shown[1]) // 2
            return rgb[y : y + shown[1], x : x + shown[0]]
        x_cut, y_cut = width * (1 - shown[0] / whole[0]) / 2, height * (1 - shown[1] / whole[1]) / 2
        two_valued = bool(((rgb == 0) | (rgb == 255)).all())
        method = Image.Resampling.NEAREST if two_valued else Image.Resampling.BILINEAR
        box = (x_cut, y_cut, width - x_cut, height - y_cut)
        return np.asarray(Image.fromarray(np.ascontiguousarray(rgb)).resize(shown, method, box))
