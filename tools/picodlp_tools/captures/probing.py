"""Whether a channel can be believed: its scale may be wrong, or it may be clipped."""

import numpy as np

from picodlp_boards.dmd import HIGH_RAILS, Dmd

from ..rules.instrument import noise_v
from ..trace import Samples

# The scales that would mend a channel, and what each says of it.
_SLIPS = {
    10: "a 10× probe that the scope was not set for",
    0.1: "a 1× probe on a scope that was set for 10×",
    0.001: "millivolts",
    0.01: "millivolts, through a 10× probe that the scope was not set for",
    1e-6: "microvolts",
    0.0001: "millivolts, from a 1× probe on a scope that was set for 10×",
}
MOST_LIKELY_V = 60  # ours: no fault on such a board reads higher
_NEAR = 0.15  # ours: how close a level must be to a rail's, to look like it


def likely_slip(rail: str, volts: Samples, level_v: float, dmd: Dmd) -> tuple[float, str] | None:
    """The scale that would mend a channel that is out by a power of ten, and the likely cause."""
    some = volts[:: len(volts) // 100_000 + 1]
    is_noise = abs(level_v) < 5 * noise_v(some[np.isfinite(some)])  # a rail that is off
    for factor, cause in _SLIPS.items():
        if is_near(level_v * factor, dmd.nominal_v(rail)) and not is_noise:
            return factor, cause
    return (0.001, _SLIPS[0.001]) if abs(level_v) > MOST_LIKELY_V else None


def clipped_at(rail: str, volts: Samples, dmd: Dmd) -> float | None:
    """The size at which the channel runs out of range. Over-range marks are replaced by it."""
    sign = -1 if rail == "vreset" else 1
    marks = np.isinf(volts)
    if marks.any():
        inside = volts[np.isfinite(volts)] if np.isfinite(volts).any() else np.zeros(1)
        was_over = bool((volts == sign * np.inf).any())
        np.clip(volts, inside.min(), inside.max(), out=volts)
        if was_over:
            return float((sign * inside).max())
    some = sign * volts[:: len(volts) // 100_000 + 1]
    some = some[~np.isnan(some)]
    top, least = float(some.max(initial=0)), min(map(abs, dmd.range_v(rail)))
    flat = np.flatnonzero(some == top)
    if len(flat) < max(20, len(some) // 50) or top < least / 5:
        return None
    # A live input never holds one value, so a top that does, under a noisy floor, is a limit.
    held = len(flat) > 0.9 * np.count_nonzero(some > 0.97 * top)
    held &= np.count_nonzero(np.diff(flat) > 1) <= max(5, len(flat) // 50)
    moves = np.diff(some[np.abs(some) < top / 10])
    flicker = min(np.mean(moves > 0), np.mean(moves < 0)) if len(moves) > 20 else 0
    # A quiet scope can hold one code, so a top near the rail's range needs more noise under it.
    noisy = flicker > (0.1 if top < 0.95 * least else 0.3)
    return top if held and (noisy or (rail in HIGH_RAILS and top < 0.75 * least)) else None


def is_near(level_v: float, nominal_v: float) -> bool:
    return abs(level_v / nominal_v - 1) < _NEAR
