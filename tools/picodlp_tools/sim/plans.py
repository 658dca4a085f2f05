"""Random boards, timings, commands and faults. A run's seed is all that it takes to replay it."""

from functools import cache
from math import log
from random import Random
from typing import Any

from picodlp_boards.config import PARK_MS, firmware_config
from picodlp_boards.dmd import HIGH_RAILS, LOGIC_RAILS, RAILS
from picodlp_boards.files import load_board, shipped_names
from picodlp_boards.schema import Board

from ..models.buses import NAK_STAGES
from ..models.rails import NOMINAL_V
from ..models.world import usual_physics
from .costs import COSTS
from .faults import FAULTS, lacks
from .scenario import Injection, Plan

Config = dict[str, Any]

_LONGEST_STALL_US = 20_000
_MOST_COMMANDS = 7  # in one run
# A second of any of these would undo the first, or make a single slip a double one.
_ONE_OF_EACH = (
    {"overheat", "warm", "cold"},
    {"pmic-bias-early", "pmic-bias-first", "pmic-logic-late"},
    {"wild-sample"},
    {"controller-nak", "sensor-nak"},
)
# Power loss is what the product is for, and what happens to a rail or its reading is the hardest.
_FAVOURED = ("power-", "rail-", "wild-sample", "loose-wire", "controller-nak")
_COMMANDS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("on", {}), ("on", {}), ("off", {}), ("clear", {}), ("status", {}),
    ("configure", {"brightness": 1}), ("configure", {"brightness": 0.1}),
    ("configure", {"pattern": "checkerboard", "flip_vertical": True}), ("configure", {"splash": 1}),
    ("configure", {"caic": True}),
)  # fmt: skip


def draw(seed: int, board: Board | None = None) -> Plan:
    """With no board named, every third seed takes a shipped one with discrete rails.

    Every fifth has a controller that is odd but working.
    """
    random = Random(seed)
    board = board or random.choice(_shipped(discrete=seed % 3 == 0))
    config = firmware_config(board)
    physics = _rails(random, board, config) | _chips(random, board, config)
    physics["odd"] = seed % 5 == 4

    def instant() -> int:
        """Most of what is hard happens in the first few ms, or around the end of the boot."""
        return int(random.uniform(0, random.choice((30e3, 250e3, 600e3, 1200e3))))

    commands = [(instant(), *random.choice(_COMMANDS)) for _ in range(random.randint(0, 4))]
    if random.random() < 0.4:  # a way down, and perhaps a hasty way up, for the faults to hit
        at_us = instant()
        commands += [(at_us, "off", {}), (at_us + random.randrange(250_000), "on", {})]
    commands.sort(key=lambda command: command[0])
    offs = [at_us for at_us, method, _ in commands if method == "off"]
    possible = [fault for fault in FAULTS if not lacks(config, fault)]
    if board.optics.own_light:  # an LED error is then no fault, and nothing can be dimmed
        possible = [fault for fault in possible if fault not in ("led-error", "warm")]
    possible += [fault for fault in possible if fault.startswith(_FAVOURED)] * 2
    injections: list[Injection] = []
    for _ in range(random.randint(1, 2)):
        fault = random.choice(possible)
        for kin in _ONE_OF_EACH:
            possible = [other for other in possible if not {fault, other} <= kin]
        on_the_way_down = offs and random.random() < 0.5
        at_us = random.choice(offs) + random.randrange(60_000) if on_the_way_down else instant()
        rail = random.choice(HIGH_RAILS if fault == "rail-stuck" else RAILS)
        injections.append(Injection(fault, at_us, rail))
    if any(injection.fault == "controller-restart" for injection in injections):
        del physics["boot_us"]  # no real one reboots between two polls
    if any(injection.fault == "supply-low" for injection in injections):
        physics["old_firmware"] = False  # an old DLPC8445 has no command that reports it
    # A Pico has no scheduler to stall it. It has its collections instead.
    stall_count = 0 if COSTS[board.platform].COLLECTION_US else random.randint(0, 2)
    stalls = [(instant(), random.randrange(100, _LONGEST_STALL_US)) for _ in range(stall_count)]
    return Plan(board, injections, commands, stalls, physics)


def pulled_plug(board: Board) -> Plan:
    """The plug is pulled while it is on, with the slowest park and decays that the file allows."""
    config = firmware_config(board)
    usual = usual_physics(config)
    slowest = {rail: _slowest_tau_us(board, rail, usual["level_v"][rail]) for rail in HIGH_RAILS}
    physics = {"park_us": 1000 * PARK_MS, "tau_us": usual["tau_us"] | slowest}
    physics |= {"air_c": _air_c(board, 0.5)} | _diode(config)
    return Plan(board, [Injection("power-loss", None)], physics=physics)


