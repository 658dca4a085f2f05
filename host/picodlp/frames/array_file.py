"""NumPy's .npy files: one picture, or a stack of them. Nothing is ever unpickled."""

import math
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from picodlp_boards.errors import InputError

from .file import File
from .limits import reading, require_memory
from .pictures import is_one_picture, require_shape
from .reducing import reducible
from .source import Source, Timed
from .stored import Raster, Size, Stored, array_raster, stream_raster


class ArrayFile(Source):
    size: Size

    def __init__(self, file: File) -> None:
        super().__init__(file.name)
        self._file = file
        self._stream: IO[bytes] | None = None
        self._whole: NDArray[Any] | None = None
        with reading(self.name), file.open() as stream:
            is_first_version = npy.read_magic(stream) == (1, 0)
            read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
            self._shape, self._is_by_columns, self._dtype = read(stream)
            self._start = stream.tell()
            stored_bytes = stream.seek(0, 2) - self._start
        if self._dtype.kind not in "biuf":
            raise InputError(f"{self.name} holds {self._dtype.name}, not pixels. Save it as uint8.")
        self.is_still = is_one_picture(self._shape)
        self._frame_shape = self._shape if self.is_still else self._shape[1:]
        require_shape(self._frame_shape, self.name if self.is_still else f"A frame of {self.name}")
        self.size = self._frame_shape[1], self._frame_shape[0]
        self._frame_bytes = math.prod(self._frame_shape) * self._dtype.itemsize
        promised = 1 if self.is_still else self._shape[0]
        self.count = min(promised, stored_bytes // self._frame_bytes)
        if self.count < promised:
            if not self.count or self._is_by_columns:
                raise InputError(f"{self.name} is cut short. Save it again.")
            self.warning = self.cut_short(self.count)

    def frames(self) -> Iterator[Timed]:
        for index in range(self.count or 0):
            yield Timed(reducible(Stored(self.name, self.size, partial(self._decode, index))))

    def close(self) -> None:
        if self._stream:
            self._stream.close()
        self._stream = self._whole = None

    def _decode(self, index: int, _: Size) -> Raster:
        self._stream = self._stream or self._file.open()
        if not self._is_by_columns:
            start = self._start + index * self._frame_bytes
            return stream_raster(self._stream, start, self._frame_shape, self._dtype, self.name)
        if self._whole is None:  # each row is spread over the whole file
            require_memory(math.prod(self._shape) * self._dtype.itemsize, self.name)
            self._stream.seek(0)
            self._whole = npy.read_array(self._stream, allow_pickle=False)
        return array_raster(self._whole if self.is_still else self._whole[index])
