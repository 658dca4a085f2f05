"""The supervisor, its power sequences and the link, for CPython and MicroPython."""

VERSION = "1.0.0"
