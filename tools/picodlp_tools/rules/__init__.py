"""The data sheets' rail rules, judged on a simulated trace or on a capture alike."""

from collections.abc import Iterator

from picodlp_boards.dmd import Dmd

from ..trace import Trace
from . import levels, order
from .evidence import Evidence, Measured, NotChecked, Verdict

__all__ = ["RULES", "Verdict", "judge", "violations"]

RULES = {
    "logic-first": order.logic_first,
    "offset-to-bias-delay": order.offset_to_bias_delay,
    "bias-offset-delta": levels.bias_offset_delta,
    "bias-reset-delta": levels.bias_reset_delta,
    "vddi-vdd-delta": levels.vddi_vdd_delta,
    "rail-range": levels.rail_range,
    "inputs-after-logic": levels.inputs_after_logic,
    "park-before-off": order.park_before_off,
    "logic-last": order.logic_last,
}


def judge(trace: Trace, dmd: Dmd) -> list[Verdict]:
    """One verdict for each rule: its first breach, or else its smallest margin."""
    return weigh(Evidence(trace, dmd, {}))


def weigh(evidence: Evidence) -> list[Verdict]:
    """`judge`, for a caller that has its own doubts about the channels."""
    return [_verdict_on(rule, measure(evidence)) for rule, measure in RULES.items()]


def _verdict_on(rule: str, measures: Iterator[Measured]) -> Verdict:
    """A breach stands even if the rest of the rule could not be checked. A pass does not."""
    found: list[Measured] = []
    reason = None
    try:
        for measured in measures:
            found.append(measured)
    except NotChecked as error:
        reason = str(error)
    if broken := [measured for measured in found if measured.broken]:
        return min(broken, key=lambda measured: measured.time_s).verdict(rule)
    if reason or not found:
        return Verdict(
            rule, "not checked", reason or "the capture has no edge that this rule is about"
        )
    return min(found, key=lambda measured: (not measured.unsure, measured.margin)).verdict(rule)


def violations(verdicts: list[Verdict]) -> list[Verdict]:
    return [verdict for verdict in verdicts if verdict.status == "broken"]
