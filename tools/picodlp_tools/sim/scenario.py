"""One run of a board: a host's commands and some faults, each at its instant."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from picodlp_boards.errors import InputError, choose
from picodlp_boards.schema import Board
from picodlp_firmware import link

from .faults import FAULTS, require_possible
from .simulator import Simulator

_STEP_US = 100_000
_POLLED_BY_US = 300_000  # each chip is polled in this time, so a waiting NAK is met
_FLICKER_US = 300_000
_PATIENCE_US = 40_000_000
_LATEST_MS = 600_000


@dataclass(frozen=True)
class Injection:
    fault: str
    at_us: int | None  # None is soon after the projector is on
    rail: str = "vbias"


@dataclass(frozen=True)
class Plan:
    board: Board
    injections: list[Injection]
    commands: list[tuple[int, str, dict[str, Any]]] = field(default_factory=list)
    stalls: list[tuple[int, int]] = field(default_factory=list)  # when, and for how long
    physics: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Done:
    """An injection, as it happened."""

    fault: str
    rail: str
    at_us: int
    was_on: bool
    was_in_use: bool  # the controller had taken a setting, or told of its errors, in this run


@dataclass(frozen=True)
class Warmth:
    """The array as the models have it, whatever the sensor says."""

    at_us: int
    array_c: float
    led_code: int  # the highest that is shining
    mirrors_run: bool


def one_fault(board: Board, fault: str, at_ms: float | None, rail: str) -> Plan:
    fault = choose(fault, FAULTS, "scenario")
    if at_ms is not None and not 0 <= at_ms <= _LATEST_MS:
        raise InputError(f"--at-ms must be 0 to {_LATEST_MS}, not {at_ms}.")
    if at_ms is None and FAULTS[fault].notice_ms is None and not FAULTS[fault].passes:
        at_ms = 0  # it shows only as the board starts
    return Plan(board, [Injection(fault, None if at_ms is None else round(at_ms * 1000), rail)])


class Run:
    """Plays a plan to its end. Times are the models' own, in µs."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.sim = Simulator(plan.board, plan.physics)
        self.done: list[Done] = []
        self.events: list[tuple[int, str, str]] = []
        self.latched: list[tuple[int, str, str]] = []
        self.holds: list[tuple[int, int]] = []  # when the loop could not run, and for how long
        self.lights: list[tuple[int, list[int]]] = []  # the LED codes, at each change
        self.warmth: list[Warmth] = []
        self.hung = False  # a way up or down outlasted all patience
        self._rig, world = self.sim.rig, self.sim.world
        world.on_hold = lambda duration_us: self.holds.append((self._rig.now_us, duration_us))
        world.on_light = self._note_light
        self._note_light()
        self._seen = (self._rig.service, 0)
        for injection in plan.injections:
            require_possible(self.sim.world.config, injection.fault)
        self._play()

    @property
    def state(self) -> str:
        return self._rig.service.supervisor.state

    @property
    def faults(self) -> set[str]:
        return {done.fault for done in self.done}

    def _play(self) -> None:
        plan, zero_us = self.plan, self._rig.now_us
        for injection in plan.injections:
            if injection.at_us is not None:
                self._schedule(injection, injection.at_us)
        for at_us, stall_us in plan.stalls:
            self._stall(at_us, stall_us)
        self._command("on")
        for at_us, method, params in plan.commands:
            self._run_until(zero_us + at_us)
            self._command(method, params)
        self._await_rest()
        for injection in plan.injections:
            if injection.at_us is None:
                self._schedule(injection, 200_000)
        while len(self.done) < len(plan.injections):
            self._run_until(self._rig.now_us + _STEP_US)
        self._await_notice()
        self._switch_off()
        if not self.latched and any(FAULTS[done.fault].lasts for done in self.done):
            self._command("on")  # some faults show only at the next start
            self._await_rest()
            self._await_notice()
            self._switch_off()

    def _schedule(self, injection: Injection, delay_us: int) -> None:
        def inject() -> None:
            controller, now_us = self.sim.world.controller, self._rig.now_us
            was_on = self.state == "on" and controller.ready
            in_use = self.state == "starting" and controller.ready and controller.is_in_use
            self.done.append(Done(injection.fault, injection.rail, now_us, was_on, in_use))
            self.sim.inject(injection.fault, rail=injection.rail)

        self.sim.world.timeline.after(delay_us, inject)

    def _stall(self, at_us: int, stall_us: int) -> None:
        world = self.sim.world
        world.timeline.after(at_us, lambda: setattr(world, "stall_us", world.stall_us + stall_us))

    def _note_light(self) -> None:
        codes = self.sim.world.controller.led_codes()
        if not self.lights or codes != self.lights[-1][1]:
            self.lights.append((self._rig.now_us, codes))

    def _note_warmth(self) -> None:
        world, led_code = self.sim.world, max(self.lights[-1][1])
        mirrors_run = not world.controller.parked.level
        self.warmth.append(Warmth(self._rig.now_us, world.array_c(), led_code, mirrors_run))

    def _await_notice(self) -> None:
        """Give the supervisor longer than it is allowed, unless it has already acted."""
        world, faults = self.sim.world, [FAULTS[name] for name in self.faults]
        signs = {fault.sign for fault in faults if not fault.passes}

        def is_unanswered() -> bool:
            names = {name for _, name, _ in self.events}
            return not signs <= names or ("controller-lost" in names and "restored" not in names)

        self._run_until(self._rig.now_us + _STEP_US)
        self._stay_on(is_unanswered, 2000 * max((f.notice_ms or 0 for f in faults), default=0))
        self._stay_on(lambda: bool(world.bus.naks), _POLLED_BY_US)
        # Nobody is there to switch it off just before the stored energy runs out.
        hold_up_us = 1000 * (self.plan.board.power.hold_up_ms or 0)
        self._stay_on(lambda: world.unplugged, hold_up_us + _STEP_US)
        if "power-flicker" in self.faults:
            self._run_until(self.done[-1].at_us + _FLICKER_US)

    def _stay_on(self, is_waiting: Callable[[], bool], longest_us: int) -> None:
        end_us = self._rig.now_us + longest_us
        while self._rig.now_us < end_us and self.state in ("on", "starting") and is_waiting():
            self._run_until(self._rig.now_us + _STEP_US)

    def _await_rest(self) -> None:
        end_us = self._rig.now_us + _PATIENCE_US
        while self.state in ("starting", "stopping") and self._rig.now_us < end_us:
            self._run_until(self._rig.now_us + _STEP_US // 4)
        self.hung |= self.state in ("starting", "stopping")

    def _switch_off(self) -> None:
        self._rig.host_is_lost = False
        self._command("off")
        self._await_rest()
        power = self.plan.board.power
        if self.plan.board.runs_by_itself:  # long enough to reboot, and be darkened again
            self._run_until(self._rig.now_us + 6_000_000)
        elif not self.sim.world.powered.level and self.state == "fault":
            stopped = self._rig.service.supervisor.stopped
            self._run_until(self._rig.now_us + (0 if stopped else 1000 * (power.hold_up_ms or 0)))
        self.sim.settle()
        self._collect()

    def _command(self, method: str, params: dict[str, Any] | None = None) -> None:
        if not self._rig.host_is_lost:
            self._rig.send(link.encode({"method": method, "params": params or {}}))

    def _run_until(self, end_us: int) -> None:
        while self._rig.now_us < end_us:
            self._rig.run_until(min(end_us, self._rig.now_us + _STEP_US))
            self._note_warmth()
            self._collect()

    def _collect(self) -> None:
        """Take the new events, from a firmware that has since restarted too."""
        service, after = self._seen
        uptime_ms = service.supervisor.events.uptime_ms()
        started_us = self._rig.now_us - 1000 * uptime_ms
        fault = service.supervisor.fault
        while page := service.supervisor.events.page(after):
            after = page[-1]["number"]
            for event in page:
                self.events.append(
                    (started_us + 1000 * event["time_ms"], event["name"], event["detail"])
                )
        if fault and (fault.name, fault.detail) not in [latch[1:] for latch in self.latched]:
            self.latched.append((self._rig.now_us, fault.name, fault.detail))
        self._seen = (service, after)
        if service is not self._rig.service:
            self._seen = (self._rig.service, 0)
            self._collect()
