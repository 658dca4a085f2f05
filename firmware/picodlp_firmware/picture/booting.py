"""Waiting for a controller to boot, and telling apart the ways in which it fails to."""

from picodlp_hal.errors import BusError, Failure
from picodlp_hal.steps import call
from picodlp_hal.timing import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from picodlp_hal.controllers.base import Controller
    from picodlp_hal.ports import Clock, Fields, Pin, Steps

_POLL_US = 2000  # ours
# A controller may answer before it is ready. A driver of the DLPC1438 allows it this long.
_UNREADY_US = 300_000
_UNREADY = ("never-booted", "bad-reply", "restarting", "wrong-controller")


class Booting:
    def __init__(self, controller: "Controller", clock: "Clock", timeout_ms: int) -> None:
        self._controller = controller
        self._timeout_ms = timeout_ms
        self._patience = Timer(clock, timeout_ms * 1000)
        self._boot_us = controller.BOOT_MS[controller.part] * 1000

    def from_cold(self, on_ready: "Callable[[], None]") -> "Steps[Fields]":
        """Just after PROJ_ON has risen. Returns the controller's identity."""
        irq = self._controller.host_irq
        if irq:
            # An unpowered board can show "ready" too, so ready counts only after busy.
            yield from self._await(irq, not self._controller.READY_LEVEL, "never-powered")
            yield from self._await(irq, self._controller.READY_LEVEL, "never-booted")
            on_ready()  # now, since the mirrors run while a slow controller is being identified
            return (yield from self.from_anywhere())
        yield self._boot_us
        identity = yield from self.from_anywhere()
        on_ready()
        return identity

    def from_anywhere(self) -> "Steps[Fields]":
        irq, doubts = self._controller.host_irq, 0
        while True:
            if irq:
                yield from self._await(irq, self._controller.READY_LEVEL, "never-booted")
            try:
                return (yield from call(self._controller.identify()))
            except Failure as failure:
                is_silent = isinstance(failure, BusError)
                if not is_silent and failure.name not in _UNREADY:
                    raise
                # One that calls itself ready, or another part, gets one more look and no more.
                doubts += failure.name == "wrong-controller" or bool(irq and is_silent)
                if doubts > 1 or not self._patience.left_us():
                    name = "controller-silent" if failure.name == "bus-nak" else failure.name
                    raise Failure(name, failure.detail) from None
            # A silent one may be booting, and early traffic may upset that.
            yield self._boot_us if is_silent and not irq else _UNREADY_US

    def _await(self, irq: "Pin", level: bool, fault: str) -> "Steps[None]":
        while True:
            late = not self._patience.left_us()
            if irq.read() == level:
                return
            if late:
                stuck = "low" if level else "high"
                raise Failure(fault, f"HOST_IRQ was still {stuck} after {self._timeout_ms} ms")
            yield _POLL_US
