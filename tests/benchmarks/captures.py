"""`check` on ten million noisy rows, beside numpy.loadtxt on the same file."""

import tracemalloc

import numpy as np

import picodlp
from benchmarks import alternate, at_most
from tools.waveforms import GOOD, draw

FOUR = {rail: GOOD[rail] for rail in ("vdd", "voffset", "vbias", "vreset")}


def write(rows):
    columns = draw(FOUR, rows, noise=0.005, bits=8)
    table, formats = np.column_stack(list(columns.values())), ["%.9f"] + ["%.3f"] * 4
    np.savetxt(f"{rows}.csv", table, formats, ",", header=",".join(columns), comments="")
    return f"{rows}.csv"


def check(path):
    assert picodlp.check(path, "DLP3010").violations == []


def peak_mb(path):
    tracemalloc.start()
    check(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure():
    small, large = write(1_000_000), write(10_000_000)
    ours, peer, tenth = alternate(
        lambda: check(large),
        lambda: np.loadtxt(large, delimiter=",", skiprows=1),
        lambda: check(small),
        blocks=3,
    )
    yield at_most("check of 10 million rows, over loadtxt", ours / peer, 2, "x", f"({ours:.1f} s)")
    yield at_most("  its time, over that for 1 million", ours / tenth, 12, "x")
    large_mb = peak_mb(large)
    yield at_most(
        "  its memory, over that for 1 million",
        large_mb / peak_mb(small),
        12,
        "x",
        f"({large_mb:.0f} MB)",
    )
