"""Raw frames from a pipe or a file: 8-bit RGB, row after row, with nothing between the frames."""

import sys
from collections.abc import Iterator
from typing import IO

import numpy as np

from .limits import require_size
from .source import Source, Timed


class RawFrames(Source):
    repeats = False

    def __init__(self, name: str, stream: IO[bytes], size: tuple[int, int]) -> None:
        super().__init__(name)
        require_size(max(size[0], 0), max(size[1], 0), f"A frame of {size[0]}x{size[1]}")
        self._stream = stream
        self._shape = (size[1], size[0], 3)

    def frames(self) -> Iterator[Timed]:
        length = int(np.prod(self._shape))
        while len(data := self._stream.read(length)) == length:
            yield Timed(np.frombuffer(data, np.uint8).reshape(self._shape))
        if data:
            self.warning = (
                f"{self.name} is cut short: its last frame has {len(data)} bytes of {length}. "
                "Check --size."
            )

    def close(self) -> None:
        if self._stream is not getattr(sys.stdin, "buffer", None):
            self._stream.close()
