"""Plays many random runs, and gathers the referee's judgements."""

import shlex
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from picodlp_boards.files import load_board
from picodlp_boards.schema import Board

from .cores import spread
from .excuses import forcing
from .plans import draw, pulled_plug
from .referee import referee
from .scenario import Plan, Run

_BATCH = 25  # runs: enough to hide the cost of handing them to another process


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
    runs: int,
    seed: int,
    name: str | None = None,
    tick: Callable[[], None] | None = None,
    cores: int = 1,
) -> Campaign:
    """On every shipped board, or on the one named. That one also has its plug pulled while on."""
    result, board = Campaign(runs), load_board(name) if name else None
    if board and board.power.kind != "external":
        _play(pulled_plug(board), seed, name, result)
    seeds = range(seed, seed + runs)
    batches = [seeds[at : at + _BATCH] for at in range(0, runs, _BATCH)]
    for part in spread(partial(_play_batch, board, name), batches, cores):
        result.failures += part.failures
        for what, count in part.forced.items():
            result.forced[what] += count
        if tick:
            for _ in range(part.runs):
                tick()
    return result


def _play_batch(board: Board | None, name: str | None, seeds: range) -> Campaign:
    result = Campaign(len(seeds))
    for seed in seeds:
        _play(draw(seed, board), seed, name, result)
    return result


def _play(plan: Plan, seed: int, name: str | None, result: Campaign) -> None:
    try:
        run = Run(plan)
    except Exception as error:  # noqa: BLE001 - a crash is a finding, and needs its seed
        reasons = [f"crash: {error!r}"]
    else:
        judgement = referee(run)
        reasons = judgement.failures
        for verdict in judgement.forced:
            cause = " and ".join(sorted({done.fault for done in forcing(run, verdict)}))
            result.forced[f"{verdict.rule} by {cause}"] += 1
    if reasons:
        replay = f"picodlp sim campaign --runs 1 --seed {seed}"
        replay += f" --board {shlex.quote(name)}" if name else ""
        faults = [injection.fault for injection in plan.injections]
        result.failures.append(Failure(seed, plan.board.name, faults, reasons, replay))
