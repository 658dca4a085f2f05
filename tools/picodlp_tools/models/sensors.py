"""The DMD's warmth, the TMP411 that reads it, and the chips on SPI."""

from math import exp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .rails import Rail
    from .timeline import Timeline

_SPI_BYTE_US = 10
_CERAMIC_C_PER_W = 5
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
        self._timeline = timeline
        self._diode_c = diode_c
        self._device_id = {0x4C: 0x12, 0x4D: 0x13, 0x4E: 0x10}[address]
        self.reset()

    def reset(self) -> None:
        self.registers = dict(_TMP411_RESET)
        self.registers[0xFF] = self._device_id
        self._pointer = 0
        self._next_result_us = self._timeline.now_us + 230_000

    def acknowledges(self) -> bool:
        return self.fault != "absent"

    def write(self, data: bytes) -> None:
        self._convert()
        self._pointer = data[0]
        if len(data) > 1:
            written_apart = 0x09 <= data[0] <= 0x0E  # these are read at another pointer
            self.registers[data[0] - 6 * written_apart] = data[1]
            if data[0] == 0x0A:
                self._next_result_us = self._timeline.now_us + 230_000

    def read(self, length: int) -> bytes:
        low = self.registers[0x10 if self._pointer == 0x01 else 0x15]
        reply = bytes((self.registers.get(self._pointer, 0), low))[:length]
        if self._pointer == 0x02 and self.fault != "open":
            self.registers[0x02] = 0
        return reply

    def _convert(self) -> None:
        registers, now_us = self.registers, self._timeline.now_us
        if now_us < self._next_result_us or registers[0x03] & 0x40:
            return
        self._next_result_us = now_us + (16_000_000 >> min(registers[0x04], 7))
        if self.fault == "open":  # the last good value stays
            registers[0x02] |= 0x04
            return
        n_adjust = (registers[0x18] ^ 0x80) - 0x80
        celsius = (self._diode_c() + 273.15) * (300 - n_adjust) / 300 - 273.15
        celsius = -64 if self.fault == "short" else celsius
        offset, top = (64, 255) if registers[0x03] & 0x04 else (0, 127)
        sixteenths = round(max(0, min(top, celsius + offset)) * 16)
        registers[0x01], registers[0x10] = sixteenths >> 4, (sixteenths & 15) << 4


class Mcp3208:
    def __init__(
        self,
        spend: "Callable[[int], None]",
        inputs: "dict[str, Any]",
        rails: "dict[str, Rail]",
        errors: "dict[str, float]",
    ) -> None:
        self.stuck_at: int | None = None  # the byte that a dead data line gives
        self._spend = spend
        self._inputs = {}
        for name, wiring in inputs.items():
            bottom_mv, top_mv = wiring["span_mv"]
            per_mv = 4096 / (top_mv - bottom_mv)
            error = errors.get(name, 0) * (wiring["error_mv"] * per_mv - 2)  # less the rounding
            self._inputs[wiring["channel"]] = rails[name], 1000 * per_mv, error - bottom_mv * per_mv

    def exchange(self, data: bytes) -> bytes:
        self._spend(3 * _SPI_BYTE_US)
        if self.stuck_at is not None:
            return bytes((self.stuck_at,)) * 3
        wiring, code = self._inputs.get((data[0] & 1) << 2 | data[1] >> 6), 0
        if wiring and data[0] & 6 == 6:
            code = max(0, min(4095, int(wiring[0].volts() * wiring[1] + wiring[2])))
        return bytes((0xFF, 0xE0 | code >> 8, code & 0xFF))  # the line floats until the null bit


class PmicRegisters:
    def __init__(self, spend: "Callable[[int], None]", chip_id: int) -> None:
        self.registers = {0x00: chip_id}
        self.writes = 0
        self._spend = spend

    def exchange(self, data: bytes) -> bytes:
        self._spend(len(data) * _SPI_BYTE_US)
        self.writes += data[0] >> 7
        return bytes((0xFF, self.registers.get(data[0], 0)))
