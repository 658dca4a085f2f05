"""A projector, as a script sees it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, Self

from picodlp_boards.errors import InputError, choose
from picodlp_firmware.picture.controls import known_settings
from picodlp_hal.controllers.base import COLORS, PATTERNS

from .. import displays
from ..frames.report import Flip, PlayReport
from ..links.calls import Fields, Link
from ..links.wire import SLOW_CALL_S
from . import commands
from .pattern_mode import PatternMode
from .play_watch import PlayWatch
from .remote_supervisor import RemoteSupervisor
from .results import Event, Status, status_from
from .stage import Stage

if TYPE_CHECKING:
    from picodlp_tools.sim.simulator import Simulator

    from ..frames.fitting import Fitter
    from ..frames.pictures import Picture, Rgb
    from ..frames.playlist import Playlist
    from ..frames.source import Source

_SOURCES = {"pattern", "splash", "source"}


class Projector:
    """Made by `picodlp.connect`. Closing it turns off what it turned on."""

    def __init__(
        self, link: Link, hello: Fields, display: str | None, sim: "Simulator | None" = None
    ) -> None:
        self._hello = hello
        self._sim = sim
        self._wire = link.wire
        self._curtain_asked = False
        self._closing = ExitStack()
        try:
            display_name = displays.check_name(display) if display else None
            self._supervisor = RemoteSupervisor(link, in_process=sim is not None)
        except BaseException:
            link.wire.close()
            raise
        self._stage = Stage(display_name, hello, link.wire, self._supervisor, sim, self.configure)
        self._closing.callback(self._stage.close)
        self._closing.callback(self._supervisor.close)
        self._closing.callback(self._stage.close_curtain)  # or the console would be projected
        self._patterns = PatternMode(hello, self._supervisor, self._stage, self.send)
        self._closing.callback(self._patterns.leave)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of a picture that needs no fitting."""
        width, height = self._hello["picture"]
        return width, height

    @property
    def refresh_hz(self) -> float:
        """How many times a second the display is scanned. Asking opens the display."""
        return self._stage.refresh_hz

    @property
    def sim(self) -> "Simulator":
        if self._sim is None:
            raise InputError("This projector is not simulated here. Connect with sim=True.")
        return self._sim

    # Power

    def on(self, keep: bool = False) -> None:
        """Return once it is on. With `keep`, it stays on when this connection ends."""
        if keep and not (self._wire.stays_in_charge or self._hello["power"] == "external"):
            raise InputError(
                "Nothing would stay in charge of this board, so it cannot be kept on. "
                "Start `picodlp serve` first."
            )
        self._supervisor.on(bool(keep))

    def off(self) -> None:
        """Return once it is parked and its rails are down; an `external` board only goes dark."""
        self._supervisor.off()
        self._curtain_asked = False

    def clear(self) -> None:
        """Acknowledge a fault, so that it may be turned on again."""
        self._supervisor.clear()

    def status(self) -> Status:
        return status_from(self._hello, self._supervisor.call("status"))

    def events(self) -> list[Event]:
        """The supervisor's last 32 events, oldest first."""
        events: list[Event] = []
        while True:
            after = events[-1].number if events else 0
            page = self._supervisor.call("events", {"after": after})["events"]
            if not page:
                return events
            for each in page:
                time_s = each["time_ms"] / 1000
                events.append(Event(each["number"], time_s, each["name"], each["detail"]))

    def wait(self, seconds: float) -> None:
        """Sleep, but raise if the projector faults. In the simulator, this is virtual time."""
        self._stage.wait(seconds)

    def close(self) -> None:
        if not self._wire.is_inherited:  # after a fork, the display is still the parent's too
            self._closing.close()

    # Controls

    def configure(self, **settings: Any) -> None:
        """Change any of these, and read each back. If one is not allowed, none is sent.

        brightness (0 to 1), leds (three codes), source ("video", "pattern" or "splash"), pattern,
        pattern_color, splash (an index), flip_horizontal, flip_vertical, curtain, freeze,
        keystone (degrees of pitch), look (an index), caic, labb (0 to 1).
        """
        names = [field.name for field in known_settings()]
        params = {choose(key, names, "setting"): commands.plain(v) for key, v in settings.items()}
        for key, known in (("pattern", PATTERNS), ("pattern_color", COLORS)):
            if key in params:
                params[key] = choose(str(params[key]).replace("_", "-"), known, key)
        asked = params.get("curtain", self._curtain_asked)
        if _SOURCES & params.keys():
            self._stage.video_run = None
            params["curtain"] = asked  # an earlier connection may have left it closed
        self._supervisor.call("configure", params, timeout_s=SLOW_CALL_S)
        self._curtain_asked = asked

    def set_brightness(self, share: float) -> None:
        """From 0, which is dark, to 1, which is the board's top LED code."""
        self.configure(brightness=share)

    def set_leds(self, red: int, green: int, blue: int) -> None:
        """Each is a PMIC code within the board's range."""
        self.configure(leds=[red, green, blue])

    def pattern(self, name: str, color: str = "white") -> None:
        """Show one of the controller's own test patterns."""
        self.configure(pattern=name, pattern_color=color)

    def splash(self, index: int = 0) -> None:
        """Show a picture from the controller's flash."""
        self.configure(splash=index)

    def send(self, name: str, /, **fields: Any) -> dict[str, Any]:
        """Run any command by name, through the supervisor's guards. Returns a read's fields."""
        part = self._hello["controller"]
        commands.require_command(commands.commands(part), name)
        params = {"name": name, "fields": {key: commands.plain(v) for key, v in fields.items()}}
        reply = self._supervisor.call("send", params, timeout_s=SLOW_CALL_S)
        return commands.with_bytes(name, part, reply)

    # Frames. Each of these turns the projector on if it is off, and selects its video port.

    def show(self, picture: "Picture", *, fit: str = "contain", linear: bool = False) -> Flip:
        """Return once the picture is up: an array, a PIL image or a picture file's path.

        `fit` is contain, cover, stretch, none, exact or nearest. `linear` makes light proportional
        to value.
        """
        self._stage.display.draw(self._fitter(fit, linear).fit(picture))
        self._stage.light()
        return Flip(0, self._stage.flip())

    def expose(
        self, picture: "Picture", seconds: float, *, fit: str = "contain", linear: bool = False
    ) -> float:
        """Show a picture for the nearest whole number of refreshes, and then black.

        Returns the seconds for which it was really up. An exception or Ctrl-C also ends in black.
        """
        return self._stage.expose(self._fitter(fit, linear).fit(picture), seconds)

    def play(
        self,
        source: "Picture | Iterable[Picture] | Source | Playlist",
        *,
        fit: str = "contain",
        linear: bool = False,
        fps: float | None = None,
        loop: bool = False,
        duration: float | None = None,
        every_frame: bool = False,
        size: tuple[int, int] | None = None,
        on_flip: Callable[[Flip], None] | None = None,
    ) -> PlayReport:
        """Play a video, a picture, a folder, "-" for standard input, or any iterable of pictures.

        Frames keep their timestamps, or come at `fps`; those with neither get one refresh each.
        A late frame is dropped unless `every_frame` is set. `size` says that the file or pipe
        holds raw RGB frames. `on_flip` is told of each frame, at flip time and not light time.
        """
        from ..frames.player import Player
        from ..frames.playlist import playlist_of
        from ..frames.timeline import Timing

        timing = Timing(fps, loop, duration, every_frame)
        with playlist_of(source, size) as playlist:
            player = Player(self._stage, self._fitter(fit, linear), timing, on_flip)
            watch = PlayWatch(self._supervisor, self._hello["controller"])
            try:
                return watch.with_warnings(player.play(playlist))
            except KeyboardInterrupt as interrupt:  # it may carry the report so far
                interrupt.args = tuple(map(watch.with_warnings, interrupt.args))
                raise

    @contextmanager
    def canvas(self) -> Iterator["Rgb"]:
        """Lend the hidden buffer as height × width × 3 RGB, and show it when the block ends.

        It holds the frame before last, so draw all of it. It is yours only inside the block.
        """
        yield self._stage.display.canvas()
        self._stage.light()
        self._stage.flip()

    def pattern_mode(
        self, exposure_us: int, *, bits: int = 1, color: str = "green"
    ) -> AbstractContextManager[None]:
        """On a DLPC3470 or DLPC3478: inside the block, each frame shown is one timed pattern.

        One LED lights it for exactly `exposure_us`, once in every refresh, while trigger out 2 is
        active for a camera. A frame is made black and white, or with `bits=8`, grey. However the
        block ends, the projector returns to video, showing black.
        """
        return self._patterns.streaming(exposure_us, bits, color)

    def _fitter(self, fit: str, linear: bool) -> "Fitter":
        from ..frames.fitting import Fitter

        return Fitter(self._stage.display.size, fit, linear)
