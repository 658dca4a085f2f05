"""A simulated projector, as `projector.sim` shows it."""

import math
from typing import Any

from numpy.typing import NDArray

from picodlp_boards.config import firmware_config
from picodlp_boards.dmd import RAILS
from picodlp_boards.errors import InputError, choose
from picodlp_boards.schema import Board

from .. import rules
from ..budget import require
from ..models.damage import damage
from ..trace import Trace
from .faults import FAULTS, require_possible
from .recorder import record
from .rig import Rig
from .screen import Screen

_LONGEST_ADVANCE_S = 86_400


class Simulator:
    """The firmware on a model of its board. Time passes only when something waits for it."""

    def __init__(self, board: Board, physics: dict[str, Any] | None = None) -> None:
        self.board = board
        self.rig = Rig(firmware_config(board) | {"simulated": True}, physics)
        self.world = self.rig.world
        self.screen = Screen(self.world)

    @property
    def time_s(self) -> float:
        """The time of the trace, which is 0 at the first request for "on"."""
        return (self.rig.now_us - self.rig.zero_us) / 1e6

    def advance(self, seconds: float) -> None:
        """Let this much time pass."""
        if not 0 <= seconds <= _LONGEST_ADVANCE_S:
            raise InputError(f"Cannot advance by {seconds} s: give 0 to {_LONGEST_ADVANCE_S}.")
        self.rig.run_until(self.rig.now_us + math.ceil(seconds * 1e6))

    def inject(self, fault: str, *, rail: str = "vbias", celsius: float | None = None) -> None:
        """Do one of the faults that `picodlp sim run --help` lists, now.

        `rail` is for the faults of a rail, and `celsius` is the air's for those of heat.
        """
        fault, rail = choose(fault, FAULTS, "fault"), choose(rail, RAILS, "rail")
        require_possible(self.world.config, fault)
        require("celsius", celsius, -100, 200)
        if fault == "host-lost":
            self.rig.host_is_lost = True
        elif fault == "firmware-restart":
            self.rig.restart_due = True
        else:
            damage(self.world, fault, rail, self._air_c(fault) if celsius is None else celsius)

    def trace(self) -> Trace:
        """The rails and flags so far: a mapping from column name to array, with `write_csv`."""
        return record(self.world, self.rig.zero_us)

    def violations(self) -> list[rules.Verdict]:
        """The data sheet's rules that have been broken so far, each with its first breach.

        It is empty for a DMD whose data sheet we lack, since there are then no rules to judge by.
        """
        if not self.board.has_limits:
            return []
        return rules.violations(rules.judge(self.trace(), self.board.limits))

    def snapshot(self, *, light: bool = False) -> NDArray[Any]:
        """The picture on the wall, as height × width × 3: 8-bit levels, which no LED level dims.

        With `light`, it is floats from 0 to 1: the light after the board's bit depth, the gamma
        and the LED levels.
        """
        return self.screen.light() if light else self.screen.snapshot()

    def settle(self) -> None:
        """Run until the way down has ended and the rails are at rest."""
        self.rig.settle()

    def _air_c(self, fault: str) -> float:
        if fault != "warm":
            return FAULTS[fault].celsius
        # Just past the dimming limit with the light that is shining.
        return self.board.thermal.dim_c + 1 - self.world.array_rise_c()
