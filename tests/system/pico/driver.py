"""A Pico that runs the deployed bundle on an emulated RP2040, wired to the simulator's chips.

Emulated time is deterministic, and passes only inside `run` and the methods that call it.
To see what fills a long gap between rail readings, run this with PYTHONPATH=tests:

    with EmulatedPico(profile=True) as pico:
        pico.turn_on()
        since_us = pico.now_us
        pico.call("status")
        print(explain(pico.log, pico.log.longest_gap(since_us)))
"""

import json
import subprocess
import zlib
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from littlefs import LittleFS

from picodlp.setup.deploy import write_bundle
from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board
from picodlp_tools import rules
from picodlp_tools.models.buses import Stuck
from picodlp_tools.models.world import World
from picodlp_tools.sim.recorder import record
from support import ROOT
from system.pico.log import Collection, Log, Peak, Sample, Slice

BUILD = ROOT / "build/pico"
OUTPUTS = ("proj_on", "logic", "voffset", "vbias", "vreset")
# Where MicroPython's RPI_PICO board keeps its file system.
FILES_OFFSET, FILES_BLOCKS = 0xA0000, 352
SLICE_US = 1000  # inputs reach the chip, and conditions are tested, this often
RESEND_US = 500_000  # docs/protocol.md
PATIENCE_MS = 4000


class NeverHappened(AssertionError):
    pass


class _DepthReached(Exception):
    pass


class _Hardware(World):
    def spend(self, duration_us):
        """The emulator already takes each transfer's time."""


