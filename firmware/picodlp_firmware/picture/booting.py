"""Waiting for a controller to boot, and telling apart the ways in which it fails to."""

from picodlp_hal.errors import BusError, Failure
from picodlp_hal.timing import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picodlp_hal.controllers.base import Controller
    from picodlp_hal.ports import Clock, Fields, Pin, Steps

_POLL_US = 2000  # ours


class Booting:
    def __init__(self, controller: "Controller", clock: "Clock", timeout_ms: int) -> None:
        self._controller = controller
        self._timeout_ms = timeout_ms
        self._patience = Timer(clock, timeout_ms * 1000)
        self._boot_us = controller.BOOT_MS[controller.part] * 1000

    def from_cold(self) -> "Steps[Fields]":
        """Just after PROJ_ON has risen. Returns the controller's identity."""
        irq = self._controller.host_irq
        if irq:
            # An unpowered board can show "ready" too, so ready counts only after busy.
            yield from self._await(irq, not self._controller.READY_LEVEL, "never-powered")
        else:
            yield self._boot_us
        return (yield from self.from_anywhere())

    def from_anywhere(self) -> "Steps[Fields]":
        irq = self._controller.host_irq
        if irq:
            yield from self._await(irq, self._controller.READY_LEVEL, "never-booted")
        while True:
            try:
                return (yield from self._controller.identify())
            except BusError as error:
                if irq or not self._patience.left_us():
                    name = "controller-silent" if error.name == "bus-nak" else error.name
                    raise Failure(name, error.detail) from None
            yield self._boot_us  # it may be booting, and early traffic may upset that

    def _await(self, irq: "Pin", level: bool, fault: str) -> "Steps[None]":
        while True:
            late = not self._patience.left_us()
            if irq.read() == level:
                return
            if late:
                stuck = "low" if level else "high"
                raise Failure(fault, f"HOST_IRQ was still {stuck} after {self._timeout_ms} ms")
            yield _POLL_US
