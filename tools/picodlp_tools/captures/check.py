"""Judges the files of one capture."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from picodlp_boards.dmd import RAILS, Dmd
from picodlp_boards.errors import InputError, choose

from ..rules import Verdict, judge, violations
from ..trace import Samples, Trace
from . import probing
from .layout import VOLTS
from .reader import Table, read_table


@dataclass(frozen=True)
class CheckReport:
    dmd: str
    columns: dict[str, str]  # which was taken for each rail
    rules: list[Verdict]
    violations: list[Verdict]
    warnings: list[str]
    trace: Trace = field(repr=False, compare=False)  # of a stepped run, its worst pass


def check_capture(
    paths: list[Path],
    dmd: Dmd,
    mapping: Mapping[str, str],
    scales: Mapping[str, float],
    progress: Callable[[int], None],
) -> CheckReport:
    tables = [read_table(path, progress) for path in paths]
    channels = probing.assign(tables, mapping, dmd)
    scales = {choose(rail, channels, "mapped rail"): scale for rail, scale in scales.items()}
    warnings = [note for table in tables for note in table.notes]
    base = max(
        (channel.table for channel in channels.values()), key=lambda table: len(table.time_s)
    )
    columns: dict[str, Samples] = {"time_s": base.time_s}
    believed_under: dict[str, tuple[float, str]] = {}
    for rail, channel in channels.items():
        scale = scales.get(rail, 1)
        volts = channel.values * np.float32(scale * VOLTS.get(channel.column.unit, 1))
        columns[rail] = _on_time_base(base, channel.table, volts)
        if rail in RAILS:
            name, level_v = f"{rail.upper()} ({channel.column.name})", channel.level_v() * scale
            if factor := probing.probe_factor(rail, level_v, dmd):
                believed_under[rail] = 0, f"{rail.upper()} looks like a 10× probe"
                warnings.append(
                    f"{name} sits at {level_v:.2f} V, "
                    "which suggests a 10× probe that the scope was "
                    f"not set for. It was left out. If so, add --scale {rail}={factor * scale:g}."
                )
            elif (top_v := probing.clipped_at(rail, columns[rail], dmd)) is not None:
                believed_under[rail] = top_v, f"{rail.upper()} is clipped at {top_v:.2f} V"
                warnings.append(
                    f"{name} is clipped at {top_v:.2f} V, so nothing past that can be judged. "
                    "Capture it again on a coarser range."
                )
    if all(np.nanmax(np.abs(columns[r]), initial=0) < 1 for r in RAILS if r in columns):
        warnings.append("No rail ever rises in this capture. Check the trigger and the probes.")
    traces = [Trace(_whole_rows(part)) for part in _passes(columns, base.passes)]
    judged = [judge(trace, dmd, believed_under) for trace in traces]
    verdicts = [min(each, key=_severity) for each in zip(*judged, strict=True)]
    worst = max(range(len(traces)), key=lambda n: len(violations(judged[n])))
    if len(traces) > 1:
        warnings.append(f"The file has {len(traces)} passes. Each rule is given for its worst.")
    names = {rail: channel.column.name for rail, channel in channels.items()}
    return CheckReport(dmd.part, names, verdicts, violations(verdicts), warnings, traces[worst])


def _on_time_base(base: Table, table: Table, volts: Samples) -> Samples:
    if table is base or np.array_equal(table.time_s, base.time_s):
        return volts
    if table.passes or base.passes:
        raise InputError(f"{table.path} and {base.path} have different times. Check them apart.")
    return np.interp(base.time_s, table.time_s, volts, left=np.nan, right=np.nan)


def _passes(columns: dict[str, Samples], starts: list[int]) -> list[dict[str, Samples]]:
    bounds = zip([0, *starts], [*starts, None], strict=True)
    return [{name: values[a:b] for name, values in columns.items()} for a, b in bounds]


def _whole_rows(columns: dict[str, Samples]) -> dict[str, Samples]:
    empty = np.logical_or.reduce([np.isnan(values) for values in columns.values()])
    if len(empty) - np.count_nonzero(empty) < 2:
        raise InputError(
            "No two rows have a value for every mapped rail. Are the files of one capture?"
        )
    return {name: values[~empty] for name, values in columns.items()} if empty.any() else columns


def _severity(verdict: Verdict) -> tuple[int, float]:
    return ("broken", "passed", "not checked").index(verdict.status), verdict.margin or 0
