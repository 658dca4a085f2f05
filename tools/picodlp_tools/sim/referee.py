"""Judges a finished run: broken rules, what the supervisor did next, and how it all ended.

It looks at the models' pins and volts, and believes the firmware only about what it has noticed.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from picodlp_boards.dmd import HIGH_RAILS, LOGIC_RAILS

from .. import rules
from ..rules import Verdict
from .deadlines import QUICK_MS, deadline_us, passes_us, past_holds_us
from .excuses import forcing, is_blind_to_stuck_rail, overstays, seems_collapsed
from .exposure import heat, is_out_of_reach, led_current
from .faults import FAULTS
from .scenario import Done, Run

_OFF_TIME_US = 200_000  # DLPS143B
_WATCH_US = 2000  # the gap between two looks at the rails, where a pass costs nothing


@dataclass(frozen=True)
class Judgement:
    violations: list[Verdict]
    forced: list[Verdict]  # those of the violations that an injected fault itself forces
    failures: list[str]


def referee(run: Run) -> Judgement:
    board, trace = run.plan.board, run.sim.trace()
    violations = rules.violations(rules.judge(trace, board.limits)) if board.has_limits else []
    forced = [verdict for verdict in violations if forcing(run, verdict)]
    failures = [f"broken rule: {verdict}" for verdict in violations if verdict not in forced]
    for verdict in forced:
        failures += overstays(run, trace, verdict)
    for check in (_false_alarms, _missed_faults, _proj_on, _enable_pins, heat, led_current, _end):
        failures += check(run)
    return Judgement(violations, forced, failures)


def _false_alarms(run: Run) -> Iterator[str]:
    # With no power-fail input, a pulled plug looks like a bus that has died.
    # At the next start, it looks like a controller with no supply.
    is_warned = "power_fail" in run.sim.world.config["pins"]
    looks_like = {} if is_warned else {"power-loss": ("bus-dead", "never-powered")}
    for at_us, name, detail in run.latched:
        done = [each.fault for each in run.done if each.at_us <= at_us]
        faults = [like for fault in done for like in looks_like.get(fault, (fault,))]
        if "controller-restart" in done and detail.startswith("the LEDs may still be on"):
            faults.append("never-booted")  # it was told to go dark while it was still waking
        if not any(name in FAULTS[fault].causes for fault in faults) and not _was_therm(run, at_us):
            yield f"false alarm: {name}: {detail}"
    signs = {FAULTS[done.fault].sign for done in run.done}
    if "host-lost" in {name for _, name, _ in run.events} - signs:
        yield "false alarm: host-lost"


def _was_therm(run: Run, at_us: int) -> bool:
    """Whether THERM had dropped PROJ_ON by then, and the sensor later said so if it could."""
    world = run.sim.world
    therm_acted = any(not high and each_us <= at_us for each_us, high in world.sensor.therm.edges)
    renamed = any(name == "too-hot" and at_us < each_us for each_us, name, _ in run.latched)
    # The sensor is asked once the rails are down, and a failing supply outranks its answer.
    hiding = ("sensor-", "bus-", "rail-stuck", "power-")
    is_hidden = any(fault.startswith(hiding) for fault in run.faults - {"sensor-nak"})
    return world.physics["therm_wired"] and therm_acted and (renamed or is_hidden)


def _missed_faults(run: Run) -> Iterator[str]:
    lasting = [done for done in run.done if not FAULTS[done.fault].passes]
    for done in lasting:
        fault = FAULTS[done.fault]
        if fault.lasts and not run.latched:
            yield f"missed fault: {done.fault}"
        if not _is_owed_an_answer(run, done) or fault.notice_ms is None:
            continue
        if fault.notice_ms > QUICK_MS and len(lasting) > 1:
            continue  # the other may hide it, or cure it
        by_us = deadline_us(run, done.at_us, fault.notice_ms)
        answers = ("stopping", fault.sign)
        if not any(n in answers and done.at_us - 2000 <= at <= by_us for at, n, _ in run.events):
            yield f"missed fault: no answer to {done.fault} within {fault.notice_ms} ms"


def _is_owed_an_answer(run: Run, done: Done) -> bool:
    if done.fault.startswith("power-"):  # `_proj_on` allows it no time at all
        return False
    if done.fault == "controller-restart" and run.sim.world.controller.restart_left_no_sign:
        return False
    # An error bit is no old one if it came after this run had begun to use the controller.
    is_error_bit = FAULTS[done.fault].causes == ("controller-error",)
    cold_boot = not run.plan.board.runs_by_itself
    return done.was_on or (is_error_bit and cold_boot and done.was_in_use)


def _proj_on(run: Run) -> Iterator[str]:
    world = run.sim.world
    if "proj_on" not in world.config["pins"]:
        return
    proj_on, fell_us = world.pins["proj_on"], -_OFF_TIME_US
    # A sensor that resets lets go of THERM, and that can come before its next reading.
    resets_us = [done.at_us for done in run.done if done.fault == "sensor-reset"]
    for at_us, high in proj_on.edges[1:]:
        if high and at_us in resets_us:
            continue
        if high and at_us - fell_us < _OFF_TIME_US:
            yield f"PROJ_ON was low for only {(at_us - fell_us) / 1000} ms"
        if high and "power_fail" in world.config["pins"] and not world.powered.level_at(at_us):
            yield "PROJ_ON rose while the supply was failing"
        if high and (at_us, True) in world.sensor.therm.edges[1:] and world.physics["therm_wired"]:
            yield "PROJ_ON rose by itself when THERM let go"
        fell_us = at_us
    for at_us, powered in world.powered.edges[1:]:
        # While the firmware restarts, there is no interrupt.
        by_us = deadline_us(run, at_us, 0) if "firmware-restart" in run.faults else at_us
        if not powered and "power_fail" in world.config["pins"] and proj_on.level_at(by_us):
            yield "missed fault: PROJ_ON stayed high when the power failed"


def _enable_pins(run: Run) -> Iterator[str]:
    """Each switch must have been the least harmful one, even where a rule was already broken."""
    if run.plan.board.power.kind != "discrete":
        return
    world, dmd = run.sim.world, run.plan.board.limits

    def size_v(rail: str, at_us: int) -> float:
        return abs(world.rails[rail].volts_at(at_us))

    def falls(pin: str) -> list[int]:
        return [at_us for at_us, high in world.pins[pin].edges[1:] if not high]

    if not is_blind_to_stuck_rail(run.done):
        for at_us in falls("voffset"):
            if size_v("vbias", at_us) > dmd.bias_offset_delta_v:
                yield "VOFFSET was switched off under a high VBIAS"
        for at_us in falls("logic"):
            if max(size_v(rail, at_us) for rail in HIGH_RAILS) > dmd.discharged_v:
                yield "the logic was switched off under a high rail"
    for at_us in falls("vbias"):
        collapsed = size_v("voffset", at_us) < 8 or min(size_v(r, at_us) for r in LOGIC_RAILS) < 1
        if not world.controller.parked.level_at(at_us) and not (
            collapsed or seems_collapsed(run, at_us)
        ):
            yield "VBIAS was switched off before the park"
    offset_is_loose = any((d.fault, d.rail) == ("loose-wire", "voffset") for d in run.done)
    if "adc-dead" in run.faults or offset_is_loose:
        return
    # A look to see it and one to confirm it. A wild sample or a restart may undo the first.
    looks = 2 + 2 * len(run.faults & {"wild-sample", "firmware-restart"})
    allowed_us = world.rails["voffset"].tau_us / 3 + looks * _WATCH_US + passes_us(run, looks)
    for done in run.done:
        if (done.fault, done.rail) == ("rail-collapse", "voffset"):
            by_us = past_holds_us(run, done.at_us, allowed_us)
            if world.pins["vbias"].level_at(by_us):
                yield "VBIAS stayed on over a collapsed VOFFSET"


def _end(run: Run) -> Iterator[str]:
    world = run.sim.world
    if run.hung:
        yield "hung: a way up or down never ended"
    if run.state not in ("off", "fault"):
        yield f"unsafe end: still {run.state}"
    if run.plan.board.runs_by_itself:
        if any(world.controller.led_codes()) and not is_out_of_reach(run):
            yield "unsafe end: the LEDs are lit"
        can_park = world.controller.part == "DLPC2607" and not is_out_of_reach(run)
        if can_park and not world.controller.parked.level:
            yield "unsafe end: the mirrors are running"
        return
    if world.proj_on.driven_high or not world.controller.parked.level:
        yield "unsafe end: the mirrors are running"
    live = [name for name, rail in world.rails.items() if abs(rail.volts()) > 0.5]
    if live and "rail-stuck" not in run.faults:
        yield f"unsafe end: {', '.join(live)} still up"
