"""play: stream frames to the projector."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from picodlp_boards.errors import InputError
from picodlp_boards.text import writing

from ..frames.report import Flip, PlayReport
from . import options, output
from .options import reaches_projector
from .power import Opener


class Tally:
    """Moves the progress bar on, and can report on a stream that Ctrl-C has ended."""

    def __init__(self, advance: Callable[[int], None]) -> None:
        self.shown = 0
        self._advance = advance
        self._first = self._last = Flip(-1, 0)

    def add(self, flip: Flip) -> None:
        self._advance(flip.index - self._last.index)
        self._first, self._last = self._first if self.shown else flip, flip
        self.shown += 1

    def report(self) -> PlayReport:
        from ..frames.player import report

        first_s, last_s = self._first.time_s, self._last.time_s
        return report(self.shown, self._last.index + 1 - self.shown, first_s, last_s, last_s, None)


@click.command("play")
@click.argument("source")
@options.fitting_options
@click.option("--fps", type=options.Positive(), help="Frames a second, in place of the source's.")
@click.option("--loop", is_flag=True, help="Start again at the end.")
@click.option("--every-frame", is_flag=True, help="Never drop a frame, however late.")
@options.duration_option("Stop after this long.")
@options.output_option("--snapshot", "PNG", "With --sim, save the last picture.")
@reaches_projector
def play_command(
    open_projector: Opener,
    source: str,
    size: tuple[int, int] | None,
    snapshot: Path | None,
    loop: bool,
    **how: Any,
) -> None:
    """Play a video, a picture, a folder, a URL or a pipe (-).

    It turns the projector on if it is off, and off again at the end. A still picture stays until
    Ctrl-C. Pictures with no timing of their own get one refresh each, unless --fps is given.
    """
    from PIL import Image

    from ..frames.opening import open_source

    simulated = options.given("sim")
    if snapshot and not simulated:
        raise InputError("A snapshot needs a simulator inside this command. Add --sim, or drop it.")
    options.require_apart(snapshot, source)
    with open_source(source, size) as opened, open_projector() as projector:
        loop = loop or (opened.is_still and not simulated)
        total = None if loop or how["duration"] else opened.count
        with output.progress("Playing", total) as advance:
            tally = Tally(advance)
            try:
                played = projector.play(opened, loop=loop, on_flip=tally.add, **how)
            except KeyboardInterrupt:
                if not tally.shown:
                    raise
                played = tally.report()
        if snapshot:
            with writing(snapshot):
                Image.fromarray(projector.sim.snapshot()).save(snapshot, "PNG")
    output.warn(played.warning)
    rate = f", at {played.rate_hz:.2f} a second" if played.rate_hz else ""
    text = f"Frames: {played.frames_shown} shown, {played.frames_dropped} dropped{rate}."
    output.result(played, text)
