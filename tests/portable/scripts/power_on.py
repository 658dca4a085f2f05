"""What a Pico does after a reset, before its REPL. The raw REPL skips main.py."""

import os
import sys

sys.path[0] = ""
for name in sys.argv[1:]:
    if name in os.listdir():
        with open(name) as file:
            source = file.read()
        exec(source)
