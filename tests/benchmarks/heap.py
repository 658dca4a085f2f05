"""The compiled bundle's heap, on both desktop builds of MicroPython. It must not grow.

Its size has no target here: `pico.py` measures what is left free on the real Pico build.
"""

import json
from pathlib import Path

from benchmarks import at_most, reported
from picodlp.setup.deploy import write_bundle
from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board
from portable.interpreters import run_script
from support import ROOT, edited, micropython

ON_A_PICO = (('"linux"', '"pico"'), ("sda = 23", "sda = 4"), ("scl = 24", "scl = 5"))
BUILDS = {
    "32-bit": ["node", ROOT / "tests/system/micropython32.mjs"],
    "64-bit": [micropython(), "-X", "heapsize=8M"],
}


def measure():
    boards = [load_board(name) for name in ("bench-rails-pico", "ref-dlp3010-pico")]
    boards.append(load_board(ROOT / "tests/boards/format-1/everything.toml"))  # the largest
    boards += [edited(name, *ON_A_PICO) for name in ("ref-dlp230np", "ref-dlp390tp")]
    for build, interpreter in BUILDS.items():
        for board in boards:
            bundle = Path(board.name).resolve()
            write_bundle(board, bundle)
            Path("job.json").write_text(
                json.dumps({"config": firmware_config(board), "soak": board.name == "ref-dlp230np"})
            )
            printed = run_script("heap.py", *interpreter, path=[bundle / "lib", ROOT / "tools"])
            loaded, growth = json.loads(printed)
            yield reported(f"heap, {build}, {board.name}", f"{loaded / 1024:.2f} KiB")
            if growth is not None:
                yield at_most(
                    "  growth after 10,000 requests and an hour", growth / 1024, 0, " KiB"
                )
