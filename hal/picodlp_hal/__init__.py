"""Ports, platform back ends, chip drivers and command tables, for CPython and MicroPython."""
