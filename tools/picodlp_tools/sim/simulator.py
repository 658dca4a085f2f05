"""A simulated projector, as `projector.sim` shows it."""

import math
from typing import Any

from numpy.typing import NDArray

from picodlp_boards.config import firmware_config
from picodlp_boards.dmd import RAILS
from picodlp_boards.errors import InputError, choose, require_between
from picodlp_boards.schema import Board

from .. import rules
from ..models.damage import damage
from ..trace import Trace
from .faults import FAULTS, require_possible
from .recorder import record
from .rig import Rig
from .screen import Screen

_LONGEST_ADVANCE_S = 86_400


class Simulator:
    """The firmware, running on a model of its board. `Projector.sim` gives it.

    Its time is virtual: it passes only when something waits, and then much faster than real time.
    The models' voltage ramps, decays and heating are our assumptions, because TI publishes none.
    """

    def __init__(self, board: Board, physics: dict[str, Any] | None = None) -> None:
        self.board = board
        self.rig = Rig(firmware_config(board) | {"simulated": True}, physics)
        self.world = self.rig.world
        self.screen = Screen(self.world)

    @property
    def time_s(self) -> float:
        """The simulated time. As in the trace, 0 is the first request to turn on."""
        return (self.rig.now_us - self.rig.zero_us) / 1e6

    def advance(self, seconds: float) -> None:
        """Let this much simulated time pass. One call may cover up to a day."""
        if not 0 <= seconds <= _LONGEST_ADVANCE_S:
            raise InputError(f"Cannot advance by {seconds} s: give 0 to {_LONGEST_ADVANCE_S}.")
        self.rig.run_until(self.rig.now_us + math.ceil(seconds * 1e6))

    def inject(self, fault: str, *, rail: str = "vbias", celsius: float | None = None) -> None:
        """Make a fault happen now.

        Args:
            fault: One of the scenarios that `picodlp sim run --help` lists, such as `power-loss`.
            rail: The rail that is affected, for a fault of a rail or of its measurement.
            celsius: The air temperature, for `overheat`, `warm` and `cold`.
        """
        fault, rail = choose(fault, FAULTS, "fault"), choose(rail, RAILS, "rail")
        require_possible(self.world.config, fault)
        require_between("celsius", celsius, -100, 200)
        if fault == "host-lost":
            self.rig.host_is_lost = True
        elif fault == "firmware-restart":
            self.rig.restart_due = True
        else:
            damage(self.world, fault, rail, self._air_c(fault) if celsius is None else celsius)

    def trace(self) -> Trace:
        """Return the `Trace` of the run so far."""
        return record(self.world, self.rig.zero_us)

    def violations(self) -> list[rules.Verdict]:
        """Return a `Verdict` for each data sheet rule that has been broken so far.

        Each describes its rule's first breach. The list is always empty for a DMD whose data sheet
        we lack, because there are then no rules to check.
        """
        if not self.board.has_limits:
            return []
        return rules.violations(rules.judge(self.trace(), self.board.limits))

    def snapshot(self, *, light: bool = False) -> NDArray[Any]:
        """Return the projected picture, as an array of height × width × 3.

        It is black while the projector is dark or parked.

        Args:
            light: If false, the array holds 8-bit levels, which the LED levels do not dim. If true,
                it holds the light as floats from 0 to 1, after the board's bit depth, the gamma and
                the LED levels.
        """
        return self.screen.light() if light else self.screen.snapshot()

    def settle(self) -> None:
        """Let time pass until any power-down has ended and the rails are steady."""
        self.rig.settle()

    def _air_c(self, fault: str) -> float:
        if fault != "warm":
            return FAULTS[fault].celsius
        # Just past the dimming limit with the light that is shining.
        return self.board.thermal.dim_c + 1 - self.world.array_rise_c()
