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
    """A connection to one projector, made by `connect`.

    Use it in a `with` block, or call `close`. Closing it turns off what it turned on.

    While it has the projector on, one of its threads sends a heartbeat to the firmware. If the
    heartbeat stops for 5 s, the firmware turns the projector off.

    `show`, `expose`, `play` and `canvas` turn the projector on if it is off, and select its video
    input.
    """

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
        """The projector's native picture size, as (width, height) in pixels."""
        width, height = self._hello["picture"]
        return width, height

    @property
    def refresh_hz(self) -> float:
        """The display's refresh rate. Reading it opens the display."""
        return self._stage.refresh_hz

    @property
    def sim(self) -> "Simulator":
        """The `Simulator` behind this projector. It needs `connect(sim=True)`."""
        if self._sim is None:
            raise InputError("This connection has no simulator of its own. Connect with sim=True.")
        return self._sim

    # Power

    def on(self, keep: bool = False) -> None:
        """Turn the projector on, and return once it is on.

        Args:
            keep: If true, the projector stays on after this connection ends. That needs a server, a
                Pico or one of TI's evaluation boards.
        """
        if keep and not (firmware_outlives(self) or self._hello["power"] == "external"):
            raise InputError(
                "This board cannot be kept on, because nothing would supervise it after this "
                "program ends. Start `picodlp serve` first."
            )
        self._supervisor.on(bool(keep))

    def off(self) -> None:
        """Park the mirrors, and return once the rails are down.

        An evaluation board switches its own rails, so there this only turns the LEDs off. The
        DLPDLCR2000EVM is also parked.
        """
        self._supervisor.off()
        self._curtain_asked = False

    def clear(self) -> None:
        """Acknowledge a fault, so that the projector may be turned on again."""
        self._supervisor.clear()

    def status(self) -> Status:
        """Return the projector's present `Status`. This changes nothing on the board."""
        return status_from(self._hello, self._supervisor.call("status"))

    def events(self) -> list[Event]:
        """Return the last 32 entries of the firmware's log, oldest first. Each is an `Event`."""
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
        """Sleep, but raise `DeviceError` if the projector faults or is turned off meanwhile.

        In the simulator this takes virtual time, so one script serves both.
        """
        self._stage.wait(seconds)

    def close(self) -> None:
        """End the connection, and turn off what it turned on. It returns once that is done."""
        if not self._wire.is_inherited:  # after a fork, the display is still the parent's too
            self._closing.close()

    # Controls

    def configure(self, **settings: Any) -> None:
        """Change any of the settings below, and read each one back from the controller.

        If one setting is not allowed, none is sent. Settings need the projector to be on, and they
        last until it is turned off. Each run starts at the LED levels of the controller's own
        firmware, brought within the board's range.

        Settings:
            brightness: From 0, which is dark, to 1, which is the board's highest LED code.
            leds: Three LED current codes, for red, green and blue. Each is within
                `Status.led_range`, or is 0 to switch that LED off. Give this or `brightness`, not
                both.
            source: What the controller shows: `video`, `pattern` or `splash`.
            pattern: One of the controller's test patterns: `solid`, `grid`, `checkerboard`,
                `color-bars`, `horizontal-ramp`, `vertical-ramp`, `horizontal-lines`,
                `vertical-lines` or `diagonal-lines`.
            pattern_color: The colour of `pattern`: `black`, `red`, `green`, `blue`, `cyan`,
                `magenta`, `yellow` or `white`.
            splash: The index of a picture that is stored in the controller's flash. On a DLPC34xx
                it is followed by TI's pause of 0.8 s.
            look: The index of a colour preset that is stored in the controller's flash. On a
                DLPC34xx it is followed by the same pause.
            flip_horizontal: True mirrors the picture from left to right. We take this to be the
                flip that TI calls "short axis", which is unverified.
            flip_vertical: True mirrors the picture from top to bottom.
            curtain: True shows black in place of the picture.
            freeze: True holds the present frame.
            keystone: The projector's tilt (pitch) to correct for, from −40 to 40 degrees.
            caic: True lets the controller adapt the LED currents to the picture. The DLPC8445V
                lacks it.
            labb: How strongly the controller brightens dark areas, from 0 (off) to 1. The DLPC8445V
                lacks it.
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
        """Set the brightness, from 0 (dark) to 1 (the board's highest LED code)."""
        self.configure(brightness=share)

    def set_leds(self, red: int, green: int, blue: int) -> None:
        """Set the three LED current codes. Each is within `Status.led_range`, or is 0 for off."""
        self.configure(leds=[red, green, blue])

    def pattern(self, name: str, color: str = "white") -> None:
        """Show one of the controller's test patterns. `configure` lists the names and colours."""
        self.configure(pattern=name, pattern_color=color)

    def splash(self, index: int = 0) -> None:
        """Show a picture that is stored in the controller's flash. The first has the index 0."""
        self.configure(splash=index)

    def send(self, name: str, /, **fields: Any) -> dict[str, Any]:
        """Run any controller command by name. For a read, return the fields of the reply.

        The supervisor checks it first, and refuses a write that could harm the hardware.
        """
        part = self._hello["controller"]
        commands.require_command(commands.commands(part), name)
        params = {"name": name, "fields": {key: commands.plain(v) for key, v in fields.items()}}
        reply = self._supervisor.call("send", params, timeout_s=SLOW_CALL_S)
        return commands.with_bytes(name, part, reply)

    # Frames

    def show(self, picture: "Picture", *, fit: str = "contain", linear: bool = False) -> Flip:
        """Show one picture, and return a `Flip` once it is up. The picture stays.

        Args:
            picture: An array, a PIL image or the path of a picture file.
            fit: What to do with a picture that does not have the native `size`: `contain`, `cover`,
                `stretch`, `none`, `exact` or `nearest`.
            linear: If true, undo the controller's gamma, so that the light is proportional to the
                pixel value.
        """
        self._stage.display.draw(self._fitter(fit, linear).fit(picture))
        self._stage.light()
        return Flip(0, self._stage.flip())

    def expose(
        self, picture: "Picture", seconds: float, *, fit: str = "contain", linear: bool = False
    ) -> float:
        """Show a picture for the nearest whole number of refreshes, and then show black.

        It returns the seconds for which the picture was really up. An exception or Ctrl-C also ends
        in black. `picture`, `fit` and `linear` are as for `show`.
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
        hold: float | None = None,
    ) -> PlayReport:
        """Play a video or a series of pictures, and return a `PlayReport`.

        Args:
            source: A video file, a URL, a picture, a folder, `"-"` for standard input, or any
                iterable of pictures.
            fit: As for `show`.
            linear: As for `show`.
            fps: Frames per second, in place of the source's timestamps. A frame that has neither is
                shown for one refresh.
            loop: If true, start again at the end.
            duration: Stop after this many seconds.
            every_frame: If true, slow down when a frame is late. Otherwise a late frame is dropped.
            size: Says that the file or pipe holds raw 8-bit RGB frames of this (width, height).
            on_flip: A function that is called with each frame's `Flip`.
            hold: Show each still picture for this many seconds.
        """
        from ..frames.player import Player
        from ..frames.playlist import playlist_of
        from ..frames.timeline import Timing

        timing = Timing(fps, loop, duration, every_frame)
        with playlist_of(source, size, hold) as playlist:
            player = Player(self._stage, self._fitter(fit, linear), timing, on_flip)
            watch = PlayWatch(self._supervisor, self._hello["controller"])
            try:
                return watch.with_warnings(player.play(playlist))
            except KeyboardInterrupt as interrupt:  # it may carry the report so far
                interrupt.args = tuple(map(watch.with_warnings, interrupt.args))
                raise

    @contextmanager
    def canvas(self) -> Iterator["Rgb"]:
        """Lend the display's hidden buffer to a `with` block, and show it when the block ends.

        The buffer is an RGB array of height × width × 3. It holds the frame before last, so draw
        all of it. Do not use it after the block.
        """
        yield self._stage.display.canvas()
        self._stage.light()
        self._stage.flip()

    def pattern_mode(
        self, exposure_us: int, *, bits: int = 1, color: str = "green"
    ) -> AbstractContextManager[None]:
        """Light each frame for an exact time, inside a `with` block.

        It needs a light-control board, which has a DLPC3470 or DLPC3478. One LED lights the frame
        once in every refresh. Trigger out 2 is active meanwhile, for a camera. However the block
        ends, the projector returns to video and shows black.

        Args:
            exposure_us: How long the LED is on in each refresh, in microseconds.
            bits: 1 makes each frame black and white, and 8 makes it grey.
            color: Which LED is used: `red`, `green` or `blue`.
        """
        return self._patterns.streaming(exposure_us, bits, color)

    def _fitter(self, fit: str, linear: bool) -> "Fitter":
        from ..frames.fitting import Fitter

        return Fitter(self._stage.display.size, fit, linear)


def firmware_outlives(projector: Projector) -> bool:
    """Whether its firmware runs on after it is closed, as a server's or a Pico's does."""
    return projector._wire.stays_in_charge
