"""The DMD's temperature, and the TMP411 that reads it."""

from math import exp

from .timeline import Script, Wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from .timeline import Timeline

_CERAMIC_C_PER_W = 5
_FIRST_RESULT_US = 230_000
_LOCAL_THERM, _REMOTE_THERM, _OPEN = 0x01, 0x02, 0x04  # status bits
_TMP411_RESET = {
    0x00: 0, 0x01: 0, 0x02: 0, 0x03: 0, 0x04: 4, 0x05: 0x55, 0x06: 0, 0x07: 0x55, 0x08: 0, 0x10: 0,
    0x15: 0, 0x18: 0, 0x19: 0x55, 0x1A: 0x1C, 0x20: 0x55, 0x21: 0x0A, 0x22: 1, 0xFE: 0x55,
}  # fmt: skip


class Heat:
    """The ceramic's temperature, as one RC towards the air plus the light's share."""

    def __init__(self, timeline: "Timeline", air_c: float) -> None:
        self._timeline = timeline
        self.air_c = self._start_c = air_c
        self.light_w = 0.0
        self._tau_us = 20e6
        self._start_us = 0

    def ceramic_rise_c(self) -> float:
        return self.light_w * _CERAMIC_C_PER_W

    def ceramic_c(self) -> float:
        end_c = self.air_c + self.ceramic_rise_c()
        left = exp((self._start_us - self._timeline.now_us) / self._tau_us)
        return end_c + (self._start_c - end_c) * left

    def set_light(self, light_w: float) -> None:
        self._start_c, self._start_us = self.ceramic_c(), self._timeline.now_us
        self.light_w = light_w

    def set_air(self, air_c: float) -> None:
        """The ceramic follows within a second, so that a scenario is short."""
        self.set_light(self.light_w)
        self.air_c, self._tau_us = air_c, 0.1e6


class Tmp411:
    def __init__(self, timeline: "Timeline", diode_c: "Callable[[], float]", address: int) -> None:
        self.fault = ""  # or "open", "short" or "absent"
        self.therm = Wire(timeline, True)  # open-drain: high means that it has let go
        self.true_n_adjust = 0  # the N-factor at which it reads this diode truly
        self._conversions = Script(timeline)
        self._diode_c = diode_c
        self._device_id = {0x4C: 0x12, 0x4D: 0x13, 0x4E: 0x10}[address]
        self.reset()

    def reset(self) -> None:
        self.registers = dict(_TMP411_RESET)
        self.registers[0xFF] = self._device_id
        self._pointer = 0
        self.therm.drive(True)
        self._conversions.start(self._keep_converting())

    def acknowledges(self) -> bool:
        return self.fault != "absent"

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        if len(data) > 1:
            written_apart = 0x09 <= data[0] <= 0x0E  # these are read at another pointer
            self.registers[data[0] - 6 * written_apart] = data[1]
            if data[0] == 0x0A:
                self._conversions.start(self._keep_converting())

    def read(self, length: int) -> bytes:
        low = self.registers[0x10 if self._pointer == 0x01 else 0x15]
        reply = bytes((self.registers.get(self._pointer, 0), low))[:length]
        if self._pointer == 0x02 and self.fault != "open":
            self.registers[0x02] &= ~_OPEN
        return reply

    def _keep_converting(self) -> "Iterator[float]":
        yield _FIRST_RESULT_US
        while True:
            if not self.registers[0x03] & 0x40:  # unless it is shut down
                self._convert()
            yield 16_000_000 >> min(self.registers[0x04], 7)

    def _convert(self) -> None:
        registers, celsius = self.registers, self._diode_c()
        self._compare(self._sixteenths(celsius), 0x20, _LOCAL_THERM)  # ours sits by its diode
        if self.fault == "open":  # the last good value stays
            registers[0x02] |= _OPEN
        else:
            n_adjust = (registers[0x18] ^ 0x80) - 0x80
            kelvin = (celsius + 273.15) * (300 - n_adjust) / (300 - self.true_n_adjust)
            remote = self._sixteenths(-64 if self.fault == "short" else kelvin - 273.15)
            registers[0x01], registers[0x10] = remote >> 4, (remote & 15) << 4
            self._compare(remote, 0x19, _REMOTE_THERM)
        self.therm.drive(not registers[0x02] & (_LOCAL_THERM | _REMOTE_THERM))

    def _sixteenths(self, celsius: float) -> int:
        offset, top = (64, 255) if self.registers[0x03] & 0x04 else (0, 127)
        return round(max(0, min(top, celsius + offset)) * 16)

    def _compare(self, sixteenths: int, limit_pointer: int, flag: int) -> None:
        """SBOS527G: THERM acts past the limit, and lets go under the limit less the hysteresis."""
        registers = self.registers
        if sixteenths > 16 * registers[limit_pointer]:
            registers[0x02] |= flag
        elif sixteenths < 16 * (registers[limit_pointer] - registers[0x21]):
            registers[0x02] &= ~flag
