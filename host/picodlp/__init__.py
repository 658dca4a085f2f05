"""Drive a TI DLP Pico projector, and keep its DMD within the limits of its data sheet.

The names here are the public API. Everything in the modules below them is internal. Each name is
imported when it is first used, so that the `picodlp` command can take charge of Ctrl-C at once.
"""

from picodlp_firmware import VERSION as __version__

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

TYPE_CHECKING = False  # importing `typing` takes milliseconds
if TYPE_CHECKING:
    from picodlp_boards.errors import DeviceError, Error, InputError

    from .bench.budget import budget
    from .bench.check import check
    from .bench.wear import wear
    from .frames.report import Flip, PlayReport
    from .projector.commands import commands
    from .projector.connecting import connect
    from .projector.projector import Projector
    from .projector.results import Event, Status
else:
    _HOMES = {
        "picodlp_boards.errors": ("DeviceError", "Error", "InputError"),
        ".bench.budget": ("budget",),
        ".bench.check": ("check",),
        ".bench.wear": ("wear",),
        ".frames.report": ("Flip", "PlayReport"),
        ".projector.commands": ("commands",),
        ".projector.connecting": ("connect",),
        ".projector.projector": ("Projector",),
        ".projector.results": ("Event", "Status"),
    }

    def __getattr__(name: str) -> object:
        from importlib import import_module

        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(module, __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
