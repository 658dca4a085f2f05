"""Judges the files of one capture."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from picodlp_boards.dmd import HIGH_RAILS, RAILS, Dmd
from picodlp_boards.errors import InputError
from picodlp_boards.schema import Power

from ..rules import Verdict, violations, weigh
from ..rules.evidence import Evidence
from ..rules.levels import range_doubts
from ..trace import Trace
from . import way_down
from .assembly import assemble
from .reader import Table, read_table
from .timebase import Told

# Ours. If a time with no unit were in milliseconds, a record of this length would be too short to
# show a start, and an edge this quick would be too quick for a regulator.
_SHORT_RECORD_S, _QUICK_EDGE_S = 0.5, 0.01


@dataclass(frozen=True)
class CheckReport:
    """The result of `check`.

    Attributes:
        dmd: The DMD's part number.
        columns: The column that was used for each rail.
        rules: A `Verdict` for each of the data sheet's rules.
        violations: Those of `rules` and `timings` that are broken.
        warnings: Sentences on what is doubtful about the capture.
        trace: The capture as a `Trace`. Of a stepped simulation, it is the worst pass. `--json`
            leaves it out.
        timings: A `Verdict` for the decay time and for the hold-up time, if they were captured.
        summary: The outcome in one line.
    """

    dmd: str
    columns: dict[str, str]
    rules: list[Verdict]
    violations: list[Verdict]
    warnings: list[str]
    trace: Trace = field(repr=False, compare=False)
    timings: list[Verdict] = field(default_factory=list)
    summary: str = ""


# A file may hold any number at all. What overflows becomes infinite, and is treated as clipped.
@np.errstate(all="ignore")
def check_capture(
    paths: list[Path],
    dmd: Dmd,
    power: Power | None,
    mapping: Mapping[str, str],
    scales: Mapping[str, float],
    told: Told,
    progress: Callable[[int], None],
) -> CheckReport:
    tables = [read_table(path, told, progress) for path in paths]
    capture = assemble(tables, dmd, mapping, scales)
    passes = [Evidence(trace, dmd, capture.doubts) for trace in capture.passes]
    judged = [weigh(evidence) for evidence in passes]
    rules = _worst(judged)
    timings = _worst([way_down.timings(evidence, power) for evidence in passes])
    worst = passes[max(range(len(passes)), key=lambda n: len(violations(judged[n])))]
    warnings = [*capture.warnings, *_warnings(worst, timings)]
    if len(passes) > 1:
        warnings.append(f"The file has {len(passes)} passes. Each rule shows its worst pass.")
    for table in capture.tables:
        if table.times.is_assumed and not _must_be_seconds(worst):
            warnings.append(_doubt_the_unit(table, rules + timings))
    broken, summary = violations(rules + timings), _summary(rules, timings)
    return CheckReport(
        dmd.part, capture.names, rules, broken, warnings, worst.trace, timings, summary
    )


def _worst(passes: list[list[Verdict]]) -> list[Verdict]:
    def severity(verdict: Verdict) -> tuple[int, float]:
        return ("broken", "not checked", "passed").index(verdict.status), verdict.margin or 0

    return [min(each, key=severity) for each in zip(*passes, strict=True)]


def _warnings(evidence: Evidence, timings: list[Verdict]) -> Iterator[str]:
    if all(np.abs(evidence.trace[rail]).max() < 1 for rail in RAILS if rail in evidence.trace):
        yield "No rail ever rises in this capture. Check the trigger and the probes."
        return
    already_said = {reason for _, reason in evidence.doubts.values()}
    for reason in range_doubts(evidence):
        if "too coarse" in reason:
            yield f"{reason}. Capture it again with fewer volts a division."
        elif reason not in already_said:
            yield f"{reason}. Check its regulator and its probe, or capture for longer."
    for verdict in timings:
        if verdict.status == "not checked" and verdict.limit is not None:
            yield f"The capture does not confirm the board's {verdict.rule}: {verdict.detail}."


def _must_be_seconds(evidence: Evidence) -> bool:
    if np.ptp(evidence.time_s) < _SHORT_RECORD_S:
        return True
    for rail in set(HIGH_RAILS) & set(evidence.trace) - set(evidence.doubts):
        top_v = evidence.range_v(rail)[0]
        low, high = evidence.edges(rail, 0.2 * top_v), evidence.edges(rail, 0.8 * top_v)
        for crossing in high.crossings:
            _, before, after = low.around(crossing.time_s)
            other = before if crossing.rising else after
            # Between two samples, any edge looks as quick as they are near.
            if other and abs(other.time_s - crossing.time_s) + other.doubt_s < _QUICK_EDGE_S:
                return True
    return False


def _doubt_the_unit(table: Table, verdicts: list[Verdict]) -> str:
    """A warning, or an error if a pass rests on the unit. The order of two edges does not."""
    span = float(np.ptp(table.times.time_s))
    flag = "Say which, as in --time-unit s or --time-unit ms."
    if any(v.status == "passed" and v.unit == "ms" and v.limit for v in verdicts):
        raise InputError(
            f"{table.path} gives no unit for its time, and the verdict depends on it. "
            f"It could last {span:g} seconds or {span:g} ms, or less. {flag}"
        )
    return (
        f"{table.path} gives no unit for its time, so it was taken to last {span:g} seconds. "
        f"It could as well be in another unit. {flag}"
    )


def _summary(rules: list[Verdict], timings: list[Verdict]) -> str:
    count = Counter(verdict.status for verdict in rules)
    broken = [verdict.rule for verdict in violations(rules + timings)]
    outcome = "nothing broken" if count["passed"] else "nothing could be checked"
    outcome = f"broken ({', '.join(broken)})" if broken else outcome
    return (
        f"Verdict: {outcome}. Of {len(rules)} rules, {count['passed']} passed, "
        f"{count['broken']} broken, {count['not checked']} not checked."
    )
