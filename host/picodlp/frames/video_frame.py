"""A frame from FFmpeg, and its conversion to RGB."""

from functools import lru_cache
from typing import Any, cast

import av
import numpy as np
from av.video.reformatter import VideoReformatter
from numpy.typing import NDArray

from ..displays.yuv import Layout, Rect, Yuv
from .decoded import Decoded
from .hdr import Hdr
from .pictures import Rgb

# FFmpeg's numbers, which are those of ITU-T H.273. Its scaler reads "unspecified" (2) as BT.601.
_MATRICES = {1: "BT.709", 2: "BT.601", 5: "BT.601", 6: "BT.601", 9: "BT.2020"}
_FULL_RANGE = 2


class Converter:
    """FFmpeg's scaler. It is slow to set up, so each of its two jobs keeps its own."""

    def __init__(self) -> None:
        self._enlarger, self._colorer = VideoReformatter(), VideoReformatter()

    def to_rgb(self, frame: av.VideoFrame, width: int, height: int) -> Rgb:
        """RGBA, if the frame has transparency."""
        kind, span = frame.format, frame.color_range
        if kind.name.startswith("yuv") and width > frame.width and height > frame.height:
            # Enlarging the planes and then converting takes half the time of doing both at once.
            frame = self._enlarger.reformat(
                frame, width, height, src_color_range=span, dst_color_range=span
            )
        target = "rgba" if any(part.is_alpha for part in kind.components) else "rgb24"
        converted = self._colorer.reformat(frame, width, height, target, src_color_range=span)
        return cast(Rgb, converted.to_ndarray())

    def to_deep_rgb(self, frame: av.VideoFrame, width: int, height: int) -> NDArray[np.uint16]:
        span = frame.color_range
        converted = self._colorer.reformat(frame, width, height, "rgb48le", src_color_range=span)
        return cast(NDArray[np.uint16], converted.to_ndarray())


class VideoFrame(Decoded):
    def __init__(
        self, frame: av.VideoFrame, aspect: float, hdr: Hdr | None, converter: Converter
    ) -> None:
        self._frame = frame
        self._hdr = hdr
        self._converter = converter
        self._turns = round(frame.rotation / 90) % 4
        sideways = self._turns % 2
        self.size = (frame.height, frame.width) if sideways else (frame.width, frame.height)
        self.aspect = 1 / aspect if sideways else aspect
        self._kind = frame.format.name
        self.is_two_valued = self._kind in ("monob", "monow")

    def to_rgb(self, size: tuple[int, int]) -> Rgb:
        width, height = size[::-1] if self._turns % 2 else size
        if self._hdr:
            rgb = self._hdr.to_ordinary(self._converter.to_deep_rgb(self._frame, width, height))
        else:
            rgb = self._converter.to_rgb(self._frame, width, height)
        return np.rot90(rgb, self._turns)

    def to_yuv(self) -> Yuv | None:
        frame, (width, height) = self._frame, self.size
        layout = _layout(self._kind, self.size, frame.colorspace, frame.color_range)
        if self._turns or self._hdr or not layout:
            return None
        y, u, *v = frame.planes
        if y.line_size < 0:  # it is stored bottom up
            return None
        half = (height // 2, width // 2)
        if v:
            return Yuv((_view(y, (height, width)), _view(u, half), _view(v[0], half)), layout)
        return Yuv((_view(y, (height, width)), _view(u, half, 0, 2), _view(u, half, 1, 2)), layout)


@lru_cache(maxsize=16)
def _layout(kind: str, size: tuple[int, int], colorspace: int, span: int) -> Layout | None:
    is_even = not (size[0] % 2 or size[1] % 2)
    if kind not in ("yuv420p", "yuvj420p", "nv12") or colorspace not in _MATRICES or not is_even:
        return None
    whole = Rect(0, 0, *size)
    return Layout(
        size, _MATRICES[colorspace], kind == "yuvj420p" or span == _FULL_RANGE, whole, whole
    )


def _view(plane: Any, shape: tuple[int, int], offset: int = 0, step: int = 1) -> Rgb:
    """NV12 has U and V in turn in one plane, so each is every second byte of it."""
    return np.ndarray(shape, np.uint8, plane, offset, (plane.line_size, step))
