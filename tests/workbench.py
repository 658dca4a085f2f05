"""A simulated board with its link, pins and ADC inputs to hand, for tests of exact limits."""

from functools import cache
from itertools import chain, repeat

import pytest

from picodlp.links.calls import greet
from picodlp.links.memory import MemoryWire
from picodlp_boards.errors import Error
from picodlp_tools.sim.simulator import Simulator
from rehearsal import QUICK, shipped
from support import board_text, edited

RAILS = ("vdd", "vddi", "voffset", "vbias", "vreset")
# Rails that move at once, so that a test can slow down just the one that it is about.
BRISK = {
    "rise_us": dict.fromkeys(RAILS, 100),
    "tau_us": dict.fromkeys(RAILS, 400),
    "level_v": dict(zip(RAILS, (1.8, 1.8, 10, 18, -14), strict=True)),
}

_edited = cache(edited)


def without(board, section):
    """The edit that takes a section out of a board file."""
    text = board_text(board)
    start = text.index(f"\n[{section}]")
    return text[start : text.index("\n[", start + 1)], ""


# A DLP3010 whose rails are not watched, which makes seconds cheap to simulate.
UNWATCHED = "ref-dlp3010", without("ref-dlp3010", "adc")


class Workbench:
    def __init__(self, board="bench-rails", *edits, **physics):
        """Each edit is an (old, new) of the board file. Some physics are given by rail."""
        by_rail = {key: usual | physics.get(key, {}) for key, usual in BRISK.items()}
        board = _edited(board, *edits) if edits else shipped(board)
        self.sim = Simulator(board, QUICK | physics | by_rail)
        self.world, self.inject = self.sim.world, self.sim.inject
        self._link, _ = greet(MemoryWire(self.sim))

    @property
    def supervisor(self):
        return self.sim.rig.service.supervisor

    @property
    def now_us(self):
        return self.world.timeline.now_us

    # The host's side

    def ask(self, method, **params):
        return self._link.call(method, params)

    def refusal(self, method, **params):
        """The error that a request gets, without the host's advice."""
        with pytest.raises(Error) as raised:
            self.ask(method, **params)
        return str(raised.value).partition(". ")[0]

    def on(self, **params):
        self.ask("on", **params)
        return self.finish()

    def off(self):
        self.ask("off")
        return self.finish()

    def finish(self):
        """Run until it is neither starting nor stopping."""
        give_up_us = self.now_us + 15_000_000
        while self.state in ("starting", "stopping"):
            assert self.now_us < give_up_us, f"it is still {self.state}"
            self.run(ms=10)
        return self

    def run(self, ms):
        self.sim.rig.run_until(self.now_us + round(1000 * ms))
        return self

    def run_until(self, condition, step_ms=0.5):
        give_up_us = self.now_us + 15_000_000
        while not condition():
            assert self.now_us < give_up_us, "it never happened"
            self.run(ms=step_ms)
        return self

    def restart_firmware(self):
        self.sim.rig.restart_due = True
        return self.run(ms=0.001)

    @property
    def state(self):
        return self.supervisor.state

    @property
    def fault(self):
        fault = self.ask("state")["fault"]
        return fault and f"{fault['name']}: {fault['detail']}"

    def log(self, since=None):
        """The events, or those after the last one that is called `since`."""
        events = []
        while page := self.ask("events", after=events[-1]["number"] if events else 0)["events"]:
            events += page
        lines = [f"{each['name']}: {each['detail']}".removesuffix(": ") for each in events]
        return lines[len(lines) - lines[::-1].index(since) :] if since else lines

    # The board's side

    def edges_us(self, pin, high):
        return [at_us for at_us, level in self.world.pins[pin].edges[1:] if level == high]

    def rose_us(self, pin):
        return self.edges_us(pin, True)[-1]

    def fell_us(self, pin):
        return self.edges_us(pin, False)[-1]

    def high_pins(self):
        outputs = ("logic", "voffset", "vbias", "vreset", "proj_on")
        return [pin for pin in outputs if self.world.pins[pin].level]

    def at(self, at_us, action):
        """Virtual time is exact, so `at_us` may come from the same steps on another bench."""
        self.world.timeline.after(at_us - self.now_us, action)

    def after(self, ms, action):
        self.world.timeline.after(1000 * ms, action)

    def when(self, pin, high, action, after_ms=0):
        """Do this once, when the pin next goes to this level."""
        wire = self.world.pins[pin]
        listener, pending = wire.listener, [action]

        def watch(level):
            listener(level)
            if level == high and pending:
                self.after(after_ms, pending.pop())

        wire.listener = watch

    def when_seen_up(self, rail, action):
        """Do this as the ADC samples the rail, whenever it is at its level."""
        wired, is_up = self.world.adc.inputs[rail], self.world.rails[rail].is_good
        sample = wired.sample

        def sample_and_act():
            if is_up():
                action()
            return sample()

        wired.sample = sample_and_act

    def samples_in(self, ms, rail="voffset"):
        """Run, and count the samples of a rail."""
        wired, taken = self.world.adc.inputs[rail], []
        sample = wired.sample
        wired.sample = lambda: taken.append(self.now_us) or sample()
        self.run(ms=ms)
        return len(taken)

    def reads(self, **millivolts):
        """Have the ADC show these, whatever the rails do. None gives a rail's own voltage back."""
        for rail, mv in millivolts.items():
            vars(self.world.adc.inputs[rail]).pop("sample", None)
            if mv is not None:
                self.world.adc.inputs[rail].sample = repeat(self._code(rail, mv)).__next__
        return self

    def samples(self, rail, *codes):
        """Have the ADC give these codes for a rail, and then its own voltage."""
        wired = self.world.adc.inputs[rail]
        wired.sample = chain(codes, iter(wired.sample, None)).__next__

    def hold_ceramic_at(self, celsius, ms=400):
        """By default it then runs for a conversion of the TMP411 and a reading of it."""
        self.world.heat.ceramic_c = lambda: celsius
        return self.run(ms=ms)

    def _code(self, rail, mv):
        bottom_mv, top_mv = self.world.config["adc"]["inputs"][rail]["span_mv"]
        code = -((bottom_mv - mv) * 4096 // (top_mv - bottom_mv))
        nearest_mv = bottom_mv + (top_mv - bottom_mv) * code // 4096
        assert nearest_mv == mv, f"no code gives {mv} mV on {rail}; one gives {nearest_mv}"
        return code
