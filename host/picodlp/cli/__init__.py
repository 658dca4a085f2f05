"""The `picodlp` command: parsing and printing only, with a module for each group in `--help`.

This file imports nothing that takes time, since a Ctrl-C before `main` would print a traceback.
"""

import os
import sys

INTERRUPTED = 130


def main() -> None:
    # NumPy's idle threads would only compete with the decoder and the firmware.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from . import interrupts

        with interrupts.handled():
            from .root import run

            run()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
