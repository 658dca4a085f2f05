"""A frame from FFmpeg, and its conversion to RGB."""

from typing import cast

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from ..displays.yuv import Layout, Rect, Yuv
from .decoded import Decoded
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


class VideoFrame(Decoded):
    def __init__(self, frame: av.VideoFrame, aspect: float, converter: Converter) -> None:
        self._frame = frame
        self._converter = converter
        self._turns = round(frame.rotation / 90) % 4
        sideways = self._turns % 2
        self.size = (frame.height, frame.width) if sideways else (frame.width, frame.height)
        self.aspect = 1 / aspect if sideways else aspect
        self.is_two_valued = frame.format.name in ("monob", "monow")

    def to_rgb(self, size: tuple[int, int]) -> Rgb:
        width, height = size[::-1] if self._turns % 2 else size
        return np.rot90(self._converter.to_rgb(self._frame, width, height), self._turns)

    def to_yuv(self) -> Yuv | None:
        frame = self._frame
        kind, matrix = frame.format.name, _MATRICES.get(frame.colorspace)
        is_plain = not (self._turns or frame.width % 2 or frame.height % 2)
        if kind not in ("yuv420p", "yuvj420p", "nv12") or not (matrix and is_plain):
            return None
        if any(plane.line_size < 0 for plane in frame.planes):  # it is stored bottom up
            return None
        y, *chroma = (
            np.frombuffer(plane, np.uint8).reshape(plane.height, -1)  # type: ignore[call-overload]
            for plane in frame.planes
        )
        u, v = (chroma[0][:, 0::2], chroma[0][:, 1::2]) if kind == "nv12" else chroma
        planes = y[:, : frame.width], u[:, : frame.width // 2], v[:, : frame.width // 2]
        is_full_range = kind == "yuvj420p" or frame.color_range == _FULL_RANGE
        whole = Rect(0, 0, *self.size)
        return Yuv(planes, Layout(self.size, matrix, is_full_range, whole, whole))
