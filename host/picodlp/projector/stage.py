"""A display with a projector behind it: flips, and waits that notice a fault."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from picodlp_boards.errors import InputError

from .. import displays
from ..links.advice import error_for
from ..links.calls import Fields
from ..links.wire import SLOW_CALL_S, Wire
from .remote_supervisor import RemoteSupervisor

if TYPE_CHECKING:
    from picodlp_tools.sim.simulator import Simulator

    from ..displays.base import Display
    from ..frames.pictures import Rgb

# Ours.
_CHECK_S = 0.1  # how often a wait looks for a fault
_MOST_CATCHING_UP_S = 1  # for a simulator, after a script has left its display alone


class Stage:
    def __init__(
        self,
        name: tuple[str, str] | None,
        hello: Fields,
        wire: Wire,
        supervisor: RemoteSupervisor,
        sim: "Simulator | None",
        configure: Callable[..., None],
    ) -> None:
        self.video_run: int | None = None  # the run that is known to be showing our frames
        self.on_video: Callable[[], None] = lambda: None  # the video port has just been selected
        self._name = name
        self._hello = hello
        self._wire = wire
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

    @property
    def refresh_hz(self) -> float:
        video = self._hello["video"]
        period_s = video["input"] != "none" and self.display.period_s
        return float(1 / period_s if period_s else video["refresh_mhz"] / 1000)

    def light(self) -> None:
        """Turn the projector on if it is off, and select its video port."""
        if self.video_run is None or self.video_run != self._supervisor.running():
            run = self._supervisor.on(keep=False)
            self._configure(source="video")
            self.on_video()
            self.video_run = run

    def flip(self) -> float:
        time_s = self._flip_unchecked()
        self.check()
        return time_s

    def check(self) -> None:
        """Raise if the projector has stopped."""
        self._follow_display()
        self._supervisor.require_on()

    def wait_until(self, time_s: float) -> None:
        _wait(self.display, time_s, self.check)

    def wait(self, seconds: float) -> None:
        if not 0 <= seconds < math.inf:
            raise InputError(f"Cannot wait for {seconds} s. Give a number of 0 or more.")
        clock = self._display if self._display and self._display.period_s else self._wire
        end_s = clock.now() + seconds
        check = self._require_no_fault if self._supervisor.running() is None else self.check
        check()
        _wait(clock, end_s, check)

    def expose(self, rgb: "Rgb", seconds: float) -> float:
        from ..displays.base import BLACK

        display, period_s = self.display, 1 / self.refresh_hz
        if not period_s / 2 <= seconds < math.inf:
            raise InputError(
                f"Cannot expose for {seconds} s. The shortest exposure is one refresh, which is "
                f"{period_s:.4f} s. For less light than that, dim the LEDs."
            )
        up_s = max(1, round(seconds / period_s)) * period_s
        display.draw(rgb)
        self.light()
        try:
            began_s = self.flip()
            display.draw(BLACK)
            if not display.period_s:  # `null` has no refreshes to count
                self.wait(up_s)
                self.flip()
                return up_s
            self.wait_until(began_s + up_s - period_s / 2)
            return self.flip() - began_s
        except BaseException:
            self.black_out()
            raise

    def close_curtain(self) -> None:
        """Have the controller show black in place of our frames. The next frame opens it again."""
        if self.video_run is not None and self.video_run == self._supervisor.running():
            self.video_run = None
            self._supervisor.call("configure", {"curtain": True}, timeout_s=SLOW_CALL_S)

    def close(self) -> None:
        display, self._display = self._display, None
        if self._sim:
            self._sim.screen.present(None)
        if display:
            display.close()

    def black_out(self) -> None:
        """Show black, even if the projector has faulted or the display has failed."""
        from ..displays.base import BLACK

        try:
            self.display.draw(BLACK)
            self._flip_unchecked()
        except BaseException:  # a broken display or a second Ctrl-C, so the controller must do it
            self.close_curtain()
            raise

    def _flip_unchecked(self) -> float:
        time_s = self.display.flip()
        if self._sim and list(self.display.size) == self._hello["picture"]:
            self._sim.screen.present(self.display.front())
        return time_s

    def _require_no_fault(self) -> None:
        self._follow_display()
        if fault := self._supervisor.call("state")["fault"]:
            raise error_for(**fault)

    def _follow_display(self) -> None:
        """A simulator behind a real display keeps to the wall clock."""
        if self._sim and self._display and self._display.is_real:
            now_s = self._display.now()
            self._sim.advance(min(now_s - (self._followed_s or now_s), _MOST_CATCHING_UP_S))
            self._followed_s = now_s


def _wait(clock: "Display | Wire", until_s: float, check: Callable[[], None]) -> None:
    while (left_s := until_s - clock.now()) > 1e-6:
        clock.sleep(min(left_s, _CHECK_S))
        check()
