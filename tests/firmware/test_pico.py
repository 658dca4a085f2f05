"""A Pico's start-up and back end under CPython, on the stand-in `machine` and on virtual time."""

import importlib
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from picodlp_boards.config import firmware_config
from picodlp_firmware import link
from picodlp_hal.errors import BusError
from picodlp_tools.models.world import World
from picodlp_tools.rules import judge, violations
from picodlp_tools.sim.recorder import record
from support import ROOT, edited

PICO_ONLY = ("picodlp_hal.backends.pico", "picodlp_hal.backends.pico_usb", "picodlp_firmware.pico")


class Reset(BaseException):
    pass


class Bench:
    """It plays the USB port too. A host is a generator of bytes to send and seconds to wait."""

    def __init__(self, mocker, board):
        self.board, self.world = board, World(firmware_config(board))
        self.received, self.host_reads, self._ctrl_c = b"", True, 3
        self._host, self._incoming, self._quiet_until_us = iter(()), b"", 0
        Path("picodlp_board.json").write_bytes(link.seal(self.world.config))

        time = SimpleNamespace(ticks_us=self._tick, sleep_us=self.world.spend)
        interpreter = SimpleNamespace(kbd_intr=self._kbd_intr, heap_lock=int, heap_unlock=int)
        mocker.patch.dict(sys.modules, micropython=interpreter)
        mocker.patch.object(sys, "path", ["", str(ROOT / "tests/portable/scripts")])
        self.machine = importlib.import_module("machine")
        self.machine.time, self.machine.reset = time, mocker.Mock(side_effect=Reset)
        self.machine.world = self.world
        self.machine._world = lambda: self.world
        self.backend, usb, main = map(importlib.import_module, PICO_ONLY)
        port = SimpleNamespace(buffer=self)
        self.backend.time, usb.sys = time, SimpleNamespace(stdin=port, stdout=port, platform="")
        main.gc = SimpleNamespace(collect=int)
        main.sys = SimpleNamespace(print_exception=lambda error, file: file.write(repr(error)))
        usb.select = SimpleNamespace(POLLIN=self._readable, POLLOUT=self._writable, poll=Poll)

    def start(self, host=()):
        self._host = iter(host)
        for name in ("boot.py", "main.py"):
            runpy.run_path(str(ROOT / "firmware" / name))

    def is_down_in_order(self):
        self.world.spend(200_000)
        is_down = not any(rail.volts() for rail in self.world.rails.values())
        return is_down and not violations(judge(record(self.world, 0), self.board.limits))

    def readinto(self, buffer):
        byte, self._incoming = self._incoming[:1], self._incoming[1:]
        if byte and byte[0] == self._ctrl_c:
            raise KeyboardInterrupt
        buffer[: len(byte)] = byte
        return len(byte)

    def write(self, data):
        assert self.host_reads and len(data) == 1, "this would block"
        self.received += data
        return 1

    def _tick(self):
        self.world.spend(10)
        return self.world.ticks_us()

    def _kbd_intr(self, byte):
        self._ctrl_c = byte

    def _writable(self, _):
        return self.host_reads

    def _readable(self, wait_ms):
        if not self._incoming and wait_ms and self.world.timeline.now_us >= self._quiet_until_us:
            step = next(self._host, None)
            if step is None:
                return True  # the end of the file
            if isinstance(step, bytes):
                self._incoming = step
            else:
                self._quiet_until_us = self.world.timeline.now_us + step * 1e6
        if not self._incoming:
            self.world.spend(1000 * wait_ms)
        return bool(self._incoming)


class Poll:
    def register(self, _, event):
        self.ipoll = lambda wait_ms: [event] * event(wait_ms)


def ask(method, **params):
    return link.encode({"id": method, "method": method, "params": params})


@pytest.fixture
def bench(mocker, request):
    return Bench(mocker, edited(*getattr(request, "param", ["bench-rails-pico"])))


