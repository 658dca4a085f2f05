"""Rails against time, from the simulator or from an oscilloscope."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picodlp_boards.text import writing

Samples = NDArray[np.floating[Any]]

FLAGS = ("powered", "proj_on", "parked")


class Trace(Mapping[str, Samples]):
    """Columns of equal length by name: `time_s`, rails in volts, and flags as 0 or 1."""

    def __init__(self, columns: dict[str, Samples], exact: bool = False) -> None:
        self._columns = columns
        self.exact = exact  # it has no noise, so none is allowed for

    def __getitem__(self, name: str) -> Samples:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        formats = ["%d" if name in FLAGS else "%.6f" for name in self]
        rows = np.column_stack(list(self.values())) + 0.0  # which turns -0 into 0
        with writing(path):
            np.savetxt(path, rows, formats, ",", header=",".join(self), comments="")
