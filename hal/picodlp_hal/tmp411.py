"""TMP411 temperature sensor (SBOS383C, SBOS527G), read through its remote diode.

It runs in extended range, where a shorted diode reads -64 °C and not a harmless 0 °C.
"""

from .device import Device
from .errors import BusError, Failure

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .ports import I2c, Steps

_REMOTE, _STATUS, _READ_CONFIG, _WRITE_CONFIG, _WRITE_RATE = 0x01, 0x02, 0x03, 0x09, 0x0A
_LOCAL_HIGH, _LOCAL_LOW, _REMOTE_HIGH, _REMOTE_LOW = 0x0B, 0x0C, 0x0D, 0x0E
_N_FACTOR, _REMOTE_THERM, _LOCAL_THERM, _HYSTERESIS = 0x18, 0x19, 0x20, 0x21
_MANUFACTURER_ID, _DEVICE_ID = 0xFE, 0xFF

_TI = 0x55
_DEVICE_IDS = (0x12, 0x13, 0x10)  # variants A, B and C
_EXTENDED_RANGE, _SHUTDOWN = 0x04, 0x40
_OPEN, _PAST_THERM = 0x04, 0x03  # in the status: the diode is open; either channel holds THERM low
_OFFSET_C = 64
_EIGHT_A_SECOND = 7
_FIRST_RESULT_US = 375_000  # one period, and about 230 ms to convert both channels
_LOCAL_LIMIT_C = 85  # the reset value, which in extended range would mean 21 °C


class Tmp411:
    def __init__(self, bus: "I2c", address: int) -> None:
        self.device = Device(bus, address)
        self.holds_therm_low = False  # as of the last reading

    def configure(self, n_adjust: int, therm_limit_c: int, hysteresis_c: int = 10) -> "Steps[None]":
        """Returns once a reading can be trusted.

        THERM falls when the diode passes the limit, and lets go once it is `hysteresis_c` under it.
        """
        maker = (yield from self._read(_MANUFACTURER_ID))[0]
        device = (yield from self._read(_DEVICE_ID))[0]
        if maker != _TI or device not in _DEVICE_IDS:
            raise Failure("sensor-absent", f"IDs 0x{maker:02X}, 0x{device:02X} are not a TMP411's")
        remote, local = max(0, therm_limit_c + _OFFSET_C), _LOCAL_LIMIT_C + _OFFSET_C
        # The limits go first: under the new range, the old ones would trip THERM.
        for setting in (
            (_REMOTE_THERM, remote), (_REMOTE_HIGH, remote), (_REMOTE_LOW, 0),
            (_LOCAL_THERM, local), (_LOCAL_HIGH, local), (_LOCAL_LOW, 0),
            (_HYSTERESIS, hysteresis_c), (_N_FACTOR, n_adjust & 0xFF),
            (_WRITE_RATE, _EIGHT_A_SECOND), (_WRITE_CONFIG, _EXTENDED_RANGE),
        ):  # fmt: skip
            yield from self._transfer(bytes(setting), 0)
            yield 0
        yield _FIRST_RESULT_US
        yield from self._read(_STATUS)  # clears flags that were latched before we started

    def read_mc(self) -> "Steps[int]":
        """The diode's temperature. Raises rather than return one that may be false."""
        high, low = yield from self._read(_REMOTE, 2)
        status = (yield from self._read(_STATUS))[0]
        config = (yield from self._read(_READ_CONFIG))[0]  # last, so it vouches for the reading
        if config & _SHUTDOWN:
            raise Failure("sensor-shutdown", "the TMP411 has stopped converting")
        if not config & _EXTENDED_RANGE:
            raise Failure("sensor-reset", "the TMP411 has lost its configuration")
        if status & _OPEN:
            raise Failure("sensor-open", "the TMP411 reports its diode open")
        if high == 0:
            raise Failure("sensor-short", "the TMP411's diode reads -64 C")
        self.holds_therm_low = bool(status & _PAST_THERM)
        return (high - _OFFSET_C) * 1000 + low * 1000 // 256

    def _read(self, pointer: int, length: int = 1) -> "Steps[bytes]":
        return self._transfer(bytes((pointer,)), length)

    def _transfer(self, data: bytes, read_length: int) -> "Steps[bytes]":
        try:
            return (yield from self.device.transfer(data, read_length))
        except BusError as error:
            name = "sensor-absent" if error.name == "bus-nak" else error.name
            raise BusError(name, f"TMP411: {error.detail}") from None