def test_however_main_ends_the_board_goes_down_in_order(bench):
    def host():
        yield from (ask("on", keep=True), 1.5)
        assert not bench.world.controller.parked.level
        raise SystemExit

    with pytest.raises(SystemExit):
        bench.start(host())
    assert bench.is_down_in_order()


def test_after_a_bug_the_board_goes_down_and_the_firmware_comes_back_to_say_why(bench):
    def wreck():
        raise MemoryError("no block")

    def host():
        yield from (ask("on", keep=True), 1.5)
        bench.world.timeline.after(1000, wreck)
        yield from (1.0, ask("state"), 0.5)

    bench.start(host())
    fault = link.unseal(bench.received.splitlines()[-1])["result"]["fault"]
    assert (fault["name"], "no block" in fault["detail"]) == ("firmware-error", True)
    assert bench.is_down_in_order()


def test_a_rail_that_is_late_is_still_seen_down_at_the_end(bench):
    bench.world.rails["vbias"].tau_us = 80_000
    bench.start([ask("on", keep=True), 1.5])
    bench.world.spend(1_000_000)
    assert bench.is_down_in_order()


def test_a_wrong_divider_does_not_lock_the_mended_file_out(bench):
    bench.world.rails["vbias"].enable(True)  # as it would look with every enable low
    with pytest.raises(Reset):
        bench.start([1.0, ask("maintenance"), 1.0])


def test_boot_drops_proj_on_before_anything_else(bench):
    bench.world.pins["proj_on"].drive(True)
    runpy.run_path(str(ROOT / "firmware/boot.py"))
    assert not bench.world.pins["proj_on"].level


def test_ctrl_c_and_a_host_that_stops_reading_do_not_stall_the_guards(bench):
    def host():
        bench.host_reads = False
        yield from (b"\x03\x03\x04", ask("on", keep=True), 1.5, ask("status") * 30, 0.5)
        bench.world.heat.set_air(90)
        yield 1.0
        assert bench.world.controller.parked.level
        bench.host_reads = True
        yield from (0.5, ask("state"), 0.5)

    bench.start(host())
    assert link.unseal(bench.received.splitlines()[-1])["result"]["fault"]["name"] == "too-hot"


@pytest.mark.parametrize(
    ("bench", "is_armed"),
    [
        (["bench-rails-pico"], False),
        (["bench-rails-pico", ("falls_in_order = false", "falls_in_order = true")], True),
        (["ref-dlp3010-pico"], True),
    ],
    indirect=["bench"],
)
def test_the_watchdog_is_armed_only_where_a_reset_is_safe(bench, is_armed):
    bench.start()
    assert bool(bench.machine.watchdog_ms) is is_armed


def test_maintenance_waits_for_the_park_and_lasts_one_reset(bench):
    with pytest.raises(Reset):
        bench.start([ask("on"), 1.5, ask("maintenance"), ask("off"), 0.5, ask("maintenance"), 1.0])
    assert b"not-stopped" in bench.received
    assert bench.is_down_in_order()

    for answers in (False, True):
        bench.received = b""
        bench.start([ask("hello"), 1.0])
        assert bool(bench.received) is answers


def test_with_no_configuration_it_stays_off_says_why_and_can_be_deployed(bench):
    Path("picodlp_board.json").unlink()
    bench.start([ask("on"), 1.0])
    assert b"is missing" in bench.received
    assert bench.world.pins["logic"].edges == [(0, False)]

    Path("picodlp_board.json").write_text("{}")
    with pytest.raises(Reset):
        bench.start([ask("maintenance"), 1.0])


def test_i2c_notices_a_data_nak_and_frees_a_stuck_bus(bench):
    i2c = bench.backend.I2c(4, 5)
    bench.world.bus.fault = "stuck"
    with pytest.raises(BusError, match="stuck"):
        i2c.transfer(0x4C, b"\xfe", 1)
    assert i2c.transfer(0x4C, b"\xfe", 1) == b"\x55"

    bench.machine.I2C.naks_data = True
    with pytest.raises(BusError, match="address 0x4C, writing: no acknowledge"):
        i2c.transfer(0x4C, b"\xfe", 1)
