"""Says which column is which rail, and whether its probe can be believed."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from picodlp_boards.dmd import HIGH_RAILS, RAILS, Dmd
from picodlp_boards.errors import InputError, choose, nearest

from ..trace import Samples
from .layout import VOLTS, Column
from .reader import Table

SIGNALS = (*RAILS, "parked", "arstz")
_SPELLINGS = {"vofs": "voffset", "vrst": "vreset", "dmddenarstz": "arstz"}
_NEAR = 0.15  # ours: how close a level must be to a rail's, to look like it


@dataclass(frozen=True, eq=False)
class Channel:
    table: Table
    column: Column
    values: Samples

    def level_v(self) -> float:
        """Where it sits when it is up."""
        some = self.values[:: len(self.values) // 100_000 + 1]
        some = some[np.isfinite(some)]
        if not len(some):
            return 0.0
        top = float(max(np.percentile(some, (0.5, 99.5)), key=abs))
        level = float(np.median(some[some / top > 0.8])) if top else 0
        return level * VOLTS.get(self.column.unit, 1)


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
        is_free = rail in SIGNALS and rail not in chosen and channel not in chosen.values()
        if is_free and found.setdefault(rail, channel) is not channel:
            raise InputError(f"Two columns are named for {rail.upper()}. Rename one.")
    chosen |= found
    if not set(chosen) & set(RAILS):
        raise InputError(_how_to_map(channels, dmd))
    for rail, channel in chosen.items():
        if channel.column.unit not in ("", "logic", *VOLTS):
            raise InputError(
                f"{channel.column.name} is in {channel.column.unit}, so it is not {rail.upper()}."
            )
    return {rail: chosen[rail] for rail in SIGNALS if rail in chosen}


def probe_factor(rail: str, level_v: float, dmd: Dmd) -> float | None:
    """The scale that would mend a channel that reads ten times too high or too low."""
    return next((f for f in (10, 0.1) if _is_near(level_v * f, dmd.nominal_v(rail))), None)


def clipped_at(rail: str, volts: Samples, dmd: Dmd) -> float | None:
    """The size at which the channel runs out of range. Over-range marks are replaced by it."""
    sign = -1 if rail == "vreset" else 1
    marks = np.isinf(volts)
    if marks.any():
        inside = volts[~marks] if not marks.all() else np.zeros(1)
        was_over = bool((volts == sign * np.inf).any())
        np.clip(volts, inside.min(), inside.max(), out=volts)
        if was_over:
            return float((sign * inside).max())
    some = sign * volts[:: len(volts) // 100_000 + 1]
    top, least = float(some.max()), min(map(abs, dmd.range_v(rail)))
    flat = np.flatnonzero(some == top)
    if len(flat) < max(20, len(some) // 50) or top < least / 5:
        return None
    # A live input never holds one value, so a top that does, under a noisy floor, is a limit.
    held = len(flat) > 0.9 * np.count_nonzero(some > 0.97 * top)
    floor = np.diff(some[np.abs(some) < top / 10])
    noisy = len(floor) > 20 and min(np.mean(floor > 0), np.mean(floor < 0)) > 0.2
    return top if held and (noisy or (rail in HIGH_RAILS and top < 0.75 * least)) else None


def _named(channels: list[Channel], name: str) -> Channel:
    def spellings(channel: Channel) -> list[str]:
        names = [channel.column.name, channel.column.bare]
        return [each.lower() for each in names + [f"{channel.table.path.name}:{n}" for n in names]]

    matches = [channel for channel in channels if name.strip().lower() in spellings(channel)]
    if len(matches) > 1:
        raise InputError(
            f"More than one column is named {name}. Name its file too, "
            f"as in {matches[0].table.path.name}:{name}."
        )
    if not matches:
        raise InputError(
            f"There is no column {name!r}. {nearest(name, [c.column.name for c in channels])}"
        )
    return matches[0]


def _how_to_map(channels: list[Channel], dmd: Dmd) -> str:
    lines, flags, free = [], [], list(RAILS)
    for channel in channels[:32]:
        level_v = channel.level_v()
        lines.append(f"  {channel.column.name}: {level_v:.2f} V")
        rail = next((rail for rail in free if _is_near(level_v, dmd.nominal_v(rail))), None)
        if rail and "peak detect" not in channel.column.name.lower():
            free.remove(rail)
            flags.append("--map " + shlex.quote(f"{rail}={channel.column.name}"))
    likely = f"Most likely: {' '.join(flags)}" if flags else "Name them, as in --map vbias=CH2."
    return "\n".join(
        ["No column is named for a rail. The columns and their levels:", *lines, likely]
    )


def _is_near(level_v: float, nominal_v: float) -> bool:
    return abs(level_v / nominal_v - 1) < _NEAR
