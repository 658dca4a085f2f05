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

BLOCK = 4
_LEAST_BLOCKS = 128  # with fewer, a ramp's curve would pass for noise
_CHUNKS = 32
_COARSEST_STEP = 0.025  # of the rail: an 8-bit scope that shows six times the rail's height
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


class Signal:
    def __init__(self, volts: Samples, sigmas: list[float], floor_v: float) -> None:
        self.volts = volts
        self.sigmas = sigmas  # of the block means, by scale; empty if there is no noise
        self.floor_v = floor_v  # an error that no averaging removes

    @classmethod
    def measured(cls, volts: Samples, nominal_v: float) -> "Signal":
        signal = cls(volts, [0.0] * max(1, int(math.log(len(volts), BLOCK))), _ROUNDING_V)
        sigmas = [_noise(means) for means in signal.means if len(means) >= _LEAST_BLOCKS]
        step_v = _step(volts, _COARSEST_STEP * nominal_v)
        sigmas = sigmas or [_noise(volts)]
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
        return Signal(self.volts - other.volts, sigmas, self.floor_v + other.floor_v)

    @cached_property
    def means(self) -> list[Samples]:
        means = [self.volts]
        for _ in self.sigmas[1:]:
            end = len(means[-1]) // BLOCK * BLOCK
            means.append(np.add.reduce([means[-1][n:end:BLOCK] for n in range(BLOCK)]) / BLOCK)
        return means

    def sigma(self, scale: int) -> float:
        return self.sigmas[scale] if self.sigmas else 0.0

    def doubt_v(self, scale: int) -> float:
        """Noise alone does not reach this far, in a record of this length."""
        reach = math.sqrt(2 * math.log(len(self.volts))) + 2
        return self.floor_v + reach * self.sigma(scale)

    def scale_for(self, doubt_v: float) -> int:
        """The finest scale that is this sure, or failing that the coarsest that shows a ramp."""
        scales = [
            n for n, means in enumerate(self.means) if not n or len(means) >= _LEAST_BLOCKS / 4
        ]
        return next((n for n in scales if self.doubt_v(n) - self.floor_v <= doubt_v), scales[-1])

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
                    best = excess_v, Peak((first + at) * size + size // 2, value, excess_v > 0)
        return best[1] if best else None

    def crossings(
        self, time_s: Samples, level_v: float, band_v: float
    ) -> tuple[bool, list[Crossing]]:
        """Whether it starts above the level, and each crossing that noise cannot have made."""
        scale = self.scale_for(band_v)
        means, size = self.means[scale], BLOCK**scale
        band_v = min(band_v, self.doubt_v(scale))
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
        first_past, last_before = start + before.argmin(), end - 1 - before[::-1].argmax()
        blur_s = max(0.0, float(time_s[last_before] - time_s[first_past]))
        doubt_s = (step_s + blur_s) / 2 if self.sigmas else 0
        return Crossing(float(time_s[at - 1]) + share * step_s, bool(rising), doubt_s, int(at))


def _noise(volts: Samples) -> float:
    """From second differences, which a ramp does not raise; the median leaves out its corners."""
    size = len(volts) // _CHUNKS
    if size < 4:
        return 0.0
    chunks = volts[: size * _CHUNKS].reshape(_CHUNKS, size)[:, :4096]
    return float(np.median(np.sqrt(np.mean(np.diff(chunks, 2) ** 2, axis=1) / 6)))


def _step(volts: Samples, coarsest_v: float) -> float:
    """The converter's step, if the record shows a staircase of them."""
    moves = np.abs(np.diff(volts[:: len(volts) // 200_000 + 1]))
    step_v = float(moves[moves > 0].min(initial=np.inf))
    stairs = np.count_nonzero((moves[:-1] > 0) & (moves[:-1] < 2.5 * step_v) & (moves[1:] == 0))
    return step_v if step_v <= coarsest_v and stairs >= 5 else 0.0
