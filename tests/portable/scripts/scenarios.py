"""Runs the firmware on the models, under any interpreter. It reads job.json and prints JSON."""

import json

from history import history

from picodlp_firmware import link
from picodlp_tools.models.damage import damage
from picodlp_tools.sim.rig import Rig


def call(rig, method, **params):
    rig.send(link.encode({"id": rig.now_us, "method": method, "params": params}))
    return link.unseal(rig.receive(10_000_000).strip())["result"]


def run(config, fault, physics):
    rig = Rig(config, physics)
    call(rig, "on")
    while call(rig, "state")["state"] == "starting":
        rig.run_until(rig.now_us + 50_000)
    call(rig, "configure", brightness=0.4, pattern="checkerboard", flip_vertical=True)
    if "keystone" in call(rig, "hello")["abilities"]:
        call(rig, "configure", keystone=-2.5)
    if fault:
        damage(rig.world, fault, "voffset", 85)
        rig.run_until(rig.now_us + 2_000_000)
    call(rig, "off")
    rig.settle()
    events = []
    while page := call(rig, "events", after=len(events))["events"]:
        events += page
    return {"events": events, "status": call(rig, "status"), "history": history(rig.world)}


with open("job.json") as file:
    print(json.dumps([run(*each) for each in json.load(file)]))
