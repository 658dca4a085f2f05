"""Jobs that need no hardware: the demo, and `check`, `budget` and `wear` as functions."""

import os

File = str | os.PathLike[str]
