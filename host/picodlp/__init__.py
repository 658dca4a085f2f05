"""Drive a TI DLP Pico projector, and keep its DMD inside the data sheet.

The names here are the public API. Everything in the modules below them is internal.
"""

from picodlp_boards.errors import DeviceError, Error, InputError
from picodlp_firmware import VERSION as __version__

from .bench.budget import budget
from .bench.check import check
from .bench.wear import wear
from .frames.report import Flip, PlayReport
from .projector.commands import commands
from .projector.connecting import connect
from .projector.projector import Projector
from .projector.results import Event, Status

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
