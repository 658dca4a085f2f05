"""How good a channel is, measured from its own record: its noise, its step and its offset.

The constants here are ours.
"""

import numpy as np

from ..trace import Samples

_CHUNKS = 32
_MOST_SAMPLES = 200_000
_COARSEST_STEP_V = 1.0  # an 8-bit scope at 20 V a division has steps of 0.8 V
_LEAST_STAIRS = 5
_MOST_OFFSET = 3  # in steps: scopes allow themselves about a tenth of a division


def noise_v(volts: Samples) -> float:
    """From second differences, which a ramp does not raise; the median leaves out its corners."""
    size = max(len(volts) // _CHUNKS, 5)
    if len(volts) < 4 * size:
        return 0.0
    chunks = volts[: len(volts) // size * size].reshape(-1, size)[:, :4096]
    return float(np.median(np.sqrt(np.mean(np.diff(chunks, 2) ** 2, axis=1) / 6)))


def shows_steps(volts: Samples) -> bool:
    """Whether the record is a converter's: it rests on its steps, or flickers between them.

    A straight ramp also moves by equal steps, but it does neither.
    """
    moves = np.diff(_some(volts))
    is_small = (moves[:-1] != 0) & (np.abs(moves[:-1]) < 2.5 * step_v(volts))
    return bool(np.count_nonzero(is_small & (moves[:-1] * moves[1:] <= 0)) >= _LEAST_STAIRS)


def step_v(volts: Samples) -> float:
    """The least gap between two readings, if that could be a converter's step."""
    gap_v = float(np.diff(np.unique(_some(volts))).min(initial=np.inf))
    return gap_v if gap_v <= _COARSEST_STEP_V else 0.0


def offset_v(volts: Samples, grain_v: float) -> float:
    """How far from zero it reads while the rail is off, as far as the scope can be the cause."""
    size = max(len(volts) // _CHUNKS, 1)
    rest_v = min(abs(float(part.mean())) for part in (volts[:size], volts[-size:]))
    return rest_v if rest_v <= _MOST_OFFSET * grain_v else 0.0


def top_v(volts: Samples, spread_v: float) -> float:
    """The level at which it sits when it is highest. `spread_v` is how far noise can move it."""
    some = _some(volts)
    return float(np.median(some[some >= some.max() - spread_v]))


def _some(volts: Samples) -> Samples:
    return volts[:: len(volts) // _MOST_SAMPLES + 1]
