"""Says which column is which rail, and whether its probe can be believed."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from picodlp_boards.dmd import HIGH_RAILS, RAILS, Dmd
from picodlp_boards.errors import InputError, choose, nearest

from ..rules.instrument import noise_v
from ..trace import Samples
from . import units
from .layout import Column
from .reader import Table

FLAGS = ("parked", "proj_on", "power_fail")  # logic signals, of any height
SIGNALS = (*RAILS, "parked", "arstz", "proj_on", "power_fail", "supply")
_SPELLINGS = {
    "vofs": "voffset", "vrst": "vreset", "dmddenarstz": "arstz", "projon": "proj_on",
    "powerfail": "power_fail", "powered": "power_fail",
}  # fmt: skip
# The scales that would mend a channel, and what each says of it.
_SLIPS = {
    10: "a 10× probe that the scope was not set for",
    0.1: "a 1× probe on a scope that was set for 10×",
    0.001: "millivolts",
    0.01: "millivolts, through a 10× probe that the scope was not set for",
    1e-6: "microvolts",
    0.0001: "millivolts, from a 1× probe on a scope that was set for 10×",
}
_MOST_LIKELY_V = 60  # ours: no fault on such a board reads higher
_NEAR = 0.15  # ours: how close a level must be to a rail's, to look like it


@dataclass(frozen=True, eq=False)
class Channel:
    table: Table
    column: Column
    values: Samples

    @property
    def unit_v(self) -> float:
        return units.volts(self.column.unit) or 1

    def level_v(self) -> float:
        """Where it sits when it is up."""
        some = self.values[:: len(self.values) // 100_000 + 1]
        some = some[np.isfinite(some)]
        if not len(some):
            return 0.0
        top = float(max(np.percentile(some, (0.5, 99.5)), key=abs))
        level = float(np.median(some[some / top > 0.8])) if top else 0
        return level * self.unit_v


def assign(tables: list[Table], mapping: Mapping[str, str], dmd: Dmd) -> dict[str, Channel]:
    channels = [Channel(table, *channel) for table in tables for channel in table.channels]
    chosen = {
        choose(rail, SIGNALS, "rail"): _named(channels, name) for rail, name in mapping.items()
    }
    if len(set(chosen.values())) < len(chosen) - (chosen.get("vdd") is chosen.get("vddi", 0)):
        raise InputError("--map gives one column to two rails. Give each its own.")
    found: dict[str, Channel] = {}
    for channel in channels:
        name = re.sub(r"^v\((.*)\)$", r"\1", channel.column.bare.lower())
        name = re.sub(r"[\s_-]", "", name)
        rail = _SPELLINGS.get(name, name)
        is_free = (
            rail in SIGNALS
            and rail != "supply"
            and rail not in chosen
            and channel not in chosen.values()
        )
        if is_free and found.setdefault(rail, channel) is not channel:
            choices = [_flag(rail, each, channels) for each in (found[rail], channel)]
            raise InputError(
                f"Two columns are named for {rail.upper()}. Choose one: {' or '.join(choices)}."
            )
    chosen |= found
    if not set(chosen) & set(RAILS):
        raise InputError(_how_to_map(channels, dmd))
    for rail, channel in chosen.items():
        if channel.column.unit not in ("", "logic") and not units.volts(channel.column.unit):
            raise InputError(
                f"{channel.column.name} is in {channel.column.unit}, so it is not {rail.upper()}."
            )
    return {rail: chosen[rail] for rail in SIGNALS if rail in chosen}


def names_of(chosen: Mapping[str, Channel], tables: list[Table]) -> dict[str, str]:
    """For each rail, its column as `--map` would take it."""
    channels = [Channel(table, *channel) for table in tables for channel in table.channels]
    return {rail: _label(channel, channels) for rail, channel in chosen.items()}


def likely_slip(rail: str, volts: Samples, level_v: float, dmd: Dmd) -> tuple[float, str] | None:
    """The scale that would mend a channel that is out by a power of ten, and the likely cause."""
    some = volts[:: len(volts) // 100_000 + 1]
    is_noise = abs(level_v) < 5 * noise_v(some[np.isfinite(some)])  # a rail that is off
    for factor, cause in _SLIPS.items():
        if _is_near(level_v * factor, dmd.nominal_v(rail)) and not is_noise:
            return factor, cause
    return (0.001, _SLIPS[0.001]) if abs(level_v) > _MOST_LIKELY_V else None


def clipped_at(rail: str, volts: Samples, dmd: Dmd) -> float | None:
    """The size at which the channel runs out of range. Over-range marks are replaced by it."""
    sign = -1 if rail == "vreset" else 1
    marks = np.isinf(volts)
    if marks.any():
        inside = volts[np.isfinite(volts)] if np.isfinite(volts).any() else np.zeros(1)
        was_over = bool((volts == sign * np.inf).any())
        np.clip(volts, inside.min(), inside.max(), out=volts)
        if was_over:
            return float((sign * inside).max())
    some = sign * volts[:: len(volts) // 100_000 + 1]
    some = some[~np.isnan(some)]
    top, least = float(some.max(initial=0)), min(map(abs, dmd.range_v(rail)))
    flat = np.flatnonzero(some == top)
    if len(flat) < max(20, len(some) // 50) or top < least / 5:
        return None
    # A live input never holds one value, so a top that does, under a noisy floor, is a limit.
    held = len(flat) > 0.9 * np.count_nonzero(some > 0.97 * top)
    held &= np.count_nonzero(np.diff(flat) > 1) <= max(5, len(flat) // 50)
    moves = np.diff(some[np.abs(some) < top / 10])
    flicker = min(np.mean(moves > 0), np.mean(moves < 0)) if len(moves) > 20 else 0
    # A quiet scope can hold one code, so a top near the rail's range needs more noise under it.
    noisy = flicker > (0.1 if top < 0.95 * least else 0.3)
    return top if held and (noisy or (rail in HIGH_RAILS and top < 0.75 * least)) else None


def _named(channels: list[Channel], name: str) -> Channel:
    matches = _matches(channels, name)
    if len(matches) > 1:
        choices = " or ".join(repr(_label(each, channels)) for each in matches[:4])
        raise InputError(f"More than one column is named {name}. Give --map one of {choices}.")
    if not matches:
        labels = [_label(channel, channels) for channel in channels[:32]]
        raise InputError(f"There is no column {name!r}. {nearest(name, labels)}")
    return matches[0]


def _matches(channels: list[Channel], name: str) -> list[Channel]:
    def spellings(channel: Channel) -> list[str]:
        column, path = channel.column, channel.table.path
        names = [column.name, column.bare, column.place]
        names += [f"{file}:{each}" for file in (path.name, path) for each in names]
        return [each.lower() for each in names]

    return [channel for channel in channels if name.strip().lower() in spellings(channel)]


def _label(channel: Channel, channels: list[Channel]) -> str:
    """The shortest name that picks out this channel alone."""
    column, path = channel.column, channel.table.path
    names = [
        f"{file}{name}"
        for file in ("", f"{path.name}:", f"{path}:")
        for name in (column.name, column.place)
    ]
    return next((name for name in names if len(_matches(channels, name)) == 1), names[-1])


def _flag(rail: str, channel: Channel, channels: list[Channel]) -> str:
    return "--map " + shlex.quote(f"{rail}={_label(channel, channels)}")


def _how_to_map(channels: list[Channel], dmd: Dmd) -> str:
    lines, flags, free = [], [], list(RAILS)
    for channel in channels[:32]:
        level_v = channel.level_v()
        scale = 0.001 if abs(level_v) > _MOST_LIKELY_V and not channel.column.unit else 1
        unit = "V" if scale == 1 else "(no unit; probably mV)"
        lines.append(f"  {_label(channel, channels)}: {level_v:.2f} {unit}")
        rail = next((rail for rail in free if _is_near(level_v * scale, dmd.nominal_v(rail))), None)
        if rail and "peak detect" not in channel.column.name.lower():
            free.remove(rail)
            flags.append(_flag(rail, channel, channels))
            flags += [f"--scale {rail}={scale}"] * (scale != 1)
    likely = f"Most likely: {' '.join(flags)}" if flags else "Name them, as in --map vbias=CH2."
    return "\n".join(
        ["No column is named for a rail. The columns and their levels:", *lines, likely]
    )


def _is_near(level_v: float, nominal_v: float) -> bool:
    return abs(level_v / nominal_v - 1) < _NEAR
