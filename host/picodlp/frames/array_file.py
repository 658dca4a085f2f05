"""NumPy's .npy files: one picture, or a stack of them. Nothing is ever unpickled."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from picodlp_boards.errors import InputError

from .file import File
from .limits import reading, require_memory
from .pictures import is_one_picture, require_shape
from .reducing import reducible
from .source import Source, Timed
from .stored import Raster, Size, Stored, array_raster, stream_raster


class _Layout(NamedTuple):
    shape: tuple[int, ...]
    is_by_columns: bool
    dtype: np.dtype[Any]
    start: int

    @property
    def frame_shape(self) -> tuple[int, ...]:
        return self.shape if is_one_picture(self.shape) else self.shape[1:]

    @property
    def frame_bytes(self) -> int:
        return math.prod(self.frame_shape) * self.dtype.itemsize


class ArrayFile(Source):
    size: Size

    def __init__(self, file: File) -> None:
        super().__init__(file.name)
        self._file = file
        with reading(self.name), file.open() as stream:
            is_first_version = npy.read_magic(stream) == (1, 0)
            read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
            self._layout = layout = _Layout(*read(stream), stream.tell())
            stored_bytes = stream.seek(0, 2) - layout.start
        if layout.dtype.kind not in "biuf":
            raise InputError(
                f"{self.name} holds {layout.dtype.name}, not pixels. Save it as uint8."
            )
        self.is_still = is_one_picture(layout.shape)
        require_shape(layout.frame_shape, self.name if self.is_still else f"A frame of {self.name}")
        self.size = layout.frame_shape[1], layout.frame_shape[0]
        promised = 1 if self.is_still else layout.shape[0]
        self.count = max(0, min(promised, stored_bytes // layout.frame_bytes))
        if self.count != promised:
            if not self.count or layout.is_by_columns:
                raise InputError(f"{self.name} is cut short. Save it again.")
            self.warning = self.cut_short(self.count)

    def frames(self) -> Iterator[Timed]:
        with reading(self.name):
            reader = _Reader(self._file, self._layout)
        for index in range(self.count or 0):
            yield Timed(reducible(Stored(self.name, self.size, partial(reader.decode, index))))


class _Reader:
    def __init__(self, file: File, layout: _Layout) -> None:
        self._name, self._stream, self._layout = file.name, file.open_for(self), layout

    def decode(self, index: int, _: Size) -> Raster:
        layout = self._layout
        if layout.is_by_columns:
            return array_raster(self._whole if is_one_picture(layout.shape) else self._whole[index])
        start = layout.start + index * layout.frame_bytes
        return stream_raster(self._stream, start, layout.frame_shape, layout.dtype, self._name)

    @cached_property
    def _whole(self) -> NDArray[Any]:
        """Stored by columns, each row is spread over the whole file."""
        require_memory(math.prod(self._layout.shape) * self._layout.dtype.itemsize, self._name)
        self._stream.seek(0)
        return npy.read_array(self._stream, allow_pickle=False)
