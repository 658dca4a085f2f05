"""Connects to one projector, and describes its board, so that the page has only its controls."""

from dataclasses import dataclass
from typing import Any

from picodlp_boards.dmd import RAILS, dmds
from picodlp_firmware.picture.controls import known_settings
from picodlp_hal.controllers import dlpc2607, driver_for
from picodlp_hal.controllers.base import COLORS, PATTERNS
from picodlp_hal.fields import Number

from ..links.calls import Fields, greet
from ..projector.connecting import board_to_simulate, open_link
from ..projector.projector import Projector
from .live_simulator import LiveSimulator, LiveWire
from .simulation import Simulation
from .uploads import MOST_UPLOAD_BYTES


@dataclass(frozen=True)
class Connection:
    projector: Projector
    simulation: Simulation | None  # only for a simulator in this process
    board: dict[str, Any]  # what the page is built from


def open_connection(
    target: str | None, board: str | None, sim: bool, display: str | None
) -> Connection:
    """As `picodlp.connect`, but a simulator runs on the wall clock."""
    live = LiveSimulator(board_to_simulate(target, board), not display) if sim else None
    link, hello = greet(LiveWire(live)) if live else open_link(target, board)
    simulation = Simulation(live) if live else None
    described = _describe(hello) | {"faults": simulation and simulation.faults()}
    return Connection(Projector(link, hello, display, live), simulation, described)


def _describe(hello: Fields) -> dict[str, Any]:
    dmd = dmds().get(hello["dmd"])  # None if we have no data sheet for it
    keystone = next(field for field in known_settings() if field.name == "keystone")
    assert isinstance(keystone, Number)
    return {
        **{key: hello[key] for key in ("board", "dmd", "controller", "simulated", "picture")},
        "abilities": hello["abilities"],
        "takes_video": hello["video"]["input"] != "none",
        "limits": dmd and {"array": dmd.array_c} | {rail: dmd.range_v(rail) for rail in RAILS},
        "rails": RAILS,
        "patterns": _patterns(hello["controller"]),
        "colors": COLORS,
        "keystone_degrees": keystone.limits,
        "most_upload_bytes": MOST_UPLOAD_BYTES,
    }


def _patterns(controller: str) -> dict[str, list[str]]:
    """The test patterns that its driver takes, each with its colours."""
    pairs = [(name, color) for name in PATTERNS for color in COLORS]
    if driver_for(controller) is dlpc2607.Dlpc2607:  # the only one with a fixed set
        pairs = [pair for pair in pairs if pair in dlpc2607.PATTERN_NAMES]
    return {name: [color for each, color in pairs if each == name] for name, _ in pairs}
