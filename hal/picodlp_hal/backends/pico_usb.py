"""The link's wire on a Pico: MicroPython's USB serial port, used so that it can never block."""

import select
import sys

import machine
import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# These three limits are our own.
_BYTES_PER_TURN = 48  # so that a busy link cannot hold up the supervisor; under one USB packet
_LONGEST_BACKLOG = 8192
_MOST_IN_FIFO = 200  # TinyUSB's transmit FIFO holds 256 bytes

# The RP2040 and RP2350 data sheets, "USB DPSRAM": the buffer control register of endpoint 2 IN,
# which MicroPython gives to its serial port.
_EP2_IN_BUFFER_CONTROL = 0x50100090
_DATA1, _AVAILABLE = 1 << 13, 1 << 10
_PACKET_SIZE = 64


class TransmitFifo:
    """Keeps an upper bound on the bytes in TinyUSB's transmit FIFO.

    While the bus is suspended, as it is when the cable is out or the host sleeps, `poll` says
    "writable" however full the FIFO is, and a write to a full FIFO then never returns. But packets
    alternate between DATA0 and DATA1, so the endpoint's register shows each one that leaves it.
    """

    def __init__(self) -> None:
        self._bytes = 0
        self._parity = machine.mem32[_EP2_IN_BUFFER_CONTROL] & _DATA1

    def room(self, host_has_spoken: bool) -> int:
        control = machine.mem32[_EP2_IN_BUFFER_CONTROL]
        if control & _DATA1 != self._parity:
            self._parity = control & _DATA1
            self._bytes = max(0, self._bytes - _PACKET_SIZE)
        if not self._bytes:
            return _BYTES_PER_TURN
        # What was written during a suspend stays in the FIFO until another write pushes it out.
        needs_push = host_has_spoken and not control & _AVAILABLE
        return int(needs_push and self._bytes < _MOST_IN_FIFO)

    def add(self, count: int) -> None:
        self._bytes += count


class UsbSerial:
    def __init__(self) -> None:
        micropython.kbd_intr(-1)  # or 0x03 would raise KeyboardInterrupt in the loop
        self._input: Any = select.poll()
        self._output: Any = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output.register(sys.stdout, select.POLLOUT)
        self._fifo = TransmitFifo() if sys.platform == "rp2" else None
        self._received = bytearray(_BYTES_PER_TURN)
        self._byte = bytearray(1)
        self._backlog: list[memoryview] = []

    def read(self, timeout_us: int) -> "bytes | None":
        """A read of more than one byte would block until it had them all."""
        if self._backlog:
            self._send(False)
        count, wait_ms = 0, min(timeout_us // 1000, 1 if self._backlog else 1000)
        while count < _BYTES_PER_TURN and _is_ready(self._input, 0 if count else wait_ms):
            if not sys.stdin.buffer.readinto(self._byte):  # type: ignore[union-attr]
                return None
            self._received[count] = self._byte[0]
            count += 1
        if not count:
            return b""
        self._send(True)
        return bytes(self._received[:count])

    def write(self, data: bytes) -> None:
        if data and sum(map(len, self._backlog)) + len(data) <= _LONGEST_BACKLOG:
            self._backlog.append(memoryview(data))
        self._send(False)

    def _send(self, host_has_spoken: bool) -> None:
        """Send a little of the backlog."""
        backlog, fifo, sent = self._backlog, self._fifo, 0
        while backlog and sent < _BYTES_PER_TURN and _is_ready(self._output, 0):
            room = fifo.room(host_has_spoken and not sent) if fifo else 1  # `poll` promises one
            if not room:
                break
            count = sys.stdout.buffer.write(backlog[0][:room])
            if fifo:
                fifo.add(count)
            sent += count
            backlog[0] = backlog[0][count:]
            if not backlog[0]:
                backlog.pop(0)


def _is_ready(poller: "Any", wait_ms: int) -> bool:
    for _ in poller.ipoll(wait_ms):  # unlike `poll`, it allocates nothing
        return True
    return False
