"""Says which column is which rail or signal: by its name, or as `--map` has it."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from picodlp_boards.dmd import RAILS, Dmd
from picodlp_boards.errors import InputError, choose, nearest

from ..trace import Samples
from . import units
from .layout import Column
from .probing import MOST_LIKELY_V, is_near
from .reader import Table

FLAGS = ("parked", "proj_on", "power_fail")  # logic signals, of any height
SIGNALS = (*RAILS, "parked", "arstz", "proj_on", "power_fail", "supply")
_SPELLINGS = {
    "vofs": "voffset", "vrst": "vreset", "dmddenarstz": "arstz", "projon": "proj_on",
    "powerfail": "power_fail", "powered": "power_fail",
}  # fmt: skip
_PLAIN_NUMBERS = "Export it again, with values written as in -14.0."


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
    for name in mapping.values():
        _require_numbers(tables, channels, name)
    chosen = {
        choose(rail, SIGNALS, "rail"): _named(channels, name) for rail, name in mapping.items()
    }
    logic_is_shared = "vdd" in chosen and chosen["vdd"] is chosen.get("vddi")  # which is allowed
    if len(set(chosen.values())) < len(chosen) - logic_is_shared:
        raise InputError("--map gives one column to two rails. Give each its own.")
    found: dict[str, Channel] = {}
    for channel in channels:
        rail = _signal_named(channel.column)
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
        raise InputError("\n".join([*unread_signals(tables, chosen), _how_to_map(channels, dmd)]))
    for rail, channel in chosen.items():
        if channel.column.unit not in ("", "logic") and not units.volts(channel.column.unit):
            raise InputError(
                f"{channel.column.name} is in {channel.column.unit}, so it is not {rail.upper()}. "
                f"Give a column of volts, as in --map {rail}=CH2."
            )
    return {rail: chosen[rail] for rail in SIGNALS if rail in chosen}


def names_of(chosen: Mapping[str, Channel], tables: list[Table]) -> dict[str, str]:
    """For each rail, its column as `--map` would take it."""
    channels = [Channel(table, *channel) for table in tables for channel in table.channels]
    return {rail: _label(channel, channels) for rail, channel in chosen.items()}


def unread_signals(tables: list[Table], chosen: Mapping[str, Channel]) -> list[str]:
    """A warning for each column that is named for a signal, but holds no numbers."""
    return [
        f"{_no_numbers(table, column)} It was left out. {_PLAIN_NUMBERS}"
        for table in tables
        for column in table.unread
        if _signal_named(column) in SIGNALS and _signal_named(column) not in chosen
    ]


def _require_numbers(tables: list[Table], channels: list[Channel], name: str) -> None:
    for table in tables if not _matches(channels, name) else ():
        for column in table.unread:
            if name.strip().lower() in (column.name.lower(), column.bare.lower(), column.place):
                raise InputError(f"{_no_numbers(table, column)} {_PLAIN_NUMBERS}")


def _no_numbers(table: Table, column: Column) -> str:
    return f"The column {column.name!r} of {table.path} is empty, or does not hold plain numbers."


def _signal_named(column: Column) -> str:
    """A heading such as `V(vofs)`, as `SIGNALS` would spell it."""
    name = re.sub(r"[\s_-]", "", re.sub(r"^v\((.*)\)$", r"\1", column.bare.lower()))
    return _SPELLINGS.get(name, name)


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
        scale = 0.001 if abs(level_v) > MOST_LIKELY_V and not channel.column.unit else 1
        unit = "V" if scale == 1 else "(no unit; probably mV)"
        lines.append(f"  {_label(channel, channels)}: {level_v:.2f} {unit}")
        rail = next((rail for rail in free if is_near(level_v * scale, dmd.nominal_v(rail))), None)
        if rail and "peak detect" not in channel.column.name.lower():
            free.remove(rail)
            flags.append(_flag(rail, channel, channels))
            flags += [f"--scale {rail}={scale}"] * (scale != 1)
    likely = f"Most likely: {' '.join(flags)}" if flags else "Name them, as in --map vbias=CH2."
    return "\n".join(
        ["No column is named for a rail. The columns and their levels:", *lines, likely]
    )
