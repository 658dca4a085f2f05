"""The base class of every source of frames. `opening` picks the one for a user's input."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

from picodlp_boards.errors import InputError

from .decoded import Decoded
from .limits import OutOfMemory
from .pictures import Pixels, Rgb


class Timed(NamedTuple):
    picture: Pixels | Decoded
    time_s: float | None = None  # from the first frame, if the source says
    length_s: float = 0


class Source:
    count: int | None = None  # of frames, if that is known
    size: tuple[int, int] | None = None  # of a picture file's first frame
    repeats = True  # `frames` may be called again
    is_still = False
    warning: str | None = None

    def __init__(self, name: str) -> None:
        self.name = name

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self.close()
        if isinstance(error, MemoryError):  # at any step from decoding to drawing
            raise OutOfMemory(self.name) from None

    def frames(self) -> Iterator[Timed]:
        """A frame is good until the next is asked for."""
        raise NotImplementedError

    def exposures(self, fit: Callable[[Pixels | Decoded], Rgb]) -> Iterator[tuple[Rgb, float]]:
        """Each frame, fitted, with the seconds for which it stays up. An untimed frame gets 1."""
        last: tuple[Rgb, Timed] | None = None
        for frame in self.frames():
            if last:
                yield last[0], 1 if frame.time_s is None else frame.time_s - (last[1].time_s or 0)
            last = fit(frame.picture).copy(), frame
        if last is None:
            raise self.empty()
        yield last[0], last[1].length_s or 1

    def empty(self) -> InputError:
        return InputError(self.warning or f"{self.name} has no frames. Check how it was made.")

    def cut_short(self, count: int) -> str:
        return f"{self.name} is cut short or damaged: it gave {count} frames."

    def close(self) -> None:
        pass
