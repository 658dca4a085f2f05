"""What only a simulator can offer: the picture on the wall, faults to inject, and the trace."""

import io
from typing import Any

from PIL import Image

from picodlp_boards.dmd import dmds
from picodlp_tools.sim.faults import FAULTS, lacks

from ..projector.results import Status
from .live_simulator import LiveSimulator
from .way_down import way_down

# Ours.
_WALL_WIDTH = 1280  # at most
_GAMMA = 2.2  # of the browser's screen


class Simulation:
    def __init__(self, sim: LiveSimulator) -> None:
        self._sim = sim
        self._injected: list[str] = []

    def faults(self) -> list[dict[str, Any]]:
        """Those that can happen to this board. Any plug can be pulled."""
        return [
            {"name": name, "summary": fault.summary, "takes_rail": "rail" in fault.summary.lower()}
            for name, fault in FAULTS.items()
            if name == "power-loss" or not lacks(self._sim.world.config, name)
        ]

    def inject(self, fault: str, rail: str) -> None:
        with self._sim.held():
            self._sim.inject(fault, rail=rail)
        if fault not in self._injected:
            self._injected.append(fault)

    def reading(self, status: Status) -> dict[str, Any]:
        """`at_rest_us` is when the rails came to rest, so it changes with each way down."""
        with self._sim.held():
            rest_us = max(rail.stretches[-1].end_us for rail in self._sim.world.rails.values())
            is_at_rest = status.state in ("off", "fault") and rest_us < self._sim.rig.now_us
        return {"injected": list(self._injected), "at_rest_us": rest_us if is_at_rest else None}

    def way_down(self) -> dict[str, Any] | None:
        with self._sim.held():
            trace = self._sim.trace()
        return way_down(trace, dmds().get(self._sim.world.config["dmd"]["part"]))

    def wall_jpeg(self, status: Status) -> bytes:
        with self._sim.held():
            wall = Image.fromarray(self._sim.snapshot())
        wall = wall.reduce(-(-wall.width // _WALL_WIDTH))
        if status.leds:  # a snapshot leaves their levels out
            gains = [(code / status.led_range[1]) ** (1 / _GAMMA) for code in status.leds]
            wall = wall.point([round(level * gain) for gain in gains for level in range(256)])
        wall.save(jpeg := io.BytesIO(), "JPEG", quality=85, subsampling=0)
        return jpeg.getvalue()
