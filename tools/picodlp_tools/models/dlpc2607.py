"""A DLPC2607. It refuses nothing: a register takes whatever is written to it.

Where TI's code leaves its behaviour unknown, it does whatever would show a careless driver up.
"""

from .controller import Controller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CURTAIN_CODES = (0, 1, 2, 6, 3, 5, 4, 7)  # its colours, as the other controllers number them
_PATTERNS = (
    ("checkerboard", "white"), ("solid", "black"), ("solid", "white"), ("solid", "green"),
    ("solid", "blue"), ("solid", "red"), ("vertical-lines", "white"), ("horizontal-lines", "white"),
    ("vertical-lines", "white"), ("horizontal-lines", "white"), ("diagonal-lines", "white"),
    ("vertical-ramp", "white"), ("horizontal-ramp", "white"), ("checkerboard", "white"),
)  # fmt: skip
_REGISTERS = (
    0x00, 0x0B, 0x0C, 0x0D, 0x0E, 0x0F, 0x10, 0x11, 0x12, 0x13, 0x14, 0x16, 0x1E, 0x29, 0x2A, 0x2B,
    0x2C, 0x2D, 0x38, 0x39, 0x3A, 0x50, 0x5E, 0x7E, 0xA3, 0xA6, 0xAF,
)  # fmt: skip
_RESULTS = {0x02: 0x01060003, 0xC4: 0, 0xC5: 0}
_NHD, _RGB888 = 27, 2
_COMMAND_US = 3000  # ours: how long its processor takes over a compound command

# When it is odd: every interrupt is set, the pixel format reads as 0, and read-backs lag.
_ODD_READS = {0x00: 0x4FFBF, 0x0D: 0}
_ODD_LAG_US = {0x0B: 400_000, 0x2D: 50_000, 0x12: 5000}


class Dlpc2607(Controller):
    misuses: "list[str]"  # since it booted, what a real one might not have forgiven
    _asked: "int | None"

    def host_irq(self) -> bool:
        """GPIO_INIT_DONE, which is high while it boots."""
        return self.powered and not self.ready

    def write(self, data: bytes) -> None:
        if len(data) == 2 and data[0] == 0x15:
            self._asked = data[1]
        elif data == b"\x1f\x00\x00\x00\x01":
            self.restart()
        elif len(data) != 5 or data[0] not in _REGISTERS:
            self.misuses.append("an unknown write, " + data.hex())
        else:
            self._obey(data[0], int.from_bytes(data[1:], "big"))

    def read(self, length: int) -> bytes:
        asked, self._asked = self._asked, None
        value = self.registers.get(asked, 0) if asked is not None else 0
        until_us, stale = self._stale.get(asked or 0, (0, 0))
        if self._timeline.now_us < until_us:
            value = stale
        if self.is_odd and asked in _ODD_READS:
            value = _ODD_READS[asked]
        if asked == 0x03:
            value = (0x1000 * self.is_odd) | 0x800 * (not self._is_still_waking())
            value |= 0x82 if "wrong" in self.faults else 0x8A
        return (value.to_bytes(4, "big") + bytes(length))[:length]

    def led_codes(self) -> "list[int]":
        """Nothing says that a park stops the LEDs, so here it does not."""
        enables, codes = self._leds()
        return [code if self.ready and enables >> n & 1 else 0 for n, code in enumerate(codes)]

    def _load_defaults(self) -> None:
        self.misuses = []
        self._asked, self._splash, self._is_running_command = None, 0, False
        self._applied_codes = list(self._physics["led_codes"])  # it has no maximum
        self.registers = dict.fromkeys(_REGISTERS, 0)
        self.registers.update({0x0B: 2, 0x0C: 3, 0x16: 7, 0x50: 7, 0x5E: 1})  # it wakes on a splash
        self.registers.update({0x0F: self.upright >> 2, 0x10: self.upright >> 1 & 1})
        self._stale: dict[int, tuple[int, int]] = {}  # by register: until when, and the old value
        self.registers.update(zip((0x12, 0x13, 0x14), self._applied_codes))

    def _obey(self, register: int, value: int) -> None:
        self.is_in_use = True
        if register in (0x38, 0x39, 0x3A) and self._is_running_command:
            self.misuses.append("a compound command before the last had ended")
            return
        if self.is_odd and register in _ODD_LAG_US:
            until_us = self._timeline.now_us + _ODD_LAG_US[register]
            self._stale[register] = until_us, self.registers[register]
        self.registers[register] = self.registers[0] & ~value if register == 0 else value
        if register == 0x38 and self.registers[0x3A]:
            self._is_running_command, registers = True, self.registers
            self._timeline.after(
                _COMMAND_US * (30 if self.is_odd else 1), lambda: self._run_command(registers)
            )
        elif register == 0x2D:
            self.parked.drive(bool(value & 1) or not self.rails_are_good())
        elif register == 0xA3:
            self._freeze(bool(value & 1))
        elif register == 0x0B and value != 2:
            self._splash = -1  # another source has overwritten the frame buffer
        self.on_light()

    def _run_command(self, registers: "dict[int, int]") -> None:
        if registers is not self.registers:  # it has restarted since
            return
        code = registers[0x38]
        if code == 0xD3:
            self._applied_codes = [registers[register] for register in (0x12, 0x13, 0x14)]
            self.on_light()
        elif code == 0xBD and registers[0x0B] == 2:
            self._splash = registers[0x39]
        elif code in _RESULTS:
            registers[0x39] = _RESULTS[code]
        registers[0x3A], self._is_running_command = 0, False

    def _leds(self) -> "tuple[int, list[int]]":
        return self.registers[0x16], self._applied_codes

    def _curtain(self) -> int:
        curtain = self.registers[0xA6]
        return 1 if self.parked.level else curtain & 1 | _CURTAIN_CODES[curtain >> 4 & 7] << 1

    def _content(self) -> "dict[str, Any]":
        registers = self.registers
        source = {0: "video", 1: "pattern", 2: "splash"}.get(registers[0x0B], "none")
        is_garbled = registers[0x0C] != _NHD or (source == "video" and registers[0x0D] != _RGB888)
        return {
            "source": "none" if is_garbled and source != "splash" else source,
            "pattern": _PATTERNS[registers[0x11] % len(_PATTERNS)],
            "splash": self._splash if self._splash >= 0 else None,
            "flips": self._flips(registers[0x0F] << 2 | registers[0x10] << 1),
        }
