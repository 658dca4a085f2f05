import pytest

from picodlp_boards.dmd import find_dmd
from picodlp_tools.rules import RULES, judge
from picodlp_tools.trace import Trace
from tools.waveforms import GOOD, LOGIC, draw


def bump(rail, volts, at_ms=15):
    """Before the mirrors run, unless a later time is given."""
    rise, level = GOOD[rail][:2], GOOD[rail][1][1]
    return {rail: [*rise, (at_ms, level), (at_ms + 1, volts), (at_ms + 2, level), *GOOD[rail][2:]]}


def rises(name, start_ms, ramp_ms):
    _, (_, level), *rest = (GOOD | LOGIC)[name]
    return {name: [(start_ms, 0), (start_ms + ramp_ms, level), *rest]}


def falls(name, start_ms, ramp_ms):
    *rest, (_, level), (_, end) = (GOOD | LOGIC)[name]
    return {name: [*rest, (start_ms, level), (start_ms + ramp_ms, end)]}


def logic_rises(start_ms):
    return rises("vdd", start_ms, 1.8) | rises("vddi", start_ms, 1.8)


def logic_falls(start_ms):
    return falls("vdd", start_ms, 1.8) | falls("vddi", start_ms, 1.8)


# A rule, a DMD, the rails as a function of one figure, and that figure just kept and just broken.
CASES = [
    ("logic-first", "DLP3010", lambda ms: logic_rises(ms - 1.65), 4.08, 4.12),
    ("offset-to-bias-delay", "DLP3010", lambda ms: rises("vbias", 3.6 + ms, 3), 2.01, 1.99),
    ("offset-to-bias-delay", "DLP390TP", lambda ms: rises("vreset", 4.35 + ms, 1.4), 2.01, 1.99),
    ("bias-offset-delta", "DLP3010", lambda v: bump("voffset", 18 - v), 10.49, 10.51),
    ("bias-reset-delta", "DLP3010", lambda v: bump("vbias", v - 14), 32.99, 33.01),
    ("vddi-vdd-delta", "DLP3010", lambda v: bump("vddi", 1.8 + v), 0.29, 0.31),
    ("rail-range", "DLP3010", lambda v: bump("voffset", v), 10.49, 10.51),
    ("rail-range", "DLP3010", lambda v: bump("vbias", v), 18.99, 19.01),
    ("rail-range", "DLP3010", lambda v: bump("vbias", v, 25), 17.51, 17.49),
    ("rail-range", "DLP3010", lambda v: bump("vreset", v, 25), -14.49, -14.51),
    ("inputs-after-logic", "DLP3010", lambda ms: rises("arstz", ms, 0.01), 1.93, 1.9),
    ("inputs-after-logic", "DLP3010", lambda ms: falls("arstz", ms, 0.01), 60.2, 60.25),
    ("park-before-off", "DLP3010", lambda ms: falls("parked", ms - 0.001, 0.001), 40, 40.02),
    ("logic-last", "DLP3010", lambda ms: logic_falls(ms - 0.15), 51.21, 51.19),
    ("logic-last", "DLP390TP", lambda ms: logic_falls(ms - 0.09), 51.26, 51.24),
]


def verdicts(changes, part):
    trace = Trace(draw(GOOD | LOGIC | changes), exact=True)
    return {verdict.rule: verdict for verdict in judge(trace, find_dmd(part))}


@pytest.mark.parametrize(("rule", "part", "rails", "kept", "broken"), CASES)
def test_a_rule_is_only_just_kept_and_only_just_broken(rule, part, rails, kept, broken):
    assert {verdict.status for verdict in verdicts(rails(kept), part).values()} == {"passed"}

    verdict = verdicts(rails(broken), part)[rule]
    assert verdict.status == "broken"
    assert -0.1 < verdict.margin < 0 or rule == "inputs-after-logic"


def test_every_rule_has_a_case():
    assert {case[0] for case in CASES} == set(RULES)
