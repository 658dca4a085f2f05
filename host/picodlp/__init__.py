"""Drive a TI DLP Pico projector, and keep its DMD inside the data sheet.

The names here are the public API. Everything in the modules below them is internal.
"""

from picodlp_boards.errors import DeviceError, Error, InputError
from picodlp_firmware import VERSION as __version__

from .bench import budget, check, wear
from .codec import commands
from .connection import connect
from .projector import Projector
from .results import Event, Flip, PlayReport, Status

__all__ = [
    "DeviceError",
    "Error",
    "Event",
    "Flip",
    "InputError",
    "PlayReport",
    "Projector",
    "Status",
    "__version__",
    "budget",
    "check",
    "commands",
    "connect",
    "wear",
]
