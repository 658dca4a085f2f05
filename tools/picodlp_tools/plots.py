"""Pictures of traces, budgets and wear."""

import os
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from picodlp_boards.dmd import RAILS, Chipset, Dmd
from picodlp_boards.errors import InputError
from picodlp_boards.text import printable, writing

from .budget import Budget
from .milestones import Milestones
from .rules import Verdict
from .trace import Samples, Trace
from .wear import Wear

Where = str | os.PathLike[str]

_COLORS = {
    "vbias": "#d55e00",
    "voffset": "#0072b2",
    "vdd": "#009e73",
    "vddi": "#7cc7ae",
    "vreset": "#8e5ea2",
}
_GOOD, _BAD, _GREY = "#1a7f37", "#cf222e", "#57606a"
_MOST_POINTS = 4000
_FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg", "webp", "tif", "tiff")


def require_plot_name(path: Where) -> None:
    """Called before any work, so that none is done for a plot that cannot be written."""
    path = Path(path)
    with writing(path):
        is_known = path.suffix[1:].lower() in _FORMATS
        endings = f"Give a name that ends in {', '.join(f'.{each}' for each in _FORMATS)}."
        if not is_known and path.is_file() and path.stat().st_size:
            raise InputError(f"{path} would be lost. {endings}")
        if not is_known and path.suffix:
            raise InputError(f"A plot cannot be written as {path.suffix}. {endings}")
        if path.is_dir():
            raise InputError(f"{path} is a folder. {endings}")
        if not path.parent.is_dir():
            raise InputError(
                f"Cannot write {path}: there is no folder {path.parent}. Make it first."
            )
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"Cannot write {path}. Check the folder and its permissions.")


def plot_report(
    path: Where,
    trace: Trace,
    dmd: Dmd,
    when: Milestones,
    verdicts: list[Verdict],
    frame: NDArray[np.uint8],
) -> None:
    figure = Figure((14, 7.2), layout="constrained")
    axes = figure.subplot_mosaic(
        "UDF;UDR;udR", height_ratios=(3, 1.2, 1.7), width_ratios=(1, 1, 0.95)
    )
    broken = sum(verdict.status == "broken" for verdict in verdicts)
    outcome = f"{broken} data sheet rules broken" if broken else "every data sheet rule kept"
    figure.suptitle(
        f"{dmd.part}: powered up, played, unplugged; {outcome} (simulated)", size=15, weight="bold"
    )
    for key, zero_s, span_s, title in (
        ("U", 0, (0, when.rails_up * 1.25), "ms after the request for “on”"),
        (
            "D",
            when.power_fails,
            (-0.003, (when.logic_off - when.power_fails) * 1.3),
            "ms after the plug is pulled",
        ),
    ):
        time_s = trace["time_s"] - zero_s
        first, last = np.searchsorted(time_s, span_s)
        part = slice(max(first - 1, 0), last + 1)
        window = Trace(
            {name: values[part] for name, values in trace.items()} | {"time_s": time_s[part]}
        )
        _rails(axes[key], window, dmd, {})
        _delta(axes[key.lower()], window, dmd)
        for each in (axes[key], axes[key.lower()]):
            each.set_xlim(span_s[0] * 1000, span_s[1] * 1000)
        axes[key].set_ylim(-17, 24)
        axes[key.lower()].set_xlabel(title)
    axes["U"].set_title("Power up")
    axes["U"].legend(loc="lower left", fontsize=9, framealpha=1)
    axes["D"].set_title("Power fails")
    _interval(axes["U"], when.voffset_settled, when.vbias_starts, "VOFFSET settled to VBIAS")
    _interval(axes["D"], 0, when.parked - when.power_fails, "parked in")
    axes["F"].imshow(frame)
    axes["F"].set(title="A frame, as projected", xticks=[], yticks=[])
    _margins(axes["R"], verdicts)
    _save(figure, path)


def plot_capture(
    path: Where, trace: Trace, dmd: Dmd, verdicts: list[Verdict], names: dict[str, str]
) -> None:
    figure = Figure((13, 6.5), layout="constrained")
    has_delta = "vbias" in trace and "voffset" in trace
    axes = figure.subplot_mosaic("VR;VR;dR" if has_delta else "VR", width_ratios=(2.2, 1))
    _rails(axes["V"], trace, dmd, names)
    for text in axes["V"].legend(fontsize=9).get_texts():
        text.set_parse_math(False)  # a column's name is not TeX
    axes["V"].set_title(f"Rails against the {dmd.part}'s ranges")
    if has_delta:
        _delta(axes["d"], trace, dmd)
    axes["d" if has_delta else "V"].set_xlabel("ms")
    for n, verdict in enumerate(v for v in verdicts if v.status == "broken"):
        at_ms = (verdict.time_s or 0) * 1000
        axes["V"].axvline(at_ms, color=_BAD, linestyle=":")
        axes["V"].text(
            at_ms,
            0.3 - 0.06 * n,
            f" {verdict.rule}",
            color=_BAD,
            transform=axes["V"].get_xaxis_transform(),
        )
    _margins(axes["R"], verdicts)
    _save(figure, path)


