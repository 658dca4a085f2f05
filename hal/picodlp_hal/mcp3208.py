"""MCP3208 12-bit ADC (DS21298E), single-ended."""

from .errors import Failure

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .ports import Spi

FULL_SCALE = 4096
_NULL_BIT = 0x10


class Mcp3208:
    def __init__(self, spi: "Spi") -> None:
        self._spi = spi
        self._requests = [bytes((6 | channel >> 2, (channel & 3) << 6, 0)) for channel in range(8)]
        spi.exchange(self._requests[0])  # if select was low at power-up, it must rise once

    def read(self, channel: int) -> int:
        _, high, low = self._spi.exchange(self._requests[channel])
        if high & _NULL_BIT:  # a live chip drives it low
            raise Failure("adc-dead", "the MCP3208 does not answer")
        return (high & 0x0F) << 8 | low
