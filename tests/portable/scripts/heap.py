"""Prints the heap that a bundle takes while it is on, and its growth in a soak, as JSON.

Garbage is collected at each `yield`.
"""

import gc
import json
import sys

import machine  # noqa: F401 (a stand-in, so it is loaded before the count begins)

from picodlp_tools.models.world import World


def run_for(world, service, seconds):
    end_us = world.timeline.now_us + int(seconds * 1_000_000)
    while world.timeline.now_us < end_us:
        world.spend(max(20, service.supervisor.tick()))


def soak(world, service, requests, seconds):
    from picodlp_firmware import link

    read = {"name": "read_" + service.supervisor.picture.controller.LED_CURRENT}
    for n in range(requests // 4):
        settings = {"brightness": n % 5 / 5, "curtain": n % 5 == 1}
        for method, params in (
            ("configure", settings),
            ("send", read),
            ("events", {}),
            ("status", {}),
        ):
            service.receive(link.encode({"id": n % 5, "method": method, "params": params}))
            while not service.link.output:
                run_for(world, service, 0.001)
            assert b'"result"' in service.link.take_output()
        yield
    for _ in range(seconds):
        run_for(world, service, 1)
        yield


def measure():
    with open("job.json") as file:
        job = json.load(file)
    world = World(job["config"])
    yield
    yield
    before = gc.mem_alloc()
    from picodlp_firmware import pico

    service = pico.Service(pico.stored.load(), world)
    service.supervisor.on(keep=True)
    run_for(world, service, 6)
    if job["soak"]:  # by then the clocks, and the last reply, which is kept, have all their digits
        yield from soak(world, service, 100, 1100)
    yield from soak(world, service, 100, 10)
    yield
    warm, growth = gc.mem_alloc(), None
    if job["soak"]:
        yield from soak(world, service, 10_000, 3600)
        yield
        growth = gc.mem_alloc() - warm
    print(json.dumps([warm - before, growth]))


steps = measure()
if sys.platform != "webassembly":
    for _ in steps:
        gc.collect()
