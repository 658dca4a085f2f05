"""By when the supervisor must have acted, given what its platform costs and what held it up."""

from picodlp_boards.dmd import RAILS

from .scenario import Run

QUICK_MS = 100  # what must be noticed sooner than this is found by the rail watch, not on the bus
# Ours. The watch needs a pass to come round, one to confirm and one to act. On the bus, each
# transfer is a pass of its own.
_QUICK_PASSES, BUS_PASSES = 3, 40
_FLASH_US = 2_000_000  # a poll waits while the controller reads a splash image


def deadline_us(run: Run, start_us: int, allowed_ms: float) -> int:
    """`allowed_ms` is for a loop that costs nothing and is never held up."""
    allowed_us = 1000 * allowed_ms + passes_us(run, _QUICK_PASSES)
    if allowed_ms > QUICK_MS:
        splashes = sum("splash" in params for _, _, params in run.plan.commands)
        allowed_us += passes_us(run, BUS_PASSES) + _FLASH_US * splashes * (allowed_ms > 1000)
    return past_holds_us(run, start_us, allowed_us)


def passes_us(run: Run, passes: int) -> int:
    """Each pass at its dearest: a step with a bus transfer, and two scans of the rails."""
    costs, delay_us = run.sim.rig.costs, int(run.sim.world.physics["bus_delay_us"])
    return passes * (
        costs.PASS_US + costs.STEP_US + 2 * len(RAILS) * costs.SAMPLE_US + 6 * delay_us
    )


def past_holds_us(run: Run, start_us: int, allowed_us: float) -> int:
    """When the loop has had this long to run: stalls, collections and requests do not count."""
    end_us = start_us + int(allowed_us)
    if "bus-stuck" in run.faults:  # one time-out, however often the firmware walks into it
        end_us += run.sim.world.bus.timeout_us
    for at_us, held_us in run.holds:
        if at_us <= end_us and at_us + held_us > start_us:
            end_us += at_us + held_us - max(at_us, start_us)
    return end_us
