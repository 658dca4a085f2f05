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
    """Signals against time. It maps each column's name to an array, and all have one length.

    A simulated trace has all of the columns below, and its rows are 50 µs apart while a rail moves.
    The trace of a capture has the signals that were probed.

    Columns:
        time_s: The time. In a simulated trace, 0 is the first request to turn on.
        vdd, vddi, voffset, vbias, vreset: The DMD's rails, in volts.
        arstz: The DMD's reset input, DMD_DEN_ARSTZ, in volts.
        powered: 1 while the board has input power, and otherwise 0.
        proj_on: The level of the PROJ_ON signal, as 0 or 1.
        parked: 0 while the mirrors run, and otherwise 1.
    """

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
        """Write the trace to a CSV file, with the columns' names in the first row."""
        formats = ["%d" if name in FLAGS else "%.6f" for name in self]
        rows = np.column_stack(list(self.values())) + 0.0  # which turns -0 into 0
        with writing(path):
            np.savetxt(path, rows, formats, ",", header=",".join(self), comments="")
