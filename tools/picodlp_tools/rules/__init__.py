"""The data sheets' rail rules, judged on a simulated trace or on a capture alike."""

from picodlp_boards.dmd import Dmd

from ..trace import Trace
from . import levels, order
from .evidence import Doubts, Evidence, NotChecked, Verdict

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


def judge(trace: Trace, dmd: Dmd, believed_under: Doubts | None = None) -> list[Verdict]:
    """One verdict a rule: its first breach, or else its closest call."""
    evidence, verdicts = Evidence(trace, dmd, believed_under or {}), []
    for rule, measure in RULES.items():
        try:
            found = list(measure(evidence))
        except NotChecked as reason:
            verdicts.append(Verdict(rule, "not checked", str(reason)))
            continue
        broken = [measured for measured in found if measured.broken]
        if broken:
            verdicts.append(min(broken, key=lambda measured: measured.time_s).verdict(rule))
        elif found:
            verdicts.append(min(found, key=lambda measured: measured.margin).verdict(rule))
        else:
            verdicts.append(Verdict(rule, "not checked", "the capture has no edge that it covers"))
    return verdicts


def violations(verdicts: list[Verdict]) -> list[Verdict]:
    return [verdict for verdict in verdicts if verdict.status == "broken"]
