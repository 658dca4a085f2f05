"""A display with a projector behind it: flips, and waits that notice a fault."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from .. import displays
from ..links.calls import Fields
from .remote_supervisor import RemoteSupervisor

if TYPE_CHECKING:
    from picodlp_tools.sim.simulator import Simulator

    from ..displays.base import Display

_CHECK_S = 0.1  # ours: how often a wait looks for a fault


class Stage:
    def __init__(
        self,
        name: tuple[str, str] | None,
        hello: Fields,
        supervisor: RemoteSupervisor,
        sim: "Simulator | None",
        configure: Callable[..., None],
    ) -> None:
        self.video_run: int | None = None  # the run that is known to be showing our frames
        self._name = name
        self._hello = hello
        self._supervisor = supervisor
        self._sim = sim
        self._configure = configure
        self._display: Display | None = None
        self._followed_s: float | None = None

    @property
    def display(self) -> "Display":
        """It is opened when it is first wanted."""
        if self._display is None:
            self._supervisor.running()  # which refuses a closed connection
            self._display = displays.open_display(self._name, self._hello, self._sim)
        return self._display

    def light(self) -> None:
        """Turn the projector on if it is off, and select its video port."""
        if self.video_run is None or self.video_run != self._supervisor.running():
            run = self._supervisor.on(keep=False)
            self._configure(source="video")
            self.video_run = run

    def flip(self) -> float:
        time_s = self.display.flip()
        if self._sim and list(self.display.size) == self._hello["picture"]:
            self._sim.screen.present(self.display.front())
        self.check()
        return time_s

    def check(self) -> None:
        """Raise if the projector has stopped."""
        self._follow_window()
        self._supervisor.require_on()

    def wait_until(self, time_s: float) -> None:
        while (left_s := time_s - self.display.now()) > 1e-6:
            self.display.sleep(min(left_s, _CHECK_S))
            self.check()

    def hide_console(self) -> None:
        """When we let go of the display, the console or the desktop comes back to it."""
        if self.video_run is not None and self.video_run == self._supervisor.running():
            self._configure(curtain=True)

    def close(self) -> None:
        display, self._display = self._display, None
        if self._sim:
            self._sim.screen.present(None)
        if display:
            display.close()

    def _follow_window(self) -> None:
        """A person watches a window, so the simulator behind it keeps to the wall clock."""
        if self._sim and self._display and self._display.is_watched:
            now_s = self._display.now()
            self._sim.advance(now_s - (self._followed_s or now_s))
            self._followed_s = now_s
