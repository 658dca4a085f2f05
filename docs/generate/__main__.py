"""`python -m generate FOLDER` writes the pages into that folder. `make docs` runs it."""

import sys
from pathlib import Path

from . import api, cli, commands, faults

for name, module in {"api": api, "cli": cli, "commands": commands, "faults": faults}.items():
    Path(sys.argv[1], f"{name}.md").write_text(module.page(), encoding="utf-8", newline="\n")
