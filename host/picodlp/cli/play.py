"""play and focus: show frames on the projector."""

import mimetypes
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from picodlp_boards.errors import InputError
from picodlp_boards.text import writing

from ..displays import check_name
from ..frames.report import Flip, PlayReport
from ..projector.projector import Projector
from . import options, output
from .options import Opener, reaches_projector

if TYPE_CHECKING:
    from ..frames.playlist import Playlist

_PATHS = {"yuv-plane": "the display", "software": "software", "both": "the display and software"}
_TOO_FAST = (
    "Each still picture is up for only one refresh. To slow them, give --hold SECONDS or --fps N."
)
_SNAPSHOT_FORMATS = {
    ".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".bmp": "BMP", ".tif": "TIFF", ".tiff": "TIFF",
    ".ppm": "PPM",
}  # fmt: skip

snapshot_option = options.output_option(
    "--snapshot",
    "PNG",
    "With --sim, save the last picture to this file. It is a PNG, unless its name ends in .jpg, "
    ".bmp, .tif or .ppm.",
)


@click.command("play")
@click.argument("source", nargs=-1, required=True)
@options.fitting_options
@click.option("--fps", type=options.Positive(), help="Play at this many frames per second.")
@click.option(
    "--hold",
    type=options.Positive(),
    metavar="S",
    help="Show each still picture for this many seconds.",
)
@click.option("--loop", is_flag=True, help="Start again at the end.")
@click.option("--every-frame", is_flag=True, help="Never drop a frame, however late.")
@click.option(
    "--exposure-us",
    type=click.IntRange(1),
    metavar="US",
    help="On a light-control board: light each frame in green, as a black and white pattern, for "
    "exactly this many microseconds in every refresh.",
)
@options.duration_option("Stop after this many seconds.")
@snapshot_option
@reaches_projector
def play_command(
    open_projector: Opener,
    source: tuple[str, ...],
    size: tuple[int, int] | None,
    hold: float | None,
    snapshot: Path | None,
    exposure_us: int | None,
    **how: Any,
) -> None:
    """Play videos, pictures, folders, URLs or a pipe (-), in turn.

    It turns the projector on if it is off, and off again at the end. It plays no sound.

    One picture by itself stays until Ctrl-C, or Esc in a window. Several pictures, or a folder, get
    only one refresh each. Give --hold or --fps to show them for longer.
    """
    from ..frames.playlist import Playlist

    _check_snapshot(snapshot)
    for name in source:
        options.require_apart(snapshot, name)
    with (
        Playlist(source, size, hold) as playlist,
        open_projector() as projector,
        projector.pattern_mode(exposure_us) if exposure_us else nullcontext(),
    ):
        played = _play(projector, playlist, snapshot, has_stills=not size, **how)
    rate = f", at {played.rate_hz:.2f} a second" if played.rate_hz else ""
    text = f"Frames: {played.frames_shown} shown, {played.frames_dropped} dropped{rate}."
    output.result(played, f"{text} Converted by {_PATHS[played.path]}.")


@click.command("focus")
@options.duration_option("Stop after this many seconds.")
@snapshot_option
@reaches_projector
def focus_command(open_projector: Opener, duration: float | None, snapshot: Path | None) -> None:
    """Show a chart for focusing and aiming.

    It has one-pixel lines in the corners and beside the centre, and words that show which way is
    up. It stays until Ctrl-C, or Esc in a window.
    """
    from ..frames.chart import focus_chart
    from ..frames.playlist import Playlist

    _check_snapshot(snapshot)
    with open_projector() as projector:
        output.aside(
            "Turn the focus until the finest lines are sharp. If the words are mirrored or upside "
            "down, see flip_horizontal and flip_vertical in `picodlp set --help`."
        )
        chart = Playlist([focus_chart(projector.size)])
        played = _play(projector, chart, snapshot, has_stills=True, duration=duration)
    output.result(played, "")


def _play(
    projector: Projector, playlist: "Playlist", snapshot: Path | None, has_stills: bool, **how: Any
) -> PlayReport:
    """Ctrl-C is a normal end, once a frame is up."""
    from PIL import Image

    if playlist.is_still and _is_watched() and not playlist.hold_s:
        how["loop"] = True
    last_index, may_flash = -1, has_stills and not playlist.is_still

    def on_flip(flip: Flip) -> None:
        nonlocal last_index, may_flash
        advance(flip.index - last_index)
        last_index = flip.index
        if may_flash and playlist.has_untimed_frames:
            may_flash = False
            output.aside(_TOO_FAST)

    is_endless = how.get("loop") or how["duration"]
    total = None if is_endless else playlist.count
    with _warning_at_once() as said, output.progress("Playing", total) as advance:
        try:
            played = projector.play(playlist, on_flip=on_flip, **how)
        except KeyboardInterrupt as interrupt:
            if not interrupt.args:
                raise
            [played] = interrupt.args
    unsaid = played.warning or ""
    for text in said:
        unsaid = unsaid.replace(text, "")
    output.warn(unsaid.strip())
    if snapshot:
        with writing(snapshot):
            Image.fromarray(projector.sim.snapshot()).save(snapshot, _format_for(snapshot))
    return played


def _check_snapshot(snapshot: Path | None) -> None:
    """Refuse now what could not be saved at the end."""
    if snapshot:
        if not options.given("sim"):
            raise InputError("Only the simulator can take a snapshot. Add --sim, or drop it.")
        _format_for(snapshot)


def _format_for(snapshot: Path) -> str:
    """Pillow's name for the format. A name that says no format, as one from mktemp, gets PNG."""
    suffix = snapshot.suffix.lower()
    if suffix not in _SNAPSHOT_FORMATS and mimetypes.guess_type(f"snapshot{suffix}")[0]:
        raise InputError(
            f"A snapshot cannot be saved as a {suffix} file. Give a name that ends in one of "
            f"{', '.join(_SNAPSHOT_FORMATS)}."
        )
    return _SNAPSHOT_FORMATS.get(suffix, "PNG")


def _is_watched() -> bool:
    """Whether anybody can see the picture. Nobody sees the simulator's, except in a window."""
    display = options.given("display")
    return not options.given("sim") or bool(display and check_name(display)[0] == "window")


@contextmanager
def _warning_at_once() -> Iterator[list[str]]:
    """Prints Python's warnings, which a display uses, in our own form. Gives those printed."""
    said: list[str] = []

    def say(message: Warning | str, *_: object, **__: object) -> None:
        said.append(str(message))
        output.warn(str(message))

    with warnings.catch_warnings():
        warnings.showwarning = say
        yield said
