"""One channel, with its noise: where it crosses a level, and whether it truly passes a limit.

A brief breach must stand out of single samples, while a long one need only stand out of their
mean. So every question is asked of the means of blocks of 1, 4, 16... samples. The constants here
are ours.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..trace import Samples
from . import instrument

BLOCK = 4
_LEAST_BLOCKS = 128  # with fewer, a ramp's curve would pass for noise
_ROUNDING_V = 1e-5  # a capture is held in single precision


@dataclass(frozen=True)
class Crossing:
    time_s: float
    rising: bool
    doubt_s: float
    index: int  # the first sample past it


@dataclass(frozen=True)
class Peak:
    index: int
    value: float
    beyond_doubt: bool
    beyond_noise: bool  # it reads past the limit, though the scope's own error may be the cause


class Signal:
    def __init__(self, volts: Samples, sigmas: list[float], floor_v: float) -> None:
        self.volts = volts
        self.sigmas = sigmas  # of the block means, by scale; empty if there is no noise
        self.floor_v = floor_v  # an error that no averaging removes

    @classmethod
    def measured(cls, volts: Samples, is_stepped: bool) -> "Signal":
        signal = cls(volts, [0.0] * max(1, int(math.log(len(volts), BLOCK))), _ROUNDING_V)
        long = [means for means in signal.means if len(means) >= _LEAST_BLOCKS]
        sigmas = [instrument.noise_v(means) for means in long or [volts]]
        step_v = instrument.step_v(volts) if is_stepped else 0.0
        # A scope's zero can be a step out even where the record does not show it.
        signal.floor_v += max(step_v, instrument.offset_v(volts, max(step_v, sigmas[0])))
        if sigmas[0] < step_v / 2:  # too quiet for the steps to average out
            signal.floor_v += step_v / 2
            sigmas[0] = max(sigmas[0], step_v / 4 if sigmas[0] else 0)
        # Noise that is slower than the samples shows only at a coarser scale.
        sigmas = [max(sigmas[scale : scale + 4]) for scale in range(len(sigmas))]
        while len(sigmas) < len(signal.sigmas):
            sigmas.append(sigmas[-1] / math.sqrt(BLOCK))
        signal.sigmas = sigmas
        return signal

    def __sub__(self, other: "Signal") -> "Signal":
        sigmas = [math.hypot(*pair) for pair in zip(self.sigmas, other.sigmas, strict=True)]
        return Signal(self.volts - other.volts, sigmas, math.hypot(self.floor_v, other.floor_v))

    @cached_property
    def means(self) -> list[Samples]:
        means = [self.volts]
        for _ in self.sigmas[1:]:
            end = len(means[-1]) // BLOCK * BLOCK
            means.append(np.add.reduce([means[-1][n:end:BLOCK] for n in range(BLOCK)]) / BLOCK)
        return means

    @cached_property
    def top_v(self) -> float:
        return self.level_v(0, len(self.volts))

    def level_v(self, start: int, end: int) -> float:
        """The level at which it sits when it is highest, between two samples."""
        scale = self.scale_for(float(self.volts[start:end].max()) / 10)
        size = BLOCK**scale
        means = self.means[scale][start // size : end // size]
        return instrument.top_v(
            means if len(means) else self.volts[start:end], 2 * self.doubt_v(scale)
        )

    def sigma(self, scale: int) -> float:
        return self.sigmas[scale] if self.sigmas else 0.0

    def noise_v(self, scale: int) -> float:
        """Noise alone does not reach this far, in a record of this length."""
        if not self.sigmas:
            return 0.0
        return (math.sqrt(2 * math.log(len(self.volts))) + 2) * self.sigmas[scale]

    def doubt_v(self, scale: int) -> float:
        return self.floor_v + self.noise_v(scale)

    def scale_for(self, doubt_v: float) -> int:
        """The finest scale that is this sure, or failing that the coarsest that shows a ramp."""
        if not self.sigmas:
            return 0
        scales = [
            n for n, means in enumerate(self.means) if not n or len(means) >= _LEAST_BLOCKS / 4
        ]
        return next((n for n in scales if self.noise_v(n) <= doubt_v), scales[-1])

    def peak(
        self, sign: int, limit_v: float, start: int = 0, end: int | None = None
    ) -> Peak | None:
        """The highest point (lowest, if `sign` is -1), at the scale that shows it most surely."""
        best: tuple[float, Peak] | None = None
        for scale, means in enumerate(self.means):
            size = BLOCK**scale
            first = -(-start // size)
            part = means[first : None if end is None else end // size]
            if len(part):
                at = int(part.argmax() if sign > 0 else part.argmin())
                value, doubt_v = float(part[at]), self.doubt_v(scale)
                excess_v = sign * (value - limit_v) - doubt_v
                if excess_v > 0:  # say when it began
                    at = int(np.argmax(sign * (part - limit_v) > doubt_v))
                if best is None or excess_v > best[0]:
                    index, past_v = (first + at) * size + size // 2, excess_v + self.floor_v
                    best = excess_v, Peak(index, value, excess_v > 0, past_v > _ROUNDING_V)
        return best[1] if best else None

    def crossings(
        self, time_s: Samples, level_v: float, band_v: float
    ) -> tuple[bool, list[Crossing]]:
        """Whether it starts above the level, and each crossing that noise cannot have made."""
        scale = self.scale_for(band_v)
        means, size = self.means[scale], BLOCK**scale
        band_v = max(min(band_v, self.doubt_v(scale)), self.noise_v(scale))
        side = (means > level_v + band_v).view(np.int8) - (means < level_v - band_v).view(np.int8)
        starts = np.concatenate(([0], np.flatnonzero(np.diff(side)) + 1))
        ends = np.append(starts[1:], len(side))
        sure = side[starts] != 0
        starts, ends = starts[sure], ends[sure]
        if not len(starts):
            return bool(means.mean() >= level_v), []
        sides = side[starts]
        return bool(sides[0] > 0), [
            self._locate(
                time_s, level_v, (ends[n] - 1) * size, (starts[n + 1] + 1) * size, sides[n] < 0
            )
            for n in np.flatnonzero(np.diff(sides))
        ]

    def _locate(
        self, time_s: Samples, level_v: float, start: int, end: int, rising: bool
    ) -> Crossing:
        """Counting the samples on each side finds a crossing through noise, with no smoothing."""
        before = (self.volts[start:end] < level_v) == rising
        at = start + min(max(int(before.sum()), 1), end - start - 1)
        v0, v1 = float(self.volts[at - 1]), float(self.volts[at])
        share = min(max((level_v - v0) / (v1 - v0), 0), 1) if v1 != v0 else 0.5
        step_s = float(time_s[at] - time_s[at - 1])
        doubt_s = 0.0
        if self.sigmas:  # it may be anywhere between two samples, and an offset moves it too
            first_past, last_before = start + before.argmin(), end - 1 - before[::-1].argmax()
            blur_s = max(0.0, float(time_s[last_before] - time_s[first_past]))
            span_s = float(time_s[end - 1] - time_s[start])
            swing_v = abs(float(self.volts[end - 1] - self.volts[start]))
            shift_s = span_s * self.floor_v / max(swing_v, 2 * self.floor_v)
            doubt_s = step_s * max(share, 1 - share) + blur_s / 2 + shift_s
        return Crossing(float(time_s[at - 1]) + share * step_s, bool(rising), doubt_s, int(at))
