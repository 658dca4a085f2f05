"""What the tests and the benchmark both do to an emulated Pico. Each starts with it on."""

from collections import namedtuple
from functools import partial

from picodlp_tools.models.damage import damage
from system.pico import traffic
from system.pico.driver import NeverHappened
from system.pico.log import after

VOFFSET_CHANNEL = 2
Tour = namedtuple("Tour", "longest_gap deepest_path")


def mend_and_turn_on(pico):
    """Undoes whatever a trial did, so that one Pico can serve many."""
    world = pico.world
    pico.usb, world.bus.fault, world.rails["voffset"].gain = "open", "", 1
    world.rails["voffset"].update()
    world.powered.drive(True)
    if world.heat.air_c != 25:
        damage(world, "overheat", celsius=25)
        pico.run(700)
    try:
        is_on = pico.await_state("on", "off", "fault")["state"] == "on"
    except NeverHappened:  # an earlier trial found a way to hang it
        pico.power_cycle()
        is_on = False
    if not is_on:
        pico.turn_on()
    return pico


def idle(pico, ms=1500):
    """Returns when the quiet time began."""
    pico.run(100)
    since_us = pico.now_us
    pico.run(ms)
    return since_us


def percentile_ms(gaps, percent):
    return gaps[len(gaps) * percent // 100].ms


def bytes_allocated_by_the_watch(pico, since_us):
    """Leaves out the time around I2C transfers, which are the sensor's and the controller's."""
    transfers = [at_us for at_us in pico.log.transfers if at_us > since_us - 20_000]
    # A collection comes only between two of their steps, and puts the next one off.
    for each in after(since_us, pico.log.collections):
        transfers += [each.at_us - each.duration_us, each.at_us]
    slices = after(since_us, pico.log.slices)[:-20]  # the last may lead up to a transfer
    quiet = [each for each in slices if all(abs(each.at_us - at) > 20_000 for at in transfers)]
    assert len(quiet) > len(slices) / 4, "the bus was hardly ever quiet"
    return sum(each.allocated_bytes for each in quiet)


def longest_gap_ms(pico, send):
    since_us = pico.now_us
    send(pico)
    return pico.log.longest_gap(since_us).ms


def poll_until_collected(pico):
    count = len(pico.log.collections)
    pico.run_until(
        lambda: pico.call("status") and len(pico.log.collections) > count, "collection", 20_000
    )
    return pico.log.collections[-1]


# VOFFSET collapses


def await_next(pico, times):
    count = len(times)
    pico.run_until(lambda: len(times) > count, "activity on the bus")


def await_quiet_bus(pico):
    """The sensor and the controller are polled in bursts. This returns soon after one."""
    transfers = pico.log.transfers
    await_next(pico, transfers)
    readings = pico.log.readings[VOFFSET_CHANNEL]
    # A garbage collection may follow a burst, so the quiet is counted in readings of the rails.
    pico.run_until(lambda: readings[-10] > transfers[-1], "quiet on the bus")


def collapse_ms(pico):
    """The times to VBIAS off from the collapse, and from the first reading of VOFFSET after it."""
    since_us = pico.now_us
    damage(pico.world, "rail-collapse", "voffset")
    off_us = pico.await_fall("vbias")
    seen_us = next(at_us for at_us in pico.log.readings[VOFFSET_CHANNEL] if at_us > since_us)
    return (off_us - since_us) / 1000, (off_us - seen_us) / 1000


def idle_collapses_ms(pico, phases=5):
    """Spread evenly over the time from one reading of VOFFSET to the next."""
    found, readings = [], pico.log.readings[VOFFSET_CHANNEL]
    for phase in range(phases):
        await_quiet_bus(mend_and_turn_on(pico))
        period_us = (readings[-1] - readings[-5]) / 4
        pico.run((readings[-1] + period_us * phase / phases - pico.now_us) % period_us / 1000)
        found.append(collapse_ms(pico)[0])
    return found


def collapse_behind_a_stuck_bus_ms(pico):
    await_quiet_bus(pico)
    damage(pico.world, "bus-stuck")
    await_next(pico, pico.log.transfers)
    return collapse_ms(pico)


# The power fails, and the way down


def fail_power(pico):
    """Returns the ms until PROJ_ON is low."""
    since_us = pico.now_us
    pico.world.powered.drive(False)
    return (pico.await_fall("proj_on") - since_us) / 1000


def way_down_ms(pico, is_polled):
    """From PROJ_ON low to the logic rails off, after a request for "off"."""
    number = pico.post("off")

    def is_down():
        nonlocal number
        if is_polled and pico.reply_to(number):
            number = pico.post("status")
        return not pico.is_high("logic")

    if is_polled:
        number = pico.post("status")
    pico.run_until(is_down, "end to the way down")
    return (pico.await_fall("logic") - pico.await_fall("proj_on")) / 1000


# Every path through the firmware


def new_run(pico):
    pico.call("off")
    pico.turn_on()


def controller_restart(pico):
    controller = pico.world.controller
    pico.call("configure", pattern="grid")
    picture = controller.view()
    damage(pico.world, "controller-restart")
    pico.run_until(lambda: controller.view() != picture, "restart")
    # Each setting that is stored in flash is followed by TI's pause of 0.8 s.
    pico.run_until(lambda: controller.view() == picture, "restored picture", patience_ms=10_000)
    pico.call("send", name="read_image_curtain")  # this waits for the rest to be restored


def depth_bytes(pico, path):
    """How deep the firmware's own calls go along a path, while PROJ_ON is high."""
    since_us = pico.now_us
    path(pico)
    return max(each.depth_bytes for each in after(since_us, pico.log.slices) if each.proj_on)


def tour(pico):
    """Takes every kind of request, a restart of the controller, and the way down and up again."""
    since_us = pico.now_us
    paths = [partial(traffic.ask, each) for each in traffic.GOOD_REQUESTS + traffic.BAD_REQUESTS]
    depths = {path: depth_bytes(pico, path) for path in (*paths, controller_restart)}
    longest_gap = pico.log.longest_gap(since_us)  # taken now, since rails that are off go unread
    depths[new_run] = depth_bytes(pico, new_run)
    return Tour(longest_gap, max(depths, key=depths.get))


def fail_power_at_the_deepest(pico, path, runs=2):
    """Returns the depth, and for each run the ms until PROJ_ON is low."""
    # The first time along a path may be deeper, and an allocation may not be needed every time.
    depth, found = depth_bytes(pico, path) - 64, []
    for _ in range(runs):
        mend_and_turn_on(pico)
        with pico.until_stack_reaches(depth):
            path(pico)
        found.append(fail_power(pico))
    return depth, found
