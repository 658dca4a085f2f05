"""A DLPC8445V: packets, busy replies, queued settings, and LED codes that it clamps in silence."""

from .controller import LOOKS, SPLASHES, Controller, from_words, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Data bytes by opcode. The same opcode reads the setting back.
_SETTINGS = {
    0x44: 1, 0x52: 1, 0x61: 1, 0x62: 4, 0x63: 6, 0x64: 16, 0x74: 1, 0x80: 1, 0x92: 1, 0xA0: 1,
    0xA1: 2, 0xA2: 2, 0xA3: 1, 0xA4: 6, 0xA5: 11, 0xA6: 1, 0xB3: 1, 0xB4: 1, 0xBA: 9, 0xBB: 4,
    0xBE: 1, 0xC1: 1, 0xD0: 1, 0xD1: 12, 0xD2: 1, 0xD5: 12, 0xE1: 0, 0xE3: 4, 0xE4: 8, 0xE5: 4,
    0xE6: 1, 0xE7: 1, 0xE8: 1, 0xE9: 1, 0xEF: 1, 0xF0: 2, 0xF1: 24, 0xF6: 2, 0xF7: 1, 0xF8: 1,
    0xF9: 1,
}  # fmt: skip
_ZEROED_READS = {
    0x03: 1, 0x04: 10, 0x06: 249, 0x12: 1, 0x20: 4, 0x21: 7, 0x22: 1, 0x26: 8, 0x40: 16, 0x41: 16,
    0x42: 2, 0x43: 16, 0x47: 1, 0x48: 3, 0x4D: 5, 0x4F: 4, 0xB2: 32, 0xBC: 1, 0xBD: 4, 0xC2: 6,
    0xD6: 12,
}  # fmt: skip
_SOURCES = {0xBB: "video", 0xA4: "pattern", 0xA5: "pattern", 0xC1: "splash"}
_PATTERNS = (
    "solid", "horizontal-ramp", "vertical-ramp", "horizontal-lines", "diagonal-lines",
    "vertical-lines", "grid", "checkerboard", "color-bars", "horizontal-ramp", "horizontal-ramp",
    "diagonal-lines",
)  # fmt: skip
_COLORS = ("black", "red", "green", "yellow", "blue", "magenta", "cyan", "white")
_UNKNOWN, _BAD_LENGTH, _NO_LENGTH, _FAILED = 2, 3, 5, 10
_RUNNING, _DONE, _NOT_DONE = 3, 4, 5
# When it is odd: reads that no real board has been seen to answer.
_ODD_REPLIES: "dict[int, bytes | int]" = {0x42: _UNKNOWN, 0xD5: bytes(12), 0xE4: bytes(8)}
_WRITE_US, _EXECUTE_US = 1500, 17_000


