"""What the flash commands print: an image's contents, a comparison, and their progress."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from ..setup.flash import Progress
from ..setup.flash.comparing import Comparison
from ..setup.flash.image import KIND_NAMES, Block, Image

# Ours: how often progress is redrawn on a terminal, and how often it adds a line to a log.
_REDRAW_S, _LOG_S = 0.2, 10
_MOST_ROWS = 40  # ours; --json has them all
_CAVEATS = {
    "controller": "The layout is known from one old DLPC3430 image. An image has no checksum or "
    "controller ID, so nothing here shows which board it is for.",
    "fpga": "The layout is Xilinx's. No FPGA image of TI's has been checked against it.",
    None: "That does not mean that it is damaged. picodlp knows the layout of one old DLPC3430 "
    "image and those of Xilinx's FPGA images, and not the DLPC8445V's.",
}


def describe_image(path: Path, image: Image, saved: list[Path]) -> str:
    lines = [f"{path} ({len(image.data)} bytes) is {KIND_NAMES[image.kind]}."]
    if image.kind:
        part = f" for the {image.fpga_part}" if image.fpga_part else ""
        state = "looks whole" if image.is_whole else "is cut short or damaged"
        lines.append(f"It is a {image.format}{part}, and it {state}.")
    lines += [*image.missing, *image.warnings]
    if image.blocks:
        lines += ["", "Blocks:", *_rows(image.blocks)]
    for index, batch in enumerate(image.batch_files):
        commands = ", ".join(command.hex(" ") for command in batch.commands)
        rest = f"not split into commands: {batch.rest.hex(' ')}" if batch.rest else ""
        lines.append(f"Batch file {index}: {'; '.join(filter(None, (commands, rest))) or 'empty'}")
    for each in image.splashes:
        lines.append(
            f"Splash picture {each.index}: {each.width} x {each.height}, {each.pixel_format}, "
            f"{each.compression}"
        )
    lines += [f"Saved {file}" for file in saved]
    return "\n".join(lines + ["", _CAVEATS[image.kind]] * (bool(image.kind) or not image.format))


def describe_comparison(path: Path, found: Comparison) -> str:
    if found.differences:
        lines = [f"The flash differs from {path} in:", *_rows(found.differences)]
    else:
        but = ", apart from calibration" if found.calibration_differences else ""
        lines = [f"The flash matches the {found.size} bytes of {path}{but}."]
    if found.calibration_differences:
        lines.append("These blocks differ too, as they do from one unit to the next:")
        lines += _rows(found.calibration_differences)
    return "\n".join(lines)


def _rows(blocks: list[Block]) -> list[str]:
    rows = [f"  {each.start:#08x} to {each.end:#08x}  {each.name}" for each in blocks[:_MOST_ROWS]]
    return rows + [f"  and {len(blocks) - _MOST_ROWS} more"] * (len(blocks) > _MOST_ROWS)


@contextmanager
def progress() -> Iterator[Progress]:
    """On standard error. A log gets lines too, since a backup over ssh can take an hour."""
    meter = _Meter(sys.stderr is not None and sys.stderr.isatty())
    try:
        yield meter.show
    finally:
        meter.end_line()


class _Meter:
    def __init__(self, is_terminal: bool) -> None:
        self._is_terminal = is_terminal
        self._stage, self._done = "", 0.0
        self._began = self._shown = 0.0
        self._open_width = 0  # of the line that is being redrawn

    def show(self, stage: str, done: float, total: float) -> None:
        now = time.monotonic()
        if stage != self._stage or done < self._done:
            self.end_line()
            self._stage, self._began, self._shown = stage, now, -math.inf
        self._done = done
        if done < total and now - self._shown < (_REDRAW_S if self._is_terminal else _LOG_S):
            return
        self._shown = now
        text = f"{stage}: {math.floor(100 * done / total)}%"
        if 0 < done < total and now > self._began:
            text += f", about {_duration((now - self._began) * (total - done) / done)} left"
        if self._is_terminal:
            click.echo(f"\r{text:<{self._open_width}}", nl=False, err=True)
            self._open_width = len(text)
            if done >= total:
                self.end_line()
        else:
            click.echo(text, err=True)

    def end_line(self) -> None:
        if self._open_width:
            self._open_width = 0
            click.echo(err=True)


def _duration(seconds: float) -> str:
    minutes, rest = divmod(math.ceil(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"
