"""A frame from FFmpeg, and its conversion to RGB."""

from typing import cast

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from .decoded import Decoded
from .pictures import Rgb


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
