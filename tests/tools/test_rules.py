import pytest

from picodlp_boards.dmd import find_dmd
from picodlp_tools.rules import RULES, judge
from picodlp_tools.trace import Trace
from tools.waveforms import GOOD, LOGIC, draw


def logic(*corners):
    return {"vdd": corners, "vddi": corners}


def bump(rail, volts, at_ms=15):
    """Before the mirrors run, unless a later time is given."""
    rise, level = GOOD[rail][:2], GOOD[rail][1][1]
    return {rail: [*rise, (at_ms, level), (at_ms + 1, volts), (at_ms + 2, level), *GOOD[rail][2:]]}


# A rule, a DMD, the rails as a function of one figure, and that figure just kept and just broken.
CASES = [
    ("logic-first", "DLP3010", lambda ms: logic((ms - 1.65, 0), (ms + 0.15, 1.8), *GOOD["vdd"][2:]), 4.08, 4.12),
    ("offset-to-bias-delay", "DLP3010", lambda ms: {"vbias": [(3.6 + ms, 0), (6.6 + ms, 18), *GOOD["vbias"][2:]]}, 2.01, 1.99),
    ("offset-to-bias-delay", "DLP390TP", lambda ms: {"vreset": [(4.35 + ms, 0), (5.75 + ms, -14), *GOOD["vreset"][2:]]}, 2.01, 1.99),
    ("bias-offset-delta", "DLP3010", lambda volts: bump("voffset", 18 - volts), 10.49, 10.51),
    ("bias-reset-delta", "DLP3010", lambda volts: bump("vbias", 18.7) | bump("vreset", 18.7 - volts), 32.99, 33.01),
    ("vddi-vdd-delta", "DLP3010", lambda volts: bump("vddi", 1.8 + volts), 0.29, 0.31),
    ("rail-range", "DLP3010", lambda volts: bump("voffset", volts), 10.49, 10.51),
    ("rail-range", "DLP3010", lambda volts: bump("vbias", volts), 18.99, 19.01),
    ("rail-range", "DLP3010", lambda volts: bump("vbias", volts, 25), 17.51, 17.49),
    ("rail-range", "DLP3010", lambda volts: bump("vreset", volts, 25), -14.49, -14.51),
    ("inputs-after-logic", "DLP3010", lambda ms: {"arstz": [(ms, 0), (ms + 0.01, 1.6), *LOGIC["arstz"][2:]]}, 1.93, 1.9),
    ("inputs-after-logic", "DLP3010", lambda ms: {"arstz": [*LOGIC["arstz"][:2], (ms, 1.6), (ms + 0.01, 0)]}, 60.2, 60.25),
    ("park-before-off", "DLP3010", lambda ms: {"parked": [*LOGIC["parked"][:2], (ms - 0.001, 0), (ms, 1)]}, 40, 40.02),
    ("logic-last", "DLP3010", lambda ms: logic(*GOOD["vdd"][:2], (ms - 0.15, 1.8), (ms + 1.65, 0)), 51.21, 51.19),
    ("logic-last", "DLP390TP", lambda ms: logic(*GOOD["vdd"][:2], (ms - 0.09, 1.8), (ms + 1.71, 0)), 51.26, 51.24),
]  # fmt: skip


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
