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
