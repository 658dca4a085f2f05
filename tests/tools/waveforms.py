"""Rails drawn from their corners, and saved as instruments save them."""

import numpy as np

# (ms, volts): a start and a stop that keep every rule with room to spare.
GOOD = {
    "vdd": [(1, 0), (2, 1.8), (60, 1.8), (62, 0)],
    "vddi": [(1, 0), (2, 1.8), (60, 1.8), (62, 0)],
    "voffset": [(4, 0), (5, 10), (50, 10), (52, 0)],
    "vbias": [(10, 0), (13, 18), (40, 18), (46, 0)],
    "vreset": [(10, 0), (12, -14), (40, -14), (44, 0)],
}
LOGIC = {
    "parked": [(19.999, 1), (20, 0), (34.999, 0), (35, 1)],
    "arstz": [(19, 0), (19.1, 1.6), (36, 1.6), (36.1, 0)],
}


def draw(corners, rows=14_000, noise=0.0, bits=None, uneven=False, seed=0):
    """`noise` is a share of each rail's height, and `bits` span one and a half times that."""
    random = np.random.default_rng(seed)
    time_ms = np.sort(random.uniform(0, 70, rows)) if uneven else np.arange(rows) * 70 / rows
    columns = {"time_s": time_ms / 1000}
    for name, points in corners.items():
        volts = np.interp(time_ms, *zip(*points, strict=True))
        height = np.abs(volts).max()
        volts += random.normal(0, noise * height, rows)
        step = 1.5 * height / 2**bits if bits else None
        columns[name] = np.round(volts / step) * step if step else volts
    return columns


def lines(columns, separator=",", time_unit=1.0, digits=7):
    table = np.column_stack([columns["time_s"] / time_unit, *list(columns.values())[1:]])
    return [separator.join(f"{value:.{digits}g}" for value in row) for row in table]


def bench_rails(random, fault=None):
    """A board's rails as functions of milliseconds: ramps up, and RC decays from 60 ms on.

    They keep every DMD's rules with a little room, unless a fault is named.
    """
    draw = random.uniform
    offset_at, offset_ramp = draw(4, 7), draw(0.3, 2)
    bias_at = offset_at + offset_ramp + draw(2.5, 8)
    bias_tau, offset_tau = draw(0.5, 3), draw(0.5, 3)
    offset_off = 60 + 1.2 * bias_tau + draw(1, 4)
    logic_off = offset_off + 2 * offset_tau + bias_tau + draw(3, 8)
    logic = [1.8 * draw(0.98, 1.03), 1, draw(0.2, 1.5), logic_off, draw(1, 4)]
    # Each is its level, the start and length of its ramp, and the start and tau of its decay.
    rails = {
        "vdd": logic,
        "voffset": [10 * draw(0.99, 1.02), offset_at, offset_ramp, offset_off, offset_tau],
        "vbias": [18 * draw(0.99, 1.005), bias_at, draw(0.5, 4), 60, bias_tau],
        "vreset": [-14 * draw(0.99, 1.01), bias_at, draw(0.5, 4), 60, draw(0.5, 2)],
    }
    faults = {
        "early": ("vbias", slice(1, 3), [offset_at + 0.6 * offset_ramp + 0.3, 1.5]),
        "stalled": ("vbias", 0, draw(8, 16)),
        "high": ("voffset", 0, draw(11.3, 12)),
        "together": ("voffset", slice(3, 5), [56, 0.5]),
        "late logic": ("vdd", 1, bias_at + 3),
    }
    if fault:
        rail, at, value = faults[fault]
        rails[rail][at] = value

    def shape(level, on, ramp, off, tau):
        return lambda ms: (
            level * np.clip((ms - on) / ramp, 0, 1) * np.exp(-np.maximum(ms - off, 0) / tau)
        )

    return {rail: shape(*figures) for rail, figures in rails.items()}


def on_a_scope(rails, random):
    """As an 8-bit scope records them: 25 steps a division, noise, and errors of zero and gain."""
    start_ms, end_ms = [(-5, 40), (45, 110), (-10, 110), (-100, 400)][random.integers(4)]
    time_ms = np.linspace(start_ms, end_ms, random.choice([250, 600, 1200, 2500, 10_000]))
    columns, noise = {"time_s": time_ms / 1000}, random.choice([0.1, 0.3, 0.6, 1, 2])
    for rail, shape in rails.items():
        step = random.choice([0.5, 1, 2, 5] if rail == "vdd" else [2, 5, 5, 10]) / 25
        codes = shape(time_ms) * random.uniform(0.985, 1.015) / step + random.uniform(-1, 1)
        columns[rail] = np.round(codes + random.normal(0, noise, len(time_ms))) * step
    return columns