def plot_budget(path: Where, budget: Budget) -> None:
    figure = Figure((8, 1.6 + 0.45 * len(budget.limits)), layout="constrained")
    axes, limits = figure.subplots(), budget.limits[::-1]
    used = [100 * limit.value / limit.limit if limit.limit else 100 for limit in limits]
    bars = axes.barh(
        [limit.name for limit in limits],
        used,
        color=[_BAD if limit.broken else _GOOD for limit in limits],
    )
    axes.bar_label(
        bars, [f" {limit.value:.3g} of {limit.limit:g} {limit.unit}" for limit in limits]
    )
    axes.axvline(100, color=_BAD, linestyle="--")
    axes.set(
        title=f"{budget.dmd}: heat and light",
        xlabel="% of the limit",
        xlim=(0, max([100, *used]) * 1.35),
    )
    _save(figure, path)


def plot_wear(path: Where, wear: Wear, dmd: Chipset) -> None:
    figure = Figure((9, 5), layout="constrained")
    axes, (width, height), worst = figure.subplots(), dmd.picture, wear.worst_region
    image = axes.imshow(wear.on_percent, "RdBu_r", vmin=0, vmax=100, extent=(0, width, height, 0))
    left, right, top, bottom = worst.x, worst.x + worst.width, worst.y, worst.y + worst.height
    axes.plot(
        [left, right, right, left, left],
        [top, top, bottom, bottom, top],
        color="#f2c200",
        clip_on=False,
    )
    axes.set_title(
        f"Landed duty cycle: mean {wear.mean_on_percent:.0f} % on; "
        f"worst region (boxed) {worst.on_percent:.0f} %"
    )
    figure.colorbar(image, label="% of the time ON (50 wears least)", shrink=0.8)
    _save(figure, path)


def _rails(axes: Axes, trace: Trace, dmd: Dmd, names: dict[str, str]) -> None:
    for rail in sorted(set(RAILS) & set(trace), key=list(_COLORS).index):
        label = rail.upper() + (f" ({printable(names[rail])[:40]})" if rail in names else "")
        axes.axhspan(*dmd.range_v(rail), color=_COLORS[rail], alpha=0.15, linewidth=0)
        axes.plot(*_envelope(trace["time_s"], trace[rail]), color=_COLORS[rail], label=label)
    axes.set_ylabel("volts (bands: allowed while running)")
    axes.grid(alpha=0.2)


def _delta(axes: Axes, trace: Trace, dmd: Dmd) -> None:
    delta_v, limit_v = np.abs(trace["vbias"] - trace["voffset"]), dmd.bias_offset_delta_v
    axes.plot(*_envelope(trace["time_s"], delta_v), color="#24292f")
    axes.axhline(limit_v, color=_BAD, linestyle="--")
    note = f"limit {limit_v:g} V; highest sample {delta_v.max():.2f} V"
    axes.text(0.98, 0.95, note, color=_BAD, ha="right", va="top", transform=axes.transAxes)
    axes.set(ylabel="|VBIAS − VOFFSET|", ylim=(0, 1.3 * max(limit_v, float(delta_v.max()))))
    axes.grid(alpha=0.2)


def _interval(axes: Axes, start_s: float, end_s: float, what: str) -> None:
    axes.axvspan(start_s * 1000, end_s * 1000, color=_GREY, alpha=0.12, linewidth=0)
    label = f"{what} {(end_s - start_s) * 1000:.2f} ms"
    axes.text((start_s + end_s) * 500, 21.3, label, ha="center", clip_on=True)


def _margins(axes: Axes, verdicts: list[Verdict]) -> None:
    axes.set_axis_off()
    axes.set_title("Margin to each rule")
    for n, verdict in enumerate(verdicts):
        color = {"passed": _GOOD, "broken": _BAD}.get(verdict.status, _GREY)
        margin = "" if verdict.margin is None else f"{verdict.margin + 0:+.2f} {verdict.unit}"
        y = 0.94 - n * 0.105
        axes.text(0.03, y, verdict.rule, size=11)
        axes.text(0.72, y, margin, size=11, ha="right")
        axes.text(0.76, y, verdict.status, size=11, color=color, weight="bold")


def _envelope(time_s: Samples, volts: Samples) -> tuple[Samples, Samples]:
    """Milliseconds and volts, few enough to draw, with every spike kept."""
    if len(volts) <= 10 * _MOST_POINTS:
        return time_s * 1000, volts
    starts = np.arange(0, len(volts), len(volts) // _MOST_POINTS)
    extremes = [np.minimum.reduceat(volts, starts), np.maximum.reduceat(volts, starts)]
    return np.repeat(time_s[starts], 2) * 1000, np.column_stack(extremes).ravel()


def _save(figure: Figure, path: Where) -> None:
    with writing(path):
        figure.savefig(path, format=Path(path).suffix[1:].lower() or "png", dpi=100)
