"""The limits of USB adapters that Linux shows as /dev/i2c-N, from their kernel drivers (6.12)."""

from typing import NamedTuple


class Adapter(NamedTuple):
    chip: str  # it is part of both the bus's name and the driver's
    limits: str
    advice: str
    longest_write: int = 8192  # what i2c-dev allows


_VOLTAGE = "Check that its I2C voltage is the board's."
ADAPTERS = (
    Adapter(
        "MCP2221",
        "Its Linux driver fixes the clock at 400 kHz, four times what a DLPC34xx allows, so "
        "commands may be lost or changed.",
        "Use another adapter, such as an FT260.",
    ),
    Adapter(
        "CP2112",
        "It writes at most 61 bytes at once, so picodlp refuses longer writes. It reads at most "
        "512 bytes, and a long read may time out.",
        _VOLTAGE,
        longest_write=61,  # its driver takes a length modulo 256, and reports no error
    ),
    Adapter(
        "FT260",
        "Under Linux 6.1 it reads at most 180 bytes at once. Its clock can be set to more than "
        "the 100 kHz that a DLPC34xx allows.",
        f"Keep its `clock` file in sysfs at 100 or less. {_VOLTAGE}",
    ),
    Adapter(
        "i2c-tiny-usb",
        "It runs at about 50 kHz, and its firmware sets the longest message. It reports a missed "
        "acknowledge of the address, but not of the data.",
        _VOLTAGE,
    ),
)


def adapter_named(name: str) -> Adapter | None:
    """The adapter that a bus's name, or a board file's `i2c.adapter`, stands for."""
    return next((each for each in ADAPTERS if each.chip.lower() in name.lower()), None)
