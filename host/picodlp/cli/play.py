"""play: stream frames to the projector."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from picodlp_boards.errors import InputError
from picodlp_boards.text import writing

from ..displays import check_name
from ..frames.report import Flip
from . import options, output
from .options import reaches_projector
from .power import Opener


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
    Ctrl-C, or Esc in a window. Pictures with no timing of their own get one refresh each, unless
    --fps is given.
    """
    from PIL import Image

    from ..frames.opening import open_source

    if snapshot and not options.given("sim"):
        raise InputError("A snapshot needs a simulator inside this command. Add --sim, or drop it.")
    options.require_apart(snapshot, source)
    with open_source(source, size) as opened, _plain_warnings(), open_projector() as projector:
        loop = loop or (opened.is_still and _is_watched())
        total = None if loop or how["duration"] else opened.count
        with output.progress("Playing", total) as advance:
            last = Flip(-1, 0)

            def on_flip(flip: Flip) -> None:
                nonlocal last
                advance(flip.index - last.index)
                last = flip

            try:
                played = projector.play(opened, loop=loop, on_flip=on_flip, **how)
            except KeyboardInterrupt as interrupt:
                if not interrupt.args:
                    raise
                [played] = interrupt.args
        if snapshot:
            with writing(snapshot):
                Image.fromarray(projector.sim.snapshot()).save(snapshot, "PNG")
    output.warn(opened.warning)
    rate = f", at {played.rate_hz:.2f} a second" if played.rate_hz else ""
    text = f"Frames: {played.frames_shown} shown, {played.frames_dropped} dropped{rate}."
    output.result(played, text)


def _is_watched() -> bool:
    """Whether anybody can see the picture. Nobody sees the simulator's, except in a window."""
    display = options.given("display")
    return not options.given("sim") or bool(display and check_name(display)[0] == "window")


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """A display warns through Python's `warnings`, whose own format is meant for programmers."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: output.warn(str(message))
        yield
