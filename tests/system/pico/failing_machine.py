"""Goes into a bundle as `machine.py`, which MicroPython then imports in place of its own.

A rising edge on GPIO 20 makes the next SPI transfer raise an exception that no firmware expects.
GPIO 21 does the same to the next I2C write.
"""

import umachine
from umachine import *  # noqa: F403

_was_high = {20: False, 21: False}


def _fail_on_edge(gpio):
    was_high, _was_high[gpio] = _was_high[gpio], umachine.Pin(gpio, umachine.Pin.IN).value()
    if _was_high[gpio] and not was_high:
        raise ZeroDivisionError(f"planted on GPIO {gpio}")


class _Bus:
    def __getattr__(self, name):
        return getattr(self._bus, name)


class SPI(_Bus):
    def __init__(self, *arguments, **options):
        self._bus = umachine.SPI(*arguments, **options)

    def write_readinto(self, sent, received):
        _fail_on_edge(20)
        self._bus.write_readinto(sent, received)


class I2C(_Bus):
    def __init__(self, *arguments, **options):
        self._bus = umachine.I2C(*arguments, **options)

    def writeto(self, *arguments):
        _fail_on_edge(21)
        return self._bus.writeto(*arguments)
