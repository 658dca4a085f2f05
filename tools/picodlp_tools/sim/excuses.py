"""Which breaches a fault forces whatever the supervisor does, and for how long that excuses them.

An excuse lasts for as long as it takes to notice the fault, park, and let the rails fall.
"""

from collections.abc import Iterator
from math import log

import numpy as np
from numpy.typing import NDArray

from picodlp_boards.config import PARK_MS
from picodlp_boards.dmd import LOGIC_RAILS, RAILS, Dmd

from ..rules import Verdict
from ..trace import Trace
from .deadlines import BUS_PASSES, passes_us, past_holds_us
from .scenario import Done, Run

_NOTICE_US = 15_000
_WAY_DOWN_PASSES = 12  # ours: those of noticing, and two for each step down
# When one of these collapses, VBIAS must go before the park ends. A sense wire that comes off
# reads the same as a collapse, so VBIAS then leaves its range under running mirrors too.
_PARK_CANNOT_WAIT = (*LOGIC_RAILS, "voffset")
_PMIC_RULES = {
    "pmic-bias-early": {"offset-to-bias-delay", "bias-offset-delta"},
    "pmic-bias-first": {"offset-to-bias-delay", "bias-offset-delta"},
    "pmic-logic-late": {"logic-first"},
}


def forcing(run: Run, verdict: Verdict) -> list[Done]:
    """The faults that had been done by the time of this breach, and that force it."""
    at_us = _model_us(run, verdict.time_s or 0) + 1
    done = [each for each in run.done if each.at_us <= at_us]
    return [each for each in done if verdict.rule in _forced_rules(run, each, done)]


def overstays(run: Run, trace: Trace, verdict: Verdict) -> Iterator[str]:
    """Each time that a forced breach of this rule outlasted its excuse."""
    causes = forcing(run, verdict)
    for began_us, ended_us in _breaches(run, trace, verdict, causes):
        allowed_us = _NOTICE_US + passes_us(run, _WAY_DOWN_PASSES)
        allowed_us += _patience_us(run, verdict.rule, causes, began_us)
        if "rail-stuck" in run.faults:  # nothing can take that rail down, but the run must end
            by_us = past_holds_us(run, began_us, allowed_us)
            over = by_us < ended_us and run.sim.world.proj_on.level_at(by_us)
        else:
            by_us = past_holds_us(run, began_us, allowed_us + _way_down_us(run))
            over = by_us < ended_us
        if over:
            yield (
                f"{verdict.rule} was broken for {(ended_us - began_us) / 1000:.0f} ms, and the "
                f"fault excuses only {(by_us - began_us) / 1000:.0f} ms"
            )


def seems_collapsed(run: Run, at_us: int) -> bool:
    """Whether a loose wire made it look as if the park could not be waited for."""
    loose = {done.rail for done in run.done if done.fault == "loose-wire" and done.at_us <= at_us}
    return not loose.isdisjoint(_PARK_CANNOT_WAIT)


def is_blind_to_stuck_rail(done: list[Done]) -> bool:
    stuck = {each.rail for each in done if each.fault == "rail-stuck"}
    loose = {each.rail for each in done if each.fault == "loose-wire"}
    return bool(stuck & loose or (stuck and any(each.fault == "adc-dead" for each in done)))


def _forced_rules(run: Run, cause: Done, done: list[Done]) -> set[str]:
    name, rail, discrete = cause.fault, cause.rail, run.plan.board.power.kind == "discrete"
    if name == "rail-stuck":
        if rail in LOGIC_RAILS:
            return {"vddi-vdd-delta"}
        # On discrete rails we can hold the others up, while we have eyes and energy.
        unplugged = any(each.fault == "power-loss" for each in done)
        helpless = not discrete or unplugged or is_blind_to_stuck_rail(done)
        return {"logic-last", "bias-offset-delta"} if helpless else set()
    if name == "loose-wire":
        costs_the_park = discrete and rail in _PARK_CANNOT_WAIT
        return {"park-before-off", "rail-range"} if costs_the_park else set()
    if name == "rail-never-rose":
        return {"vddi-vdd-delta"} if rail in LOGIC_RAILS else set()
    if name not in ("rail-high", "rail-low", "rail-collapse"):
        return _PMIC_RULES.get(name, set())
    if rail in LOGIC_RAILS:
        falling = {"logic-first", "logic-last", "inputs-after-logic"}
        lost = {"park-before-off"} if name == "rail-collapse" else set()
        return {"rail-range", "vddi-vdd-delta"} | lost | (set() if name == "rail-high" else falling)
    forced = {"rail-range", "park-before-off"}
    if name == "rail-high":
        forced = {"rail-range"} | ({"bias-reset-delta"} if rail != "voffset" else set())
    if rail == "voffset" or (name, rail) == ("rail-high", "vbias"):
        forced |= {"bias-offset-delta"}
    if (name, rail) == ("rail-collapse", "voffset"):
        forced |= {"offset-to-bias-delay"}
    return forced


