"""What every display does with its two buffers."""

import math
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .pixels import Bytes, Format
from .yuv import Layout, Planes, Yuv

BLACK = np.zeros((0, 0, 3), np.uint8)  # what is drawn goes on black, so this is all black


class Display:
    is_real = True  # a person can watch it, even if the projector is simulated

    def __init__(self, buffers: list[Bytes], pixel_format: Format, period_s: float) -> None:
        height, width, _ = buffers[0].shape
        self.size = width, height
        self.period_s = period_s  # of one refresh, or 0 if flips wait for none
        self.warnings: list[str] = []
        self.reshape: Callable[[Bytes], Bytes] | None = None  # is given each RGB frame first
        self._buffers = buffers
        self._format = pixel_format
        self._back = 1
        self._drawn = [(0, 0), (0, 0)]  # the size of what each holds; outside that it is black
        self._videos: list[Yuv | None] = [None, None]  # what is shown over each
        self._lent: Bytes | None = None  # stands in for a buffer that cannot be seen as RGB
        for buffer in buffers:
            pixel_format.blank(buffer)

    def takes(self, layout: Layout) -> bool:
        """Whether it can convert and scale such video frames by itself. Any thread may ask."""
        return False

    def draw(self, frame: Bytes | Yuv) -> None:
        """Draw into the hidden buffer, on black. RGB goes in the middle, and must fit."""
        if isinstance(frame, Yuv):
            if self._drawn[self._back] != (0, 0):  # or it would show round the video
                self._draw_rgb(BLACK)
            memory = self._yuv_memory(self._back, frame.layout)
            for target, plane in zip(memory, frame.planes, strict=True):
                np.copyto(target, plane)
            self._videos[self._back], self._lent = Yuv(memory, frame.layout), None
        else:
            self._draw_rgb(self.reshape(frame) if self.reshape else frame)

    def canvas(self) -> Bytes:
        self._drawn[self._back], self._videos[self._back] = self.size, None
        view = self._format.rgb_view(self._buffers[self._back])
        if view is None or self.reshape:
            view = self._lent = np.zeros((self.size[1], self.size[0], 3), np.uint8)
        return view

    def flip(self) -> float:
        """Show the hidden buffer. Returns when it is showing, with the time at which it began."""
        if self._lent is not None:
            self.draw(self._lent)
        time_s = self._present(self._back)
        self._back ^= 1
        return time_s

    def front(self) -> Bytes | Callable[[], Bytes] | None:
        """What is showing, as RGB, or the function that works that out."""
        if video := self._videos[self._back ^ 1]:
            return partial(video.as_seen, self.size)
        return self._format.rgb_view(self._buffers[self._back ^ 1])

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def close(self) -> None:
        pass

    def _draw_rgb(self, rgb: Bytes) -> None:
        buffer, (height, width) = self._buffers[self._back], rgb.shape[:2]
        was_width, was_height = self._drawn[self._back]
        if was_width > width or was_height > height:
            self._format.blank(buffer)
        self._drawn[self._back], self._lent = (width, height), None
        self._videos[self._back] = None
        x, y = (self.size[0] - width) // 2, (self.size[1] - height) // 2
        self._format.pack(rgb, buffer[y : y + height, x : x + width])

    def _yuv_memory(self, index: int, layout: Layout) -> Planes:
        raise NotImplementedError

    def _warn(self, text: str) -> None:
        """At once, because a script that only calls `show` never sees a report."""
        self.warnings.append(text)
        warnings.warn(text, RuntimeWarning, stacklevel=2)

    def _present(self, index: int) -> float:
        """With no refresh of its own to wait for, a display keeps to a grid of them."""
        if not self.period_s:
            return self.now()
        refresh_s = (math.floor(self.now() / self.period_s + 1e-6) + 1) * self.period_s
        self.sleep(max(0, refresh_s - self.now()))
        return refresh_s


def rows_of(
    memory: Any, size: tuple[int, int], pixel_format: Format, pitch: int, offset: int = 0
) -> Bytes:
    """Mapped memory as height × width × bytes. Its rows may be padded."""
    shape = (size[1], size[0], pixel_format.size)
    return np.ndarray(shape, np.uint8, memory, offset, (pitch, pixel_format.size, 1))


def in_memory(size: tuple[int, int], pixel_format: Format) -> list[Bytes]:
    return [np.empty((size[1], size[0], pixel_format.size), np.uint8) for _ in range(2)]
