"""Figures in virtual time, and the campaign's own speed."""

from benchmarks import alternate, at_least, at_most
from picodlp_tools.sim.campaign import campaign
from support import simulated


def measure():
    for name, rise_us in (("usual", {}), ("slow", {"voffset": 40_000, "vbias": 60_000})):
        projector = simulated("bench-rails", rise_us=rise_us)
        projector.on()
        world, dmd = projector.sim.world, projector.sim.board.limits
        reach_us = {
            name: rail.rise_us * min(map(abs, dmd.range_v(name))) / abs(rail.level_v)
            for name, rail in world.rails.items()
        }
        forced_us = reach_us["vdd"] + reach_us["voffset"] + 2000
        forced_us += max(reach_us["vbias"], reach_us["vreset"])
        up_us = world.pins["proj_on"].edges[1][0] - projector.sim.rig.zero_us
        yield at_most(
            f"rails up later than forced, {name} ramps (simulated)",
            (up_us - forced_us) / 1000,
            3,
            " ms",
        )

    projector = simulated("dlpdlcr230npevm")
    projector.off()
    began_us = projector.sim.rig.now_us
    projector.on()
    yield at_most(
        "DLPDLCR230NPEVM bring-up (simulated)",
        (projector.sim.rig.now_us - began_us) / 1e6,
        1.2,
        " s",
    )

    [seconds] = alternate(lambda: campaign(500, 0), blocks=1)
    yield at_least("campaign on one core", 500 / seconds, 20, " runs/s")
