"""DMD limits, board files and their validator. Internal: use `picodlp`."""