class Dlpc8445(Controller):
    def host_irq(self) -> bool:
        return self.ready and self._timeline.now_us >= self._busy_until_us

    def write(self, data: bytes) -> None:
        header, payload = data[0], data[4:]
        result: bytes | int
        if not header & 0x10 or len(data) < 4:
            result = _NO_LENGTH
        elif words(data[2:4])[0] != len(payload):
            result = _BAD_LENGTH
        elif header & 0x80:
            result = self._answer(data[1], header & 7)
        else:
            result = self._obey(data[1], payload)
            self._busy_until_us = self._timeline.now_us + _WRITE_US
        failed = isinstance(result, int)
        body = bytes((result,)) if isinstance(result, int) else result
        self._reply = bytes((0x10 | header & 7 | 0x40 * failed,)) + from_words([len(body)]) + body

    def read(self, length: int) -> bytes:
        reply = self._reply if self.host_irq() else b"\xff" * length
        return (reply + bytes(length))[:length]

    def latch_error(self, name: str) -> None:
        at, bit = {"dmd": (0, 3), "led": (2, 2), "supply": (4, 2)}[name]
        self._errors[at] |= 1 << bit

    def _load_defaults(self) -> None:
        self.settings = {opcode: bytes(size) for opcode, size in _SETTINGS.items()}
        self.settings[0xD0] = b"\x07"
        for opcode, codes in zip((0xD1, 0xD5), self._default_leds()):
            self.settings[opcode] = from_words(codes + [0] * 3)
        self.settings[0xA5] = b"\x08" + bytes(10)
        self.settings[0xE6] = bytes((self.upright,))
        self._executed = dict(self.settings)
        self._source = self._queued_source = "pattern"
        self._reply = b""
        self._errors = bytearray(5)  # 45h, then 4Eh
        self._busy_until_us = self._executed_at_us = 0
        self._execute_failed = False

    def _obey(self, opcode: int, data: bytes) -> "bytes | int":
        if opcode not in _SETTINGS:
            return _UNKNOWN
        if len(data) != _SETTINGS[opcode]:
            return _BAD_LENGTH
        if opcode == 0xF0 and words(data)[0] >= LOOKS:
            return _FAILED
        self.settings[opcode], self.is_in_use = data, True
        self._queued_source = _SOURCES.get(opcode, self._queued_source)
        if opcode == 0x52:
            self._lock(bool(data[0] & 1))
        if opcode == 0xE1:
            self._execute()
        if opcode == 0xE8 or (opcode == 0xE7 and data[0] & 1):  # a curtain discards a frozen image
            self._freeze(opcode == 0xE8 and bool(data[0] & 1))
        if opcode in (0xD0, 0xD1, 0xD5):
            limited = zip(words(self.settings[0xD1]), words(self.settings[0xD5]))
            self.settings[0xD1] = from_words([min(pair) for pair in limited])
            self.on_light()
        return b""

    def _execute(self) -> None:
        self._executed_at_us = self._timeline.now_us + _EXECUTE_US
        self._execute_failed = self.settings[0xC1][0] >= SPLASHES
        if self._execute_failed:
            self.settings[0xC1], self._queued_source = self._executed[0xC1], self._source
        else:
            self._executed, self._source = dict(self.settings), self._queued_source

    def _answer(self, opcode: int, destination: int) -> "bytes | int":
        if destination == 4 and opcode < 2:
            return bytes((68, 12)[opcode])
        if self.is_odd and opcode in _ODD_REPLIES:
            return _ODD_REPLIES[opcode]
        if opcode == 0x46 and self._is_still_waking():
            return bytes(3)
        if opcode in _SETTINGS:
            return self.settings[opcode][opcode == 0xBA :]
        if opcode in _ZEROED_READS:
            return bytes(_ZEROED_READS[opcode])
        if opcode == 0x45:
            self.is_in_use = True
            self._errors[0] |= self.parked.level << 1  # it could not start the DMD
            return bytes(self._errors[:4])
        state = _NOT_DONE if self._execute_failed else _DONE
        running = self._timeline.now_us < self._executed_at_us
        code = 3402 if self._execute_failed else 1
        replies: dict[int, bytes | int] = {
            0x00: b"\x01",
            0x01: b"\x02\x03\x00",
            0x46: bytes((1 | any(self._errors) << 1, 0, self.settings[0xD0][0] << 2 & 0x1C)),
            0x4A: self._thermistor(),
            0x4E: _UNKNOWN if self._physics["old_firmware"] else bytes(self._errors[4:]),
            0x9C: from_words([1234]),  # its scale is unknown, so it follows nothing
            0xB1: bytes((("video", "pattern", "splash").index(self._source), 2)),
            0xE2: bytes((_RUNNING if running else state,)) + from_words([code]),
        }
        return replies.get(opcode, _UNKNOWN)

    def _leds(self) -> "tuple[int, list[int]]":
        return self.settings[0xD0][0], words(self.settings[0xD1])[:3]

    def _curtain(self) -> int:
        return self.settings[0xE7][0]

    def _content(self) -> "dict[str, Any]":
        number, color, background = self._executed[0xA5][:3]
        name = "solid" if number == 7 and color == background else _PATTERNS[number % 12]
        return {
            "source": self._source,
            "pattern": (name, _COLORS[color & 7]),
            "splash": self._executed[0xC1][0],
            "flips": self._flips(self._executed[0xE6][0]),
        }