def _rails(random: Random, board: Board, config: Config) -> dict[str, Any]:
    """Anything that the board file allows."""
    level_v = {rail: _level_v(random, board, config, rail) for rail in RAILS}
    rise_us = dict.fromkeys(LOGIC_RAILS, random.uniform(200, min(5000, 1000 * board.power.rise_ms)))
    tau_us = dict.fromkeys(LOGIC_RAILS, random.uniform(300, 3000))
    for rail in HIGH_RAILS:
        # Most ramps are quick, because the supervisor polls a slow one hundreds of times.
        [share] = random.choices((0.05, 0.25, 1), (12, 3, 1))
        rise_us[rail] = random.uniform(200, 1000 * board.power.rise_ms * share)
        tau_us[rail] = _slowest_tau_us(board, rail, level_v[rail]) * random.uniform(0.03, 1)
    return {
        "level_v": level_v,
        "rise_us": rise_us,
        "tau_us": tau_us,
        # A PMIC may keep the 2 ms with nothing to spare.
        "pmic_delay_us": _anywhere(random, 2000, usual_physics(config)["pmic_delay_us"]),
        "adc_error": {rail: _anywhere(random, -1, 1) for rail in RAILS},
        "adc_noise": _anywhere(random, 0, 1),
        "dead_adc_byte": random.choice((0x00, 0xFF)),
        "wild_code": round(_anywhere(random, 0, 4095)),
    }


def _chips(random: Random, board: Board, config: Config) -> dict[str, Any]:
    # A short boot saves time, but no real one is so short that it can hide in the loop's delays.
    costs, usual_us = COSTS[board.platform], usual_physics(config)["boot_us"]
    least_us = 2 * _LONGEST_STALL_US + costs.COLLECTION_US + 5000
    least_us += _MOST_COMMANDS * costs.REQUEST_US
    return _diode(config) | {
        "park_us": random.uniform(2000, 1000 * PARK_MS),
        "boot_us": least_us + usual_us * random.uniform(0, random.choice((0.1, 0.1, 1))),
        "led_codes": [random.randint(1, 1023) for _ in range(3)],
        "led_limit": random.choice((1023, random.randint(1, 1023))),
        "bus_delay_us": random.choice((0, random.randrange(500))),
        "nak_stage": random.choice(NAK_STAGES),
        "air_c": _air_c(board, random.random()),
        "therm_wired": random.random() < 0.5,
        "first_tick_us": (1 << 30) - 500_000 - random.randrange(1_000_000),
        "collection_phase": random.random(),
        "old_firmware": random.random() < 0.3,
    }


def _anywhere(random: Random, low: float, high: float) -> float:
    """Half of the time it is one of the ends, where mistakes show."""
    return random.choice((low, high)) if random.random() < 0.5 else random.uniform(low, high)


def _level_v(random: Random, board: Board, config: Config, rail: str) -> float:
    if not board.has_limits:
        return NOMINAL_V[rail]  # a stand-in, by which nothing is judged
    (low, high), inset_v = board.limits.range_v(rail), 0.001
    if board.power.kind == "discrete":  # a step must be sure, even if the reading errs outwards
        inset_v = min(2 * config["adc"]["inputs"][rail]["error_mv"] / 1000, (high - low) / 2)
    return _anywhere(random, low + inset_v, high - inset_v)


def _slowest_tau_us(board: Board, rail: str, level_v: float) -> float:
    """With it, a high rail takes all of `decay_ms` to fall to within 4 V."""
    decay_us = 1000 * (board.power.decay_ms or 40)
    if rail == "voffset" and board.power.kind != "discrete":
        decay_us //= 2  # a PMIC's figure covers VBIAS's fall and then VOFFSET's
    return decay_us / (log(abs(level_v) / board.limits.discharged_v) if board.has_limits else 2)


def _air_c(board: Board, share: float) -> float:
    """From just over the board's lower limit to well under its dimming limit."""
    coolest_c = board.thermal.min_c + 5
    return coolest_c + share * max(0, board.thermal.dim_c - 25 - coolest_c)


def _diode(config: Config) -> dict[str, Any]:
    """A diode that needs just the correction that the file gives it."""
    sensor = config["sensor"] or {"offset_mc": 0, "n_adjust": 0}
    return {"diode_offset_c": sensor["offset_mc"] / 1000, "diode_n_adjust": sensor["n_adjust"]}


@cache
def _shipped(discrete: bool) -> list[Board]:
    boards = map(load_board, shipped_names())
    return [board for board in boards if (board.power.kind == "discrete") == discrete]
