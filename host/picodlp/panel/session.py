"""All that the page can see and do. Each method blocks, and goes through the public `Projector`."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import msgspec
import numpy as np

from picodlp_boards.errors import DeviceError, Error, InputError

from ..frames.chart import focus_chart
from ..frames.opening import open_source
from ..frames.sequence import Pictures
from ..projector.projector import Projector
from ..projector.results import Event
from .connection import Connection
from .main_thread import MainThread
from .show import Show
from .simulation import Simulation

# Ours: how often to fetch the events while the state stays the same. They take five calls.
_EVENTS_S = 2

Setting = Literal[
    "brightness", "leds", "pattern", "pattern_color", "flip_horizontal", "flip_vertical",
    "keystone", "curtain", "freeze",
]  # fmt: skip


class Order(msgspec.Struct, forbid_unknown_fields=True):
    action: Literal["on", "off", "clear", "configure", "focus", "stop", "inject", "reconnect"]
    settings: dict[Setting, bool | int | float | str | list[int]] = {}
    fault: str = ""
    rail: str = "vbias"


class Session:
    """One thread at a time gives orders. Any thread may read, or call `turn_off`.

    The main thread calls `tend_display` and `close`, and does all else that needs the display.
    """

    def __init__(self, connect: Callable[[], Connection], main_thread: MainThread) -> None:
        self.connection = connect()
        self._connect = connect
        self._main_thread = main_thread
        self._show: Show | None = None
        self._showing: Future[None] | None = None  # the main thread's job that runs the show
        self._pictures = 0  # how many have been put up, so that a page knows that the wall changed
        self._events: list[Event] = []
        self._events_key: object = None

    @property
    def projector(self) -> Projector:
        return self.connection.projector

    @property
    def simulation(self) -> Simulation:
        if not self.connection.simulation:
            raise InputError("This projector is not simulated here. Start the panel with --sim.")
        return self.connection.simulation

    def tend_display(self) -> None:
        """A window must be given time to repaint, and to notice Esc."""
        if self._pictures:
            with suppress(Error):  # each reading reports it
                self.projector.wait(0.001)

    def close(self) -> None:
        self.projector.close()

    # Looking

    def read(self) -> dict[str, Any]:
        connection, show = self.connection, self._show
        try:
            status = connection.projector.status()
            key = (connection, status.state, status.fault, time.monotonic() // _EVENTS_S)
            if key != self._events_key:
                self._events, self._events_key = connection.projector.events(), key
        except Error as error:
            return {"error": str(error)}
        return {
            "status": status,
            "events": self._events,
            "show": show and show.progress(),
            "pictures": self._pictures,
            "simulation": connection.simulation and connection.simulation.reading(status),
        }

    def wall_jpeg(self) -> bytes:
        return self.simulation.wall_jpeg(self.projector.status())

    # Orders

    def obey(self, order: Order) -> None:
        match order.action:
            case "on":
                self.projector.on()
            case "off":
                self._end_show()
                if self.projector.status().state in ("starting", "on"):
                    self.turn_off()
            case "clear":
                self.projector.clear()
                if self._show and self._show.progress()["state"] == "failed":
                    self._end_show()  # or its note would outlive the fault
            case "configure":
                self._configure({str(key): value for key, value in order.settings.items()})
            case "focus":
                chart = focus_chart(self.projector.size)
                self._begin(Show(Pictures("The focus chart", [chart], is_still=True)))
            case "stop":
                self._end_show()
                self._on_main_thread(self._show_black)
            case "inject":
                self.simulation.inject(order.fault, order.rail)
            case "reconnect":
                self._end_show()
                self._on_main_thread(self._reconnect)

    def turn_off(self) -> None:
        """It waits for no other order, and for no decoder."""
        if show := self._show:
            show.stop()
        self.projector.off()

    def play(self, upload: Path, label: str, loop: bool) -> None:
        """A file that cannot be opened leaves the picture as it is."""
        self._begin(Show(open_source(upload, uploaded_as=label), loop, upload))

    def _configure(self, settings: dict[str, Any]) -> None:
        try:
            self.projector.configure(**settings)  # first, so that a bad value changes nothing
        except DeviceError as error:
            if error.name != "not-on" or "pattern" not in settings:
                raise
            self.projector.on()  # a pattern turns it on, as a picture does
            self.projector.configure(**settings)
        if "pattern" in settings and self._show:
            self._end_show()
            self.projector.configure(**settings)  # the show's first frame may have come between

    def _begin(self, show: Show) -> None:
        def run() -> None:
            show.run(self.projector)
            self._pictures += 1

        self._end_show()
        self._show, self._showing = show, self._main_thread.start(run)

    def _end_show(self) -> None:
        if self._show and self._showing:
            self._show.stop()
            self._main_thread.wait_for(self._showing)
            self._show = None

    def _on_main_thread(self, job: Callable[[], None]) -> None:
        self._main_thread.wait_for(self._main_thread.start(job))

    # Jobs for the main thread

    def _show_black(self) -> None:
        status = self.projector.status()
        if self._pictures and status.state == "on" and status.settings.get("source") == "video":
            self.projector.show(np.zeros((1, 1, 3), np.uint8))
            self._pictures += 1

    def _reconnect(self) -> None:
        """For a simulator, this is a new board with no faults."""
        with suppress(DeviceError):  # a dead link is the usual reason, and the page has shown it
            self.projector.close()
        self.connection, self._pictures = self._connect(), 0
