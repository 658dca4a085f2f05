"""`make bench`, or `make bench ONLY="frames heap"`. docs/performance.md gives each method."""

import os
import sys
import tempfile
from importlib import import_module

GROUPS = ("simulated", "frames", "latency", "server", "panel", "heap", "pico", "captures")

missed = False
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    os.environ |= {"XDG_RUNTIME_DIR": folder, "OPENBLAS_NUM_THREADS": "1"}
    for group in sys.argv[1:] or GROUPS:
        for what, figure, target, is_met in import_module(f"benchmarks.{group}").measure():
            print(f"{what:<52}{figure:<44}{target}{'' if is_met else '  MISSED'}", flush=True)
            missed |= not is_met
sys.exit(missed)
