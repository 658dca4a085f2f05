"""What showing a picture and playing a source report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Flip:
    """When the display began to send a frame. The light comes one to four frames later."""

    index: int  # of the frame in its source, counting dropped ones
    time_s: float  # on `time.monotonic`'s clock, or the simulator's


@dataclass(frozen=True)
class PlayReport:
    frames_shown: int
    frames_dropped: int
    seconds: float
    rate_hz: float  # of the flips
    warning: str | None = None  # that the source was cut short, say
    path: str = "software"  # or "yuv-plane" if the display converted the frames, or "both"
