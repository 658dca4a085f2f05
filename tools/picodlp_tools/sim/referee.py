"""Judges a finished run: broken rules, what the supervisor did next, and how it all ended.

It looks at the models' pins and volts, and believes the firmware only about what it has noticed.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from picodlp_boards.dmd import HIGH_RAILS

from ..rules import Verdict
from .faults import FAULTS, forced_rules
from .rig import RESTART_US
from .scenario import Done, Run

_OFF_TIME_US = 200_000  # DLPS143B
_QUICK_MS = 100  # a fault that must be noticed sooner than this may not wait behind another


@dataclass(frozen=True)
class Judgement:
    violations: list[Verdict]
    forced: list[Verdict]  # those of the violations that an injected fault itself forces
    failures: list[str]


def referee(run: Run) -> Judgement:
    violations = run.sim.violations()
    forced = [verdict for verdict in violations if _is_forced(run, verdict)]
    failures = [f"broken rule: {verdict}" for verdict in violations if verdict not in forced]
    for check in (_false_alarms, _missed_faults, _proj_on, _enable_pins, _end):
        failures += check(run)
    return Judgement(violations, forced, failures)


def _is_forced(run: Run, verdict: Verdict) -> bool:
    at_us = run.sim.rig.zero_us + (verdict.time_s or 0) * 1e6 + 1
    done = [done for done in run.done if done.at_us <= at_us]
    names = [each.fault for each in done]
    config = run.sim.world.config
    return any(verdict.rule in forced_rules(config, each.fault, each.rail, names) for each in done)


def _false_alarms(run: Run) -> Iterator[str]:
    # With no power-fail input, a pulled plug looks like a bus that has died.
    alias = {} if "power_fail" in run.sim.world.config["pins"] else {"power-loss": "bus-dead"}
    for at_us, name, detail in run.latched:
        faults = [alias.get(done.fault, done.fault) for done in run.done if done.at_us <= at_us]
        if not any(name in FAULTS[fault].causes for fault in faults):
            yield f"false alarm: {name}: {detail}"
    signs = {FAULTS[done.fault].sign for done in run.done}
    if "host-lost" in {name for _, name, _ in run.events} - signs:
        yield "false alarm: host-lost"


def _missed_faults(run: Run) -> Iterator[str]:
    for done in run.done:
        fault = FAULTS[done.fault]
        if fault.lasts and not run.latched:
            yield f"missed fault: {done.fault}"
        if not done.was_on or fault.notice_ms is None or done.fault.startswith("power-"):
            continue
        if fault.notice_ms > _QUICK_MS and len(run.done) > 1:
            continue  # the other may hide it, or cure it
        by_us = done.at_us + 1000 * fault.notice_ms + _held_up_us(run, done)
        answers = ("stopping", fault.sign)
        if not any(n in answers and done.at_us - 2000 <= at <= by_us for at, n, _ in run.events):
            yield f"missed fault: no answer to {done.fault} within {fault.notice_ms} ms"


def _held_up_us(run: Run, done: Done) -> int:
    """How long the loop may have been kept from looking, through no fault of its own."""
    held_us = sum(stall_us for _, stall_us in run.plan.stalls)
    if any(each.fault == "bus-stuck" for each in run.done):
        held_us += run.sim.world.bus.timeout_us
    if (FAULTS[done.fault].notice_ms or 0) > 1000:  # a poll waits for the controller's flash
        held_us += 2_000_000 * sum("splash" in params for _, _, params in run.plan.commands)
    return held_us + 20 * int(run.sim.world.physics["bus_delay_us"])


def _proj_on(run: Run) -> Iterator[str]:
    world = run.sim.world
    if "proj_on" not in world.config["pins"]:
        return
    proj_on, fell_us = world.pins["proj_on"], -_OFF_TIME_US
    for at_us, high in proj_on.edges[1:]:
        if high and at_us - fell_us < _OFF_TIME_US:
            yield f"PROJ_ON was low for only {(at_us - fell_us) / 1000} ms"
        if high and not world.powered.level_at(at_us):
            yield "PROJ_ON rose while the supply was failing"
        fell_us = at_us
    dead_us = max((_dead_us(run, done) for done in run.done), default=0)
    for at_us, powered in world.powered.edges[1:]:
        if not powered and proj_on.level_at(at_us + dead_us):
            yield "missed fault: PROJ_ON stayed high when the power failed"


def _dead_us(run: Run, done: Done) -> int:
    """For how long there was no firmware, and so no interrupt."""
    return RESTART_US + _held_up_us(run, done) if done.fault == "firmware-restart" else 0


def _enable_pins(run: Run) -> Iterator[str]:
    """Each switch must have been the least harmful one, even where a rule was already broken."""
    world, dmd = run.sim.world, run.plan.board.limits
    if run.plan.board.power.kind != "discrete":
        return
    faults = {done.fault for done in run.done}

    def size_v(rail: str, at_us: int) -> float:
        return abs(world.rails[rail].volts_at(at_us))

    def falls(pin: str) -> list[int]:
        return [at_us for at_us, high in world.pins[pin].edges[1:] if not high]

    if not faults >= {"adc-dead", "rail-stuck"}:
        for at_us in falls("voffset"):
            if size_v("vbias", at_us) > dmd.bias_offset_delta_v:
                yield "VOFFSET was switched off under a high VBIAS"
        for at_us in falls("logic"):
            if max(size_v(rail, at_us) for rail in HIGH_RAILS) > dmd.discharged_v:
                yield "the logic was switched off under a high rail"
    for at_us in falls("vbias"):
        collapsed = size_v("voffset", at_us) < 8 or size_v("vdd", at_us) < 1
        if not world.controller.parked.level_at(at_us) and not collapsed:
            yield "VBIAS was switched off before the park"
    for done in run.done:
        if (done.fault, done.rail) == ("rail-collapse", "voffset") and "adc-dead" not in faults:
            by_us = done.at_us + world.rails["voffset"].tau_us / 3 + 4000 + _held_up_us(run, done)
            by_us += max(_dead_us(run, other) for other in run.done)
            if world.pins["vbias"].level_at(int(by_us)):
                yield "VBIAS stayed on over a collapsed VOFFSET"


def _end(run: Run) -> Iterator[str]:
    world, faults = run.sim.world, {done.fault for done in run.done}
    if run.state not in ("off", "fault"):
        yield f"unsafe end: still {run.state}"
    if run.plan.board.power.kind == "external":
        reachable = not faults & {"bus-dead", "bus-stuck", "controller-silent", "wrong-controller"}
        if any(world.controller.led_codes()) and reachable:
            yield "unsafe end: the LEDs are lit"
        return
    if world.pins["proj_on"].level or not world.controller.parked.level:
        yield "unsafe end: the mirrors are running"
    live = [name for name, rail in world.rails.items() if abs(rail.volts()) > 0.5]
    if live and "rail-stuck" not in faults:
        yield f"unsafe end: {', '.join(live)} still up"
