"""Prints the heap that a bundle takes while it is on, and its growth in a soak, as JSON."""

import gc
import json
import sys

import machine  # noqa: F401 (a stand-in, so it is loaded before the count begins)

from picodlp_tools.models.world import World


def used():
    gc.collect()
    return gc.mem_alloc()


def run_for(seconds):
    end_us = world.timeline.now_us + int(seconds * 1_000_000)
    while world.timeline.now_us < end_us:
        world.spend(max(20, service.supervisor.tick()))


def ask(number, method, params):
    service.receive(link.encode({"id": number, "method": method, "params": params}))
    while not service.link.output:
        run_for(0.001)
    assert b'"result"' in service.link.take_output()


def soak(requests, seconds):
    for n in range(requests // 4):
        ask(n, "configure", {"brightness": n % 9 / 9, "curtain": bool(n % 2)})
        ask(n, "send", {"name": "read_" + service.supervisor.picture.controller.LED_CURRENT})
        ask(n, "events", {})
        ask(n, "status", {})
    run_for(seconds)
    return used()


with open("job.json") as file:
    job = json.load(file)
with open([p for p in sys.path if p.endswith("lib")][0] + "/picodlp_board.json") as file:  # noqa: RUF015
    world = World(json.loads(file.read().rsplit(" ", 1)[0]))

before = used()
from picodlp_firmware import link, pico  # noqa: E402

service = pico.Service(pico.stored.load(), world)
service.supervisor.on(keep=True)
run_for(6)
assert service.supervisor.state == "on"
warm = soak(100, 1100 if job["soak"] else 0)  # past where the models' clock stops being a small int
print(json.dumps([warm - before, soak(10_000, 3600) - warm if job["soak"] else None]))
