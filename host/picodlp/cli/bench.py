"""check, budget and wear: captures, light and content against the data sheet."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from picodlp_boards.errors import InputError

from ..bench.budget import budget
from ..bench.check import check
from ..bench.wear import wear
from . import options, output
from .output import json_option
from .values import number_of, numbers, pairs

if TYPE_CHECKING:
    from picodlp_tools.budget import Budget
    from picodlp_tools.captures.check import CheckReport
    from picodlp_tools.wear import Wear


def _plot_name(_context: click.Context, _parameter: object, path: Path | None) -> Path | None:
    if path:
        from picodlp_tools.plots import require_plot_name

        require_plot_name(path)
    return path


plot_option = click.option(
    "--plot",
    type=click.Path(path_type=Path),
    callback=_plot_name,
    metavar="FILE",
    help="Also draw a plot. The name's ending, such as .png, .svg or .pdf, sets the format.",
)
dmd_option = click.option(
    "--dmd", metavar="PART", help="The DMD, such as DLP3010. [default: the board's DMD]"
)


def _share(_context: click.Context, parameter: click.Parameter, text: str | None) -> float | None:
    return None if text is None else number_of(text, parameter.opts[0])


@click.command("check")
@click.argument("capture", nargs=-1, required=True, type=click.Path(path_type=Path))
@dmd_option
@click.option(
    "--map",
    "columns",
    multiple=True,
    metavar="RAIL=COLUMN",
    help="Say which column holds a rail, as in vbias=CH2. The signals parked, arstz, proj_on, "
    "power_fail and supply can be named too.",
)
@click.option(
    "--scale",
    multiple=True,
    metavar="RAIL=FACTOR",
    help="Multiply a rail's readings by a factor. Use it for a probe that the scope did not allow "
    "for, or give 0.001 for millivolts.",
)
@click.option("--time-unit", metavar="UNIT", help="The unit of the time column, such as s or ms.")
@click.option(
    "--interval",
    metavar="TIME",
    help="The time between two rows, such as 80us, for a file with no usable time column.",
)
@plot_option
@options.board_option()
@json_option
def check_command(
    capture: tuple[Path, ...], columns: tuple[str, ...], scale: tuple[str, ...], **given: Any
) -> None:
    """Check an oscilloscope capture of the DMD's supply rails.

    It reads a CSV or text export of up to 4 GiB, and checks it against each rule of the DMD's data
    sheet. Several files make one capture.

    The delay from VOFFSET to VBIAS is measured between the times at which they pass 6 V. On the
    DLP390TP it starts when VOFFSET is in its range.

    If PROJ_ON or the power-fail signal was probed, it also measures the rails' decay time and the
    supply's hold-up time. With --board, it compares them with the board file's.
    """
    mapping = pairs(columns, "--map vbias=CH2")
    scales = numbers(scale, "--scale vbias=10")
    size = sum(path.stat().st_size for path in capture if path.is_file())
    with output.progress("Reading", size or None) as advance:
        report = check(capture, map=mapping, scale=scales, progress=advance, **given)
    output.result(report, lambda: _show_check(report))
    if all(verdict.status == "not checked" for verdict in report.rules + report.timings):
        raise InputError(
            "No rule could be checked. Follow any warning in the report, or probe more rails and "
            "capture them going up or down."
        )
    raise SystemExit(1 if report.violations else 0)


def _show_check(report: "CheckReport") -> None:
    columns = ", ".join(f"{rail.upper()} is {name}" for rail, name in report.columns.items())
    output.say(f"{report.dmd}: {columns}\n")
    rows = []
    for verdict in report.rules + report.timings:
        margin = "" if verdict.margin is None else f"{verdict.margin:+z.2f} {verdict.unit}"
        at = "" if verdict.time_s is None else f"{verdict.time_s * 1000:.3f} ms"
        rows.append((verdict.rule, verdict.status, margin, at, verdict.detail))
    output.table(("rule", "verdict", "margin", "at", "measured"), rows)
    for warning in report.warnings:
        output.say(f"\nWarning: {warning}")
    output.say(f"\n{report.summary}")


@click.command("budget")
@dmd_option
@click.option(
    "--ceramic",
    type=float,
    metavar="C",
    help="The temperature of the DMD's ceramic package at test point TP1, in °C.",
)
@click.option(
    "--watts",
    type=float,
    metavar="W",
    help="The optical power that falls on the DMD. [default: from the board file]",
)
@click.option(
    "--lumens",
    type=float,
    metavar="LM",
    help="The ANSI lumens on the screen. The DLP230 parts take this instead of --watts.",
)
@click.option(
    "--overfill",
    callback=_share,
    metavar="SHARE",
    help="The share of the light that falls outside the mirror array. [default: 16.3%]",
)
@click.option(
    "--share",
    multiple=True,
    metavar="BAND=SHARE",
    help="The share of the light in one band, as in blue=30%. The bands are uv, visible, ir, blue "
    "and deep-blue. [default: the data sheet's example]",
)
@click.option(
    "--aperture-share",
    callback=_share,
    metavar="SHARE",
    help="For the DLP390TP, the share of the light that falls on the critical area of the "
    "window's aperture. [default: 0.312%]",
)
@click.option(
    "--aperture-lit",
    callback=_share,
    metavar="SHARE",
    help="For the DLP390TP, the share of that area that is lit. [default: 25%]",
)
@click.option(
    "--array-limit",
    type=float,
    metavar="C",
    help="The highest temperature to allow for the mirror array, in °C. [default: 70]",
)
@plot_option
@options.board_option()
@json_option
def budget_command(share: tuple[str, ...], **given: Any) -> None:
    """Compare the DMD's temperature and light with their limits.

    It also finds the most light, and the highest package temperature, that the DMD allows. The exit
    status is 1 if a limit is broken.
    """
    sums = budget(shares=numbers(share, "--share blue=28%"), **given)
    output.result(sums, lambda: _show_budget(sums))
    raise SystemExit(1 if sums.violations else 0)


def _show_budget(budget: "Budget") -> None:
    if rows := [
        (x.name, f"{x.value:.4g}", f"{x.limit:g}", x.unit, "broken" if x.broken else "ok")
        for x in budget.limits
    ]:
        output.table((budget.dmd, "value", "limit", "", ""), rows)
        output.say("")
    most = f"{budget.most_light:.4g} {budget.light_unit}"
    output.say(f"Most light: {most}, set by the {budget.binding} limit.")
    if budget.hottest_ceramic_c is not None:
        output.say(f"Hottest ceramic with this light: {budget.hottest_ceramic_c:.1f} °C.")
    for note in budget.notes:
        output.say(f"Note: {note}")


@click.command("wear")
@click.argument("source")
@dmd_option
@click.option(
    "--shares",
    metavar="R,G,B",
    help="The percentages of the frame time for red, green and blue. [default: the data sheet's "
    "example, or else equal shares]",
)
@click.option(
    "--gamma",
    type=float,
    default=2.2,
    show_default=True,
    help="The gamma that the controller applies to pixel values.",
)
@options.fitting_options
@plot_option
@options.board_option("$PICODLP_BOARD, or else ref-dlp3010")
@json_option
def wear_command(
    source: str, dmd: str | None, shares: str | None, size: tuple[int, int] | None, **how: Any
) -> None:
    """Work out how evenly a video or a picture uses the mirrors.

    SOURCE is anything that `play` takes. The result is the landed duty cycle, which is the share of
    time that a mirror spends on and off. Mirrors wear least at 50/50, so a static logo or a black
    bar wears them faster.
    """
    from ..frames.opening import open_source

    options.require_apart(how["plot"], source)
    words = re.split("[,/]", shares) if shares else []
    parts = [number_of(word.strip(" %"), "--shares") for word in words]
    fractions = [part / 100 for part in parts] if sum(parts) > 2 else parts
    with open_source(source, size) as opened, output.progress("Reading", opened.count) as advance:
        found = wear(opened, dmd, shares=fractions, progress=advance, **how)
    output.warn(found.warning)
    output.result(found, lambda: _show_wear(found))


def _show_wear(wear: "Wear") -> None:
    region = wear.worst_region
    where = f"{region.width}x{region.height} pixels at ({region.x}, {region.y})"
    basis = " is the safe figure, since no board file gives points of the derating curve"
    if wear.limit_from_curve:
        basis = ", from the board file's curve at the worst mirror"
    limit = "unknown, since we lack this DMD's data sheet"
    if wear.long_term_limit_c is not None:
        limit = f"{wear.long_term_limit_c:g} °C{basis}"
    rows = [
        ("DMD", f"{wear.dmd}; frames read: {wear.frames}"),
        ("mean, on/off", _duty(wear.mean_on_percent)),
        ("worst region", f"{_duty(region.on_percent)}, {where}"),
        ("worst mirror", _duty(wear.worst_mirror_on_percent)),
        ("long-term limit", limit),
    ]
    output.table(("", ""), rows)


def _duty(on_percent: float) -> str:
    return f"{round(on_percent)}/{100 - round(on_percent)}"
