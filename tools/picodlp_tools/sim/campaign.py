"""Random boards, timings, commands and faults. A run's seed is all that it takes to replay it."""

import shlex
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from random import Random
from typing import Any

from picodlp_boards.config import firmware_config
from picodlp_boards.dmd import HIGH_RAILS, LOGIC_RAILS, RAILS
from picodlp_boards.files import load_board, shipped_names
from picodlp_boards.schema import Board

from ..models.world import usual_physics
from .faults import FAULTS, lacks
from .referee import referee
from .scenario import Injection, Plan, Run

_HEAT = {"overheat", "warm", "cold"}
_COMMANDS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("on", {}), ("on", {}), ("off", {}), ("clear", {}), ("status", {}),
    ("configure", {"brightness": 1}), ("configure", {"brightness": 0.1}),
    ("configure", {"pattern": "grid", "flip_vertical": True}), ("configure", {"splash": 1}),
)  # fmt: skip


@dataclass(frozen=True)
class Failure:
    seed: int
    board: str
    faults: list[str]
    reasons: list[str]
    replay: str


@dataclass
class Campaign:
    runs: int = 0
    failures: list[Failure] = field(default_factory=list)
    forced: dict[str, int] = field(default_factory=Counter)  # "rule by fault": how many runs


def campaign(
    runs: int, seed: int, name: str | None = None, tick: Callable[[], None] | None = None
) -> Campaign:
    """On every shipped board, or on the one named."""
    result, board = Campaign(runs), load_board(name) if name else None
    for run_seed in range(seed, seed + runs):
        run = Run(draw(run_seed, board))
        judgement = referee(run)
        faults = [injection.fault for injection in run.plan.injections]
        cause = " and ".join(sorted({fault for fault in faults if fault.startswith("rail-")}))
        for verdict in judgement.forced:
            result.forced[f"{verdict.rule} by {cause}"] += 1
        if judgement.failures:
            replay = f"picodlp sim campaign --runs 1 --seed {run_seed}"
            replay += f" --board {shlex.quote(name)}" if name else ""
            result.failures.append(
                Failure(run_seed, run.plan.board.name, faults, judgement.failures, replay)
            )
        if tick:
            tick()
    return result


def draw(seed: int, board: Board | None = None) -> Plan:
    random = Random(seed)
    board = board or random.choice(_shipped())
    config = firmware_config(board)
    physics = _physics(random, config)

    def instant() -> int:
        """Most of what is hard happens in the first few ms, or around the end of the boot."""
        return int(random.uniform(0, random.choice((30e3, 250e3, 800e3, 1800e3))))

    commands = [(instant(), *random.choice(_COMMANDS)) for _ in range(random.randint(0, 4))]
    if random.random() < 0.4:  # a way down, and perhaps a hasty way up, for the faults to hit
        at_us = instant()
        commands += [(at_us, "off", {}), (at_us + random.randrange(250_000), "on", {})]
    commands.sort(key=lambda command: command[0])
    offs = [at_us for at_us, method, _ in commands if method == "off"]
    possible = [fault for fault in FAULTS if not lacks(config, fault)]
    # Power loss is what the product is for, and a rail's faults are the hardest.
    possible += [fault for fault in possible if fault.startswith(("power-", "rail-"))] * 2
    injections: list[Injection] = []
    for _ in range(random.randint(1, 2)):
        fault = random.choice(possible)
        if fault in _HEAT:  # a second one would undo the first
            possible = [other for other in possible if other not in _HEAT]
        on_the_way_down = offs and random.random() < 0.5
        at_us = random.choice(offs) + random.randrange(60_000) if on_the_way_down else instant()
        rail = random.choice(HIGH_RAILS if fault == "rail-stuck" else RAILS)
        injections.append(Injection(fault, at_us, rail))
    if any(injection.fault == "controller-restart" for injection in injections):
        del physics["boot_us"]  # no real one reboots between two polls
    if any(injection.fault == "supply-low" for injection in injections):
        physics["old_firmware"] = False  # an old DLPC8445 has no command that reports it
    stalls = [(instant(), random.randrange(100, 20_000)) for _ in range(random.randint(0, 2))]
    return Plan(board, injections, commands, stalls, physics)


def _physics(random: Random, config: dict[str, Any]) -> dict[str, Any]:
    """Anything that the board file allows."""
    usual, uniform = usual_physics(config), random.uniform
    decay_us = 1000 * (config["power"]["decay_ms"] or 40)
    rise_us = 1000 * config["power"]["rise_ms"]
    logic = {
        "level_v": uniform(1.78, 1.82),
        "rise_us": uniform(200, 5000),
        "tau_us": uniform(300, 3000),
    }
    physics: dict[str, Any] = {
        key: dict.fromkeys(LOGIC_RAILS, value) for key, value in logic.items()
    }
    for rail in HIGH_RAILS:
        physics["level_v"][rail] = usual["level_v"][rail] * uniform(0.99, 1.01)
        physics["rise_us"][rail] = uniform(200, rise_us * random.choice((0.05, 0.5)))
        physics["tau_us"][rail] = decay_us * uniform(0.02, 0.4 if rail == "voffset" else 0.5)
    return physics | {
        "adc_error": {rail: uniform(-1, 1) for rail in RAILS},
        "dead_adc_byte": random.choice((0x00, 0xFF)),
        "park_us": uniform(2000, 20_000),
        "boot_us": usual["boot_us"] * uniform(0.05, random.choice((0.2, 1))),
        "bus_delay_us": random.choice((0, random.randrange(500))),
        "air_c": uniform(5, 40),
        "first_tick_us": (1 << 30) - 500_000 - random.randrange(1_000_000),
        "old_firmware": random.random() < 0.3,
    }


@cache
def _shipped() -> list[Board]:
    return [load_board(name) for name in shipped_names()]
