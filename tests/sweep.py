"""Each single fault at each step of one way up and one way down, judged by the referee.

`python tests/sweep.py` runs all of it on every core. The test suite runs an even share.
"""

import sys
from functools import cache

from picodlp_boards.config import firmware_config
from picodlp_boards.dmd import HIGH_RAILS, RAILS
from picodlp_tools.sim.cores import core_count, spread
from picodlp_tools.sim.faults import FAULTS, lacks
from picodlp_tools.sim.referee import referee
from picodlp_tools.sim.scenario import Injection, Plan, Run
from rehearsal import QUICK, edges_us, shipped, steps_us

BOARDS = ("bench-rails", "ref-dlp3010")


def _boot_us(fault):
    # No real controller reboots between two polls.
    return 450_000 if fault == "controller-restart" else QUICK["boot_us"]


def _run(board, boot_us, injections):
    physics = QUICK | {"boot_us": boot_us, "therm_wired": True}
    return Run(Plan(shipped(board), injections, [(boot_us + 150_000, "off", {})], [], physics))


@cache
def _steps_us(board, boot_us):
    run = _run(board, boot_us, [])
    names = [name for _, name, _ in run.events]
    assert names[-5:] == ["starting", "booted", "on", "stopping", "off"], names
    moments = [at_us for at_us, name, _ in run.events if name in ("booted", "on")]
    edges = sorted(edges_us(run.sim.world) + moments)
    return [0, *(at_us - run.sim.rig.zero_us for at_us in steps_us(edges))]


def cases(board):
    config = firmware_config(shipped(board))
    for name, fault in FAULTS.items():
        if lacks(config, name):
            continue
        rails = RAILS if fault.needs == "adc" and name != "adc-dead" else ["vbias"]
        for rail in HIGH_RAILS if name == "rail-stuck" else rails:
            for at_us in _steps_us(board, _boot_us(name)):
                yield board, Injection(name, at_us, rail)


def failures(case):
    board, injection = case
    reasons = referee(_run(board, _boot_us(injection.fault), [injection])).failures
    return [f"{board}, {injection}: {reason}" for reason in reasons]


if __name__ == "__main__":
    every = [case for board in BOARDS for case in cases(board)]
    failed = [reasons for reasons in spread(failures, every, core_count()) if reasons]
    for reasons in failed:
        print(*reasons, sep="\n")
    print(f"{len(every)} runs, {len(failed)} failed.")
    sys.exit(bool(failed))
