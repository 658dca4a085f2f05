"""A frame of HDR video. Its planes are not plain YUV, so it can only be had as RGB."""

from collections.abc import Callable

import av
import numpy as np

from .decoded import Decoded
from .hdr import Hdr
from .pictures import Rgb


class HdrFrame(Decoded):
    is_two_valued = False

    def __init__(
        self, frame: av.VideoFrame, aspect: float, hdr: Hdr, reformat: Callable[..., av.VideoFrame]
    ) -> None:
        self._frame, self._hdr, self._reformat = frame, hdr, reformat
        self._turns = round(frame.rotation / 90) % 4
        sideways = self._turns % 2
        self.size = (frame.height, frame.width) if sideways else (frame.width, frame.height)
        self.aspect = 1 / aspect if sideways else aspect

    def to_rgb(self, size: tuple[int, int]) -> Rgb:
        frame, (width, height) = self._frame, size[::-1] if self._turns % 2 else size
        deep = self._reformat(frame, width, height, "rgb48le", src_color_range=frame.color_range)
        return np.rot90(self._hdr.to_ordinary(deep.to_ndarray()), self._turns)
