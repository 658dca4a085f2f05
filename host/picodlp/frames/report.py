"""What showing a picture and playing a source report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Flip:
    """When the display began to send a frame. The light comes one to four frames later.

    Attributes:
        index: The frame's place in its source, counted from 0. Dropped frames count too.
        time_s: The time, on the clock of `time.monotonic` or of the simulator.
    """

    index: int
    time_s: float


@dataclass(frozen=True)
class PlayReport:
    """The result of `Projector.play`.

    Attributes:
        frames_shown: How many frames were shown.
        frames_dropped: How many frames were left out because they were late.
        seconds: The time from the first frame to the end.
        rate_hz: How many frames were shown per second.
        warning: What went wrong without stopping the playing, such as a file that was cut short, or
            None.
        path: What converted the frames to RGB: `software`, `yuv-plane` for the display's hardware,
            or `both`.
    """

    frames_shown: int
    frames_dropped: int
    seconds: float
    rate_hz: float
    warning: str | None = None
    path: str = "software"
