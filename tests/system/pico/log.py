"""What was seen of an emulated Pico from outside. Times are in µs since it was first powered."""

from collections import Counter, defaultdict, namedtuple
from itertools import pairwise

# About a millisecond of running. Its depth is the stack's, without interrupts and collections.
Slice = namedtuple("Slice", "at_us busy_us allocated_bytes depth_bytes proj_on")
Collection = namedtuple("Collection", "at_us duration_us free_bytes")
Peak = namedtuple("Peak", "size_bytes functions")
Sample = namedtuple("Sample", "at_us amount functions")


class Span(namedtuple("Span", "start_us end_us")):
    @property
    def ms(self):
        return (self.end_us - self.start_us) / 1000


class Log:
    def __init__(self):
        self.readings = defaultdict(list)  # the times of the ADC's samples, by channel
        self.transfers = []  # the times at which a chip was addressed on I2C
        self.resets = []
        self.slices, self.collections = [], []
        self.peak = Peak(0, [])  # of the stack, without the power-fail handler
        self.time_samples, self.allocations = [], []  # only while profiling

    def gaps(self, since_us):
        """The spans in which some rail went unread, from then until now, shortest first."""
        found = []
        for times in self.readings.values():
            instants = [since_us, *(at for at in times if at > since_us), self.slices[-1].at_us]
            found += [Span(*pair) for pair in pairwise(instants)]
        return sorted(found, key=lambda gap: gap.ms)

    def longest_gap(self, since_us):
        return self.gaps(since_us)[-1]


def after(since_us, records):
    return [record for record in records if record.at_us > since_us]


def explain(log, span, smallest_share=0.03):
    """Where the time went in a span, and what allocated in it, as two trees of calls."""
    lines = [f"{span.ms:.2f} ms, from {span.start_us / 1000:.2f} ms"]
    for unit, samples in (("µs", log.time_samples), ("bytes", log.allocations)):
        inside = [sample for sample in samples if span.start_us < sample.at_us <= span.end_us]
        smallest = smallest_share * sum(sample.amount for sample in inside)
        lines += ["", *_tree(inside, 0, unit, smallest)]
    return "\n".join(lines)


def _tree(samples, level, unit, smallest):
    samples = [sample for sample in samples if len(sample.functions) > level]
    totals = Counter()
    for sample in samples:
        totals[sample.functions[level]] += sample.amount
    for function, total in totals.most_common():
        if total >= smallest:
            yield f"{total:8} {unit}  {'  ' * level}{function}"
            below = [sample for sample in samples if sample.functions[level] == function]
            yield from _tree(below, level + 1, unit, smallest)
