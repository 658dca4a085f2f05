"""The supervisor, its power sequences and the link, for CPython and MicroPython."""

VERSION = "1.1.0"