class EmulatedPico:
    """`files` are added to the bundle, by name. `profile` records what `explain` needs.

    `usb` may be set to "open", "unread" (the program reads nothing), "closed" (no program has the
    port), "suspended" or "unplugged". `spare_inputs` holds levels for other pins, by GPIO number.
    """

    def __init__(self, board="bench-rails-pico", files=None, profile=False):
        self.board = load_board(board)
        config = firmware_config(self.board)
        # A real controller takes 450 ms to boot, which would only make the tests slower.
        self.world = _Hardware(config, {"boot_us": 100_000})
        self.log, self.now_us = Log(), 0
        self.usb, self.spare_inputs = "open", {}
        self.received, self.replies = bytearray(), []
        self._outputs = {config["pins"][name]: name for name in OUTPUTS if name in config["pins"]}
        self._to_send, self._unsent_bytes, self._parsed_bytes, self._last_id = b"", 0, 0, 0
        self._stop_at_bytes, self._power_cycle = None, False
        with TemporaryDirectory() as folder:
            options = {
                "flash": str(_write_flash(self.board, files or {}, Path(folder))),
                "outputs": list(self._outputs),
                "adc_select": config["adc"]["spi"]["cs"],
                "profile": profile,
            }
            command = ["node", Path(__file__).parent / "emulator/main.mjs", json.dumps(options)]
            self._node = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            self._serve()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._node.communicate()

    # Time

    def run(self, ms):
        end_us = self.now_us + 1000 * ms
        while self.now_us < end_us:
            self._run_slice(min(end_us, self.now_us + SLICE_US))

    def run_until(self, condition, what, patience_ms=PATIENCE_MS):
        end_us = self.now_us + 1000 * patience_ms
        while not (result := condition()):
            if self.now_us > end_us:
                last_words = self.received[-300:].decode(errors="replace")
                raise NeverHappened(f"no {what} in {patience_ms} ms. Last output: {last_words!r}")
            self._run_slice(self.now_us + SLICE_US)
        return result

    @contextmanager
    def until_stack_reaches(self, depth_bytes):
        """Leaves the block at the very instruction that goes this deep while PROJ_ON is high."""
        self._stop_at_bytes = depth_bytes
        try:
            yield
        except _DepthReached:
            return
        finally:
            self._stop_at_bytes = None
        raise NeverHappened(f"the stack never reached {depth_bytes} bytes")

    # The link

    def write(self, data):
        self._to_send += data

    @property
    def has_taken_everything(self):
        return not self._to_send and not self._unsent_bytes

    def post(self, method, **params):
        """Sends a request without waiting, and returns its id."""
        self._last_id += 1
        self.write(request_line(self._last_id, method, params))
        return self._last_id

    def reply_to(self, number):
        return next((reply for reply in reversed(self.replies) if reply["id"] == number), None)

    def call(self, method, **params):
        """Returns the result, or the error."""
        number, sent_us = self.post(method, **params), self.now_us

        def reply():
            nonlocal sent_us
            if self.now_us > sent_us + RESEND_US and self.has_taken_everything:
                sent_us = self.now_us
                self.write(request_line(number, method, params))
            return self.reply_to(number)

        found = self.run_until(reply, f"reply to {method}")
        return found.get("result", found.get("error"))

    def await_state(self, *states):
        """Returns the reply to `state`, once the firmware has settled in one of these."""

        def settled():
            self.run(30)
            found = self.call("state")
            return found["state"] in states and found["settled"] and found

        return self.run_until(settled, f"state {' or '.join(states)}")

    # The board

    def turn_on(self):
        """Starts a kept run, after clearing any fault."""
        if self.await_state("off", "fault")["fault"]:
            self.call("clear")
        self.call("on", keep=True)
        state = self.await_state("on", "fault")
        assert state["state"] == "on", state

    def power_cycle(self):
        """Restarts the RP2040 with nothing kept but its flash."""
        self._power_cycle = True

    def is_high(self, pin):
        return self.world.pins[pin].level

    def await_fall(self, pin):
        """Returns when the pin went low, in µs."""
        self.run_until(lambda: not self.is_high(pin), f"fall of {pin}")
        return self.world.pins[pin].edges[-1][0]

    def broken_rules(self):
        """The data sheet's rules that were broken since the logic rails last came on."""
        began_us = max(at_us for at_us, high in self.world.pins["logic"].edges if high)
        verdicts = rules.judge(record(self.world, began_us - 1000), self.board.limits)
        return [verdict.rule for verdict in rules.violations(verdicts)]

    # The emulator

    def _run_slice(self, until_us):
        world, config = self.world, self.world.config
        inputs = {config["pins"][pin]: world.pins[pin].read() for pin in ("host_irq", "power_fail")}
        # The I2C lines always read high, so a stuck bus shows only in a transfer: the worst case.
        inputs |= {config["i2c"]["sda"]: True, config["i2c"]["scl"]: True} | self.spare_inputs
        stop_at_bytes = self._stop_at_bytes if self.is_high("proj_on") else None
        self._answer(
            {
                "until_us": until_us,
                "stop_at_bytes": stop_at_bytes,
                "inputs": inputs,
                "usb": self.usb,
                "send": list(self._to_send),
                "power_cycle": self._power_cycle,
            }
        )
        self._to_send, self._power_cycle = b"", False
        self._serve()
        if stop_at_bytes and self.log.slices[-1].depth_bytes >= stop_at_bytes:
            raise _DepthReached

    def _answer(self, value):
        self._node.stdin.write(json.dumps(value).encode() + b"\n")
        self._node.stdin.flush()

    def _serve(self):
        """Hands each event to its `_on_` method, until the emulator is ready for an order."""
        timeline = self.world.timeline
        while line := self._node.stdout.readline():
            for self.now_us, name, *details in json.loads(line):
                timeline.spend(int(self.now_us) - timeline.now_us)
                if name == "ready":
                    return
                answer = getattr(self, f"_on_{name}")(*details)
            self._answer(answer)
        raise RuntimeError("the emulator has stopped; its reason is on standard error")

    def _on_pin(self, gpio, high):
        self.world.pins[self._outputs[gpio]].drive(high)

    def _on_adc(self, sent):
        self.log.readings[(sent[0] & 1) << 2 | sent[1] >> 6].append(self.now_us)
        return list(self.world.adc.exchange(bytes(sent)))

    def _on_i2c_start(self, address):
        self.log.transfers.append(self.now_us)
        bus = self.world.bus
        if bus.fault == "stuck":
            return None
        return not bus.fault and address in bus.chips and bus.chips[address].acknowledges()

    def _on_i2c_write(self, address, data):
        try:
            self.world.bus.chips[address].write(bytes(data))
        except Stuck:
            return None
        return True

    def _on_i2c_read(self, address, length):
        return list(self.world.bus.chips[address].read(length))

    def _on_received(self, data):
        self.received += bytes(data)
        *lines, rest = self.received[self._parsed_bytes :].split(b"\n")
        self._parsed_bytes = len(self.received) - len(rest)
        for body, _, crc in (line.rstrip().rpartition(b" ") for line in lines):
            if body and crc == b"%08x" % zlib.crc32(body) and "method" not in json.loads(body):
                self.replies.append(json.loads(body))

    def _on_slice(self, busy_us, allocated_bytes, depth_bytes, unsent_bytes):
        lit = self.is_high("proj_on")
        self.log.slices.append(Slice(self.now_us, busy_us, allocated_bytes, depth_bytes, lit))
        self._unsent_bytes = unsent_bytes

    def _on_peak(self, size_bytes, functions):
        self.log.peak = max(self.log.peak, Peak(size_bytes, functions))

    def _on_collection(self, start_us, free_bytes):
        self.log.collections.append(Collection(self.now_us, self.now_us - start_us, free_bytes))

    def _on_sample(self, duration_us, functions, activity):
        self.log.time_samples.append(Sample(self.now_us, duration_us, [*functions, activity]))

    def _on_allocation(self, size_bytes, functions):
        self.log.allocations.append(Sample(self.now_us, size_bytes, functions))

    def _on_reset(self):
        self.log.resets.append(self.now_us)


def request_line(number, method, params):
    request = {"jsonrpc": "2.0", "id": number, "method": method, "params": params}
    return sealed(json.dumps(request, separators=(",", ":")).encode())


def sealed(body):
    return b"\n%s %08x\n" % (body, zlib.crc32(body))


def _write_flash(board, files, folder):
    """MicroPython, and after it a file system that holds the bundle."""
    bundle = {str(path.relative_to(folder)): path for path in write_bundle(board, folder)}
    contents = {name: path.read_bytes() for name, path in bundle.items()} | files
    disk = LittleFS(block_size=4096, block_count=FILES_BLOCKS, prog_size=256, disk_version=0x20000)
    for name, content in contents.items():
        disk.makedirs(name.rpartition("/")[0], exist_ok=True)
        with disk.open(name, "wb") as file:
            file.write(content)
    program = (BUILD / "firmware.bin").read_bytes().ljust(FILES_OFFSET, b"\xff")
    (folder / "flash.bin").write_bytes(program + disk.context.buffer)
    return folder / "flash.bin"
