"""Finds the steps of a faultless run, so that a test can spoil each of them in turn.

Virtual time is exact, so a second run reaches each step at the instant that the first did.
"""

from collections import namedtuple
from functools import cache
from itertools import pairwise

from picodlp.links.calls import greet
from picodlp.links.memory import MemoryWire
from picodlp.projector.projector import Projector
from picodlp_boards.files import load_board
from picodlp_tools.sim.simulator import Simulator

QUICK = {"boot_us": 5000, "pmic_delay_us": 5000}  # waiting for a boot shows nothing

shipped = cache(load_board)
Transfer = namedtuple("Transfer", "at_us address reads was_in_use")


def quick(board, **physics):
    """A projector that boots quickly. A figure that is given by rail is needed for all five."""
    sim = Simulator(shipped(board), QUICK | physics)
    return Projector(*greet(MemoryWire(sim)), None, sim)


def at(projector, at_us, action):
    timeline = projector.sim.world.timeline
    timeline.after(at_us - timeline.now_us, action)


def edges_us(world):
    """When a rail was switched, PROJ_ON moved, or the mirrors started or parked."""
    wires = (world.proj_on, world.controller.parked)
    edges = {at_us for wire in wires for at_us, _ in wire.edges[1:]}
    edges |= {each.start_us for rail in world.rails.values() for each in rail.stretches[1:]}
    return sorted(edges)


def steps_us(edges):
    """Just after each edge, and half-way to the next."""
    return sorted({at_us + 1 for at_us in edges} | {(a + b) // 2 for a, b in pairwise(edges)})


def watch_transfers(world):
    """A list that grows by a `Transfer` as each begins."""
    transfers, transfer = [], world.bus.transfer

    def noted(address, data, read_length=0):
        now_us, in_use = world.timeline.now_us, world.controller.is_in_use
        transfers.append(Transfer(now_us, address, bool(read_length), in_use))
        return transfer(address, data, read_length)

    world.bus.transfer = noted
    return transfers


def broken(projector):
    projector.sim.settle()
    return [verdict.rule for verdict in projector.sim.violations()]
