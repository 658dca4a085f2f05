"""The chips on SPI: the MCP3208 that reads the rails, and a bench board's PMIC."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .rails import Rail

_SPI_BYTE_US = 10
_TOP_CODE = 4095


class AdcInput:
    """One rail behind its divider. Its steady error and its noise together keep to the file's."""

    def __init__(self, rail: "Rail", wiring: "dict[str, Any]", error: float, noise: float) -> None:
        self.is_loose = False  # the wire from the rail to the divider has come off
        self.wild_code: int | None = None  # what the next sample gives, whatever the rail does
        self._rail = rail
        bottom_mv, top_mv = wiring["span_mv"]
        self._codes_per_v = 4096_000 / (top_mv - bottom_mv)
        allowed = wiring["error_mv"] * self._codes_per_v / 1000 - 2  # less the rounding
        self._zero = error * (1 - noise) * allowed - bottom_mv * self._codes_per_v / 1000
        self._noise = noise * allowed
        # With no wire, the divider rests at its far end. For VRESET that is the reference.
        self._loose_v = top_mv / 1000 if bottom_mv < 0 else 0
        self._random = 1 + wiring["channel"]

    def sample(self) -> int:
        if self.wild_code is not None:
            code, self.wild_code = self.wild_code, None
            return code
        exact = (self._loose_v if self.is_loose else self._rail.volts()) * self._codes_per_v
        if self._noise:
            self._random = self._random * 75 % 65537  # the same series under every interpreter
            exact += self._noise * (self._random / 32768 - 1)
        code = int(exact + self._zero)
        return 0 if code < 0 else code if code < _TOP_CODE else _TOP_CODE


class Mcp3208:
    def __init__(
        self,
        spend: "Callable[[int], None]",
        wirings: "dict[str, Any]",
        rails: "dict[str, Rail]",
        physics: "dict[str, Any]",
    ) -> None:
        self.stuck_at: int | None = None  # the byte that a dead data line gives
        self.sample_us = 3 * _SPI_BYTE_US
        self.inputs: dict[str, AdcInput] = {}  # by rail; VDD and VDDI may share one
        self._spend = spend
        self._channels: dict[int, AdcInput] = {}
        for name in sorted(wirings):
            wiring, error = wirings[name], physics["adc_error"].get(name, 0)
            fitted = AdcInput(rails[name], wiring, error, physics["adc_noise"])
            self.inputs[name] = self._channels.setdefault(wiring["channel"], fitted)

    def exchange(self, data: bytes) -> bytes:
        self._spend(self.sample_us)
        if self.stuck_at is not None:
            return bytes((self.stuck_at,)) * 3
        chosen = self._channels.get((data[0] & 1) << 2 | data[1] >> 6)
        code = chosen.sample() if chosen and data[0] & 6 == 6 else 0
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