def _breaches(
    run: Run, trace: Trace, verdict: Verdict, causes: list[Done]
) -> list[tuple[int, int]]:
    """When each began and ended. A rule of order is timed from its cause to its breach."""
    outside = _outside(verdict.rule, trace, run.plan.board.limits)
    if outside is None:
        at_us = _model_us(run, verdict.time_s or 0)
        switchings = [*run.sim.world.proj_on.edges, *run.sim.world.pins["logic"].edges]
        began_us = max(each_us for each_us, _ in switchings if each_us <= at_us)
        return [(max(began_us, *(cause.at_us for cause in causes)), at_us)]
    rows = np.flatnonzero(np.diff(outside, prepend=False, append=False))
    times_us = [_model_us(run, time_s) for time_s in trace["time_s"].take(rows, mode="clip")]
    return list(zip(times_us[::2], times_us[1::2], strict=True))


def _outside(rule: str, trace: Trace, dmd: Dmd) -> NDArray[np.bool_] | None:
    """The rows at which a rule about volts is broken."""
    deltas = {
        "bias-offset-delta": ("vbias", "voffset", dmd.bias_offset_delta_v),
        "bias-reset-delta": ("vbias", "vreset", dmd.bias_reset_delta_v),
        "vddi-vdd-delta": ("vddi", "vdd", dmd.vddi_vdd_delta_v),
    }
    if rule in deltas:
        one, other, limit_v = deltas[rule]
        return np.abs(trace[one] - trace[other]) > limit_v + 1e-9
    if rule != "rail-range":
        return None
    outside, running = np.zeros(len(trace["time_s"]), bool), trace["parked"] < 0.5
    for rail in RAILS:
        size, (least, most) = np.abs(trace[rail]), sorted(map(abs, dmd.range_v(rail)))
        ceiling = most if rail == "voffset" else max(map(abs, dmd.absolute_v(rail)))
        outside |= (size > ceiling + 1e-9) | running & (
            (size < least - 1e-9) | (size > most + 1e-9)
        )
    return outside


def _patience_us(run: Run, rule: str, causes: list[Done], began_us: int) -> int:
    """On the way up, a rail that is too low may only be slow, and is given its time."""
    world, power = run.sim.world, run.plan.board.power
    too_high = all(cause.fault == "rail-high" for cause in causes)
    states = [name for at_us, name, _ in run.events if at_us <= began_us]
    states = [name for name in states if name in ("starting", "on")]
    if states[-1:] == ["on"] or (too_high and "loose-wire" not in run.faults):
        return 0
    if power.kind == "discrete" or rule == "vddi-vdd-delta":
        return 1000 * power.rise_ms
    if "host_irq" in world.config["pins"]:
        return int(world.physics["boot_us"]) + passes_us(run, BUS_PASSES)
    return 1000 * run.plan.board.controller.boot_timeout_ms


def _way_down_us(run: Run) -> float:
    """At its slowest: the park, each decay that is waited for, and then the logic's own fall."""
    power, rails = run.plan.board.power, run.sim.world.rails
    decays = 2 if power.kind == "discrete" else 1
    logic_us = max(rails[name].tau_us for name in LOGIC_RAILS) * log(2.1 / 0.3)
    once_us = 1000 * (PARK_MS + decays * (power.decay_ms or 0)) + logic_us
    return once_us * (2 if "firmware-restart" in run.faults else 1)


def _model_us(run: Run, time_s: float) -> int:
    return run.sim.rig.zero_us + round(time_s * 1e6)
