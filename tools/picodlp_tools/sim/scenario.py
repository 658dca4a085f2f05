"""One run of a board: a host's commands and some faults, each at its instant."""

from dataclasses import dataclass, field
from typing import Any

from picodlp_boards.errors import InputError, choose
from picodlp_boards.schema import Board
from picodlp_firmware import link

from .faults import FAULTS, require_possible
from .simulator import Simulator

_STEP_US = 100_000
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


def one_fault(board: Board, fault: str, at_ms: float | None, rail: str) -> Plan:
    fault = choose(fault, FAULTS, "scenario")
    if at_ms is not None and not 0 <= at_ms <= _LATEST_MS:
        raise InputError(f"--at-ms must be 0 to {_LATEST_MS}, not {at_ms}.")
    if at_ms is None and FAULTS[fault].notice_ms is None:  # it shows only as the board starts
        at_ms = 0
    return Plan(board, [Injection(fault, None if at_ms is None else round(at_ms * 1000), rail)])


class Run:
    """Plays a plan to its end. Times are the models' own, in µs."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.sim = Simulator(plan.board, plan.physics)
        self.done: list[Done] = []
        self.events: list[tuple[int, str, str]] = []
        self.latched: list[tuple[int, str, str]] = []
        self._rig = self.sim.rig
        self._seen = (self._rig.service, 0)
        for injection in plan.injections:
            require_possible(self.sim.world.config, injection.fault)
        self._play()

    @property
    def state(self) -> str:
        return self._rig.service.supervisor.state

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
            was_on = self.state == "on" and self.sim.world.controller.ready
            self.done.append(Done(injection.fault, injection.rail, self._rig.now_us, was_on))
            self.sim.inject(injection.fault, rail=injection.rail)

        self.sim.world.timeline.after(delay_us, inject)

    def _stall(self, at_us: int, stall_us: int) -> None:
        world = self.sim.world
        world.timeline.after(at_us, lambda: setattr(world, "stall_us", stall_us))

    def _await_notice(self) -> None:
        """Give the supervisor longer than it is allowed, unless it has already acted."""
        faults = [FAULTS[done.fault] for done in self.done]
        end_us = self._rig.now_us + 2000 * max((f.notice_ms or 0 for f in faults), default=0)
        self._run_until(self._rig.now_us + _STEP_US)
        while self._rig.now_us < end_us and self.state in ("on", "starting"):
            names = {name for _, name, _ in self.events}
            if all(fault.sign in names for fault in faults) and (
                "controller-lost" not in names or "restored" in names
            ):
                break
            self._run_until(self._rig.now_us + _STEP_US)
        while any(done.fault == "power-flicker" for done in self.done) and (
            self._rig.now_us < self.done[-1].at_us + 300_000
        ):
            self._run_until(self._rig.now_us + _STEP_US)

    def _await_rest(self) -> None:
        end_us = self._rig.now_us + _PATIENCE_US
        while self.state in ("starting", "stopping") and self._rig.now_us < end_us:
            self._run_until(self._rig.now_us + _STEP_US // 4)

    def _switch_off(self) -> None:
        self._rig.host_is_lost = False
        self._command("off")
        self._await_rest()
        power = self.plan.board.power
        if power.kind == "external":  # long enough to reboot, and be darkened again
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
