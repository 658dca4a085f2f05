"""`bench-rails-pico` on MicroPython's real Pico build, in an emulated RP2040's own time."""

from itertools import pairwise
from statistics import mean, median

from benchmarks import at_least, at_most, reported
from system.pico import traffic, trials
from system.pico.driver import EmulatedPico
from system.pico.log import after

REQUESTS = (
    ("state", {}),
    ("hello", {}),
    ("status", {}),
    ("configure", {"brightness": 0.5}),
    ("send", {"name": "read_image_curtain"}),
)


def measure():
    with EmulatedPico() as pico:
        for rows in (_idle, _requests, _collections, _traffic, _collapses, _way_down, _tour):
            yield from rows(trials.mend_and_turn_on(pico))


def _idle(pico):
    since_us = trials.idle(pico, 3000)
    gaps, slices = pico.log.gaps(since_us), after(since_us, pico.log.slices)
    usual = f"(median {trials.percentile_ms(gaps, 50):.2f})"
    yield at_most("Pico, idle: 99 % of rail gaps", trials.percentile_ms(gaps, 99), 5, " ms", usual)
    yield at_most("  the longest", gaps[-1].ms, 30, " ms")
    allocated = trials.bytes_allocated_by_the_watch(pico, since_us)
    yield at_most("  allocated by the watch", allocated, 0, " bytes")
    rate = sum(each.allocated_bytes for each in slices) / 3
    yield reported("  allocated in all", f"{rate:.0f} bytes/s")
    if rate:
        free_bytes = pico.log.collections[-1].free_bytes
        yield reported("  so a collection is due every", f"{free_bytes / rate:.1f} s")

    channels = [[at for at in times if at > since_us] for times in pico.log.readings.values()]
    busy_us = sum(each.busy_us for each in slices) / max(map(len, channels))
    yield reported("  the core's time for each pass of the watch", f"{busy_us:.0f} µs")
    samples = sorted(at for times in channels for at in times)
    sample_us = median(b - a for a, b in pairwise(samples))
    yield reported("  from one ADC sample to the next", f"{sample_us:.0f} µs")


def _requests(pico):
    for method, params in REQUESTS:
        times_ms, sizes, gaps_ms = [], [], []
        for _ in range(5):
            since_us = pico.now_us
            pico.call(method, **params)
            times_ms.append((pico.now_us - since_us) / 1000)
            sizes.append(sum(each.allocated_bytes for each in after(since_us, pico.log.slices)))
            gaps_ms.append(pico.log.longest_gap(since_us).ms)
        figures = f"{median(times_ms):.0f} ms, {median(gaps_ms):.1f} ms, {median(sizes)} bytes"
        yield reported(f"Pico, {method}: reply, rail gap, allocated", figures)


def _collections(pico):
    found = [trials.poll_until_collected(pico) for _ in range(3)]
    duration_ms = mean(each.duration_us for each in found) / 1000
    period_s = (found[-1].at_us - found[0].at_us) / 2e6
    yield reported("Pico, a collection", f"{duration_ms:.1f} ms")
    yield reported("  while a host polls status, every", f"{period_s:.2f} s")
    yield at_least("  free heap", min(each.free_bytes for each in found) / 1024, 70, " KiB")


def _traffic(pico):
    for send in traffic.ABUSES:
        what = f"Pico, longest rail gap: {send.__name__.replace('_', ' ')}"
        yield at_most(what, trials.longest_gap_ms(pico, send), 30, " ms")


def _collapses(pico):
    found = trials.idle_collapses_ms(pico)
    best = f"(at best {min(found):.2f})"
    yield at_most("Pico, VOFFSET collapse to VBIAS off, idle", max(found), 6, " ms", best)
    stuck_ms, _ = trials.collapse_behind_a_stuck_bus_ms(trials.mend_and_turn_on(pico))
    yield reported("  behind a stuck bus", f"{stuck_ms:.2f} ms")


def _way_down(pico):
    alone_ms = trials.way_down_ms(pico, is_polled=False)
    polled_ms = trials.way_down_ms(trials.mend_and_turn_on(pico), is_polled=True)
    yield reported("Pico, the way down", f"{alone_ms:.2f} ms")
    yield at_most("  longer while a host polls status, by", polled_ms - alone_ms, 5, " ms")


def _tour(pico):
    longest_gap, deepest_path = trials.tour(pico)
    yield at_most("Pico, longest rail gap: ordinary requests", longest_gap.ms, 30, " ms")
    depth, delays_ms = trials.fail_power_at_the_deepest(pico, deepest_path)
    yield at_most("Pico, the stack's peak", pico.log.peak.size_bytes, 6500, " bytes")
    what = f"  power failure at {depth} bytes to PROJ_ON low"
    yield at_most(what, max(delays_ms), 0.2, " ms")
