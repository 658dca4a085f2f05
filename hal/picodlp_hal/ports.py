"""All that the firmware asks of a machine. Implement these to run it on a new one.

Every method either does its job or raises `Failure`; a bus raises `BusError`.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any, Protocol, TypeVar

    Config = dict[str, Any]
    Fields = dict[str, Any]
    T = TypeVar("T")
    # Work that never sleeps: it yields the µs to wait, and yields between bus transfers.
    # `steps.py` runs it.
    Steps = Generator[Any, Any, T]
else:
    Protocol = object


class Clock(Protocol):
    def ticks_us(self) -> int:
        """A count of µs. Only its low 30 bits are used, so it may wrap there."""


class Pin(Protocol):
    """Getting a pin changes nothing: it may be holding up a rail."""

    def read(self) -> bool: ...

    def drive(self, high: bool) -> None:
        """Make it an output at this level, without a glitch. Must not allocate on MicroPython."""

    def release(self) -> None:
        """Make it an input."""

    def on_falling(self, handler: "Callable[[], None]") -> None:
        """Make it an input, and call `handler` at each falling edge, whatever the loop is doing.

        It is called again at the start of each run, and then replaces the handler.
        """


class I2c(Protocol):
    def transfer(self, address: int, data: bytes, read_length: int = 0) -> bytes:
        """Write `data`, if any, then STOP, then read `read_length` bytes, if any."""


class Spi(Protocol):
    """It may also have `exchange_into(data, reply)`, which lets the rail watch allocate nothing."""

    def exchange(self, data: bytes) -> bytes:
        """One transfer in mode 0 at 1 MHz, with chip select held low throughout."""


class Uart(Protocol):
    def write(self, data: bytes) -> None:
        """Drop whatever has been received, then send."""

    def read(self, length: int) -> bytes:
        """Fewer bytes than `length` mean a time-out."""


class Stream(Protocol):
    """The link's wire."""

    def read(self, timeout_us: int) -> "bytes | None":
        """What has arrived within the time, or None once the other end has gone for good."""

    def write(self, data: bytes) -> None:
        """Never blocks: what the other end will not take is dropped."""


class Platform(Clock, Protocol):
    """Hands out ports. A `config` is that table of the board file."""

    keeps_pins_driven: bool  # whether outputs hold their level when the firmware dies

    def pin(self, number: int) -> Pin: ...

    def i2c(self, config: "Config") -> I2c: ...

    def spi(self, config: "Config") -> Spi: ...

    def uart(self, config: "Config") -> Uart: ...
