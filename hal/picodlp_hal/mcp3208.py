"""MCP3208 12-bit ADC (DS21298E), single-ended."""

from .errors import Failure

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .ports import Spi

FULL_SCALE = 4096
_NULL_BIT = 0x10


class Mcp3208:
    def __init__(self, spi: "Spi") -> None:
        self._requests = [bytes((6 | channel >> 2, (channel & 3) << 6, 0)) for channel in range(8)]
        self._reply = bytearray(3)
        self._spi = spi
        self._exchange_into = getattr(spi, "exchange_into", None)
        spi.exchange(self._requests[0])  # if select was low at power-up, it must rise once

    def read(self, channel: int) -> int:
        """It allocates nothing, on a port that has `exchange_into`."""
        reply: bytes | bytearray = self._reply
        if self._exchange_into:
            self._exchange_into(self._requests[channel], reply)
        else:
            reply = self._spi.exchange(self._requests[channel])
        if reply[1] & _NULL_BIT:  # a live chip drives it low
            raise Failure("adc-dead", "the MCP3208 does not answer")
        return (reply[1] & 0x0F) << 8 | reply[2]
