"""One chip on an I2C bus. A missed acknowledge is tried again, since noise can cause one."""

from .errors import BusError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .ports import I2c, Steps

# Both figures are our own choice.
_MOST_RETRIES = 2
_RETRY_US = 1000


class Device:
    def __init__(self, bus: "I2c", address: int) -> None:
        self.retries = 0  # how many transfers have been repeated
        self._bus = bus
        self._address = address

    def send_once(self, data: bytes) -> None:
        self._bus.transfer(self._address, data, 0)

    def transfer(
        self, data: bytes, read_length: int = 0, repeatable: bool = True
    ) -> "Steps[bytes]":
        """A failed write may still have arrived, so one that must not act twice is sent once."""
        retries_left = _MOST_RETRIES if repeatable else 0
        while True:
            try:
                reply = self._bus.transfer(self._address, data, read_length)
                break
            except BusError as error:
                # A stuck bus is no passing fault, and each try would hold the loop for a time-out.
                if not retries_left or error.name == "bus-stuck":
                    raise
            retries_left -= 1
            self.retries += 1
            yield _RETRY_US
        if read_length:
            yield 0  # the rails get a look before the reply is worked on
        return reply
