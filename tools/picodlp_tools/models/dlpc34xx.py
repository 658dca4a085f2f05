"""A DLPC34xx, in either dialect. It acknowledges what it refuses, and says so only in D0 and D3."""

from .buses import Stuck
from .controller import DISPLAY_COLORS, LOOKS, SPLASHES, Controller, from_words, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_IDS = {
    "DLPC3421": 0x0E, "DLPC3430": 0, "DLPC3433": 1, "DLPC3435": 4, "DLPC3438": 5, "DLPC3434": 3,
    "DLPC3436": 6, "DLPC3470": 0x0F, "DLPC3478": 0x0B,
}  # fmt: skip
# Parameter bytes by write opcode. The next opcode reads the setting back.
_SHARED = {
    0x0D: 1, 0x14: 1, 0x16: 1, 0x1A: 1, 0x22: 1, 0x39: 1, 0x50: 1, 0x52: 1, 0x54: 6, 0x5C: 6,
    0x80: 2, 0x84: 3, 0x86: 1, 0xBB: 2, 0x03: 1,
}  # fmt: skip
_DIRECT = {
    0x05: 1, 0x07: 1, 0x09: 2, 0x0B: 6, 0x10: 8, 0x12: 8, 0x2E: 4, 0x35: 0, 0x88: 5, 0xB2: 1,
    0xBD: 1, 0xD7: 1, 0xEB: 5,
}  # fmt: skip
_FPGA = {
    0x05: 2, 0x20: 1, 0x27: 1, 0x4B: 3, 0x4D: 1, 0x60: 4, 0x67: 2, 0x6B: 1, 0x6D: 1, 0x88: 7,
    0xAE: 1,
}  # fmt: skip
_ZEROED_READS = {0x0F: 13, 0x26: 30, 0x2C: 1, 0x57: 2, 0x64: 6, 0xBA: 14, 0xDD: 1}
_DIRECT_PATTERNS = (
    ("solid", 2), ("horizontal-ramp", 4), ("vertical-ramp", 4), ("horizontal-lines", 4),
    ("diagonal-lines", 4), ("vertical-lines", 4), ("grid", 6), ("checkerboard", 6),
    ("color-bars", 1),
)  # fmt: skip
_FPGA_PATTERNS = (
    "solid", "grid", "horizontal-ramp", "vertical-ramp", "checkerboard", "horizontal-lines",
    "vertical-lines", "diagonal-lines", "grid", "solid", "color-bars", "grid",
)  # fmt: skip
_FPGA_COLORS = ("black", "blue", "red", "magenta", "green", "cyan", "yellow", "white")
_UNKNOWN, _BAD_VALUE, _BAD_READ, _BAD_COUNT = 0x01, 0x02, 0x10, 0x20
_FLASH_BUSY_US = 300_000
# When it is odd. No real board has been seen to answer any of these reads.
_ODD_UNKNOWN_READS, _ODD_ZEROED_READS = (0x87, 0xAF), (0x5D,)
_ODD_CHROMA = b"\x08"
_ODD_LAG_US = {0x05: 400_000, 0x54: 5000, 0x16: 5000}  # a driver of the DLPC1438 waits the first


class Dlpc34xx(Controller):
    _asked: int
    _flash_busy_until_us: int
    _reply: "bytes | None"

    def host_irq(self) -> bool:
        return self.powered and not self.ready

    def write(self, data: bytes) -> None:
        if self._timeline.now_us < self._flash_busy_until_us:
            raise Stuck
        opcode, parameters = data[0], data[1:]
        self._asked, self._reply = opcode, self._answer(opcode)
        if self.is_odd:
            self._reply = self._odd_answer(opcode, self._reply)
        if self._reply is None:
            refusal = self._refusal(opcode, parameters)
            if refusal:
                self._refuse(refusal, opcode)
            else:
                self._obey(opcode, parameters)

    def read(self, length: int) -> bytes:
        reply, self._reply = self._reply, None
        if reply is None:  # a real DLPC3436 gave D3 00 01 02 for a read that it did not understand
            self._refuse(_BAD_READ, self._asked)
            return bytes([self._asked] + [n & 0xFF for n in range(length - 1)])
        self._clear_errors_in(reply)
        if length != len(reply):
            self._refuse(_BAD_READ, 0)
        return (reply + bytes(length))[:length]

    def latch_error(self, name: str) -> None:
        at, bit = {"dmd": (0, 1), "led": (1, 3), "supply": (2, 3 if self._fpga else 2)}[name]
        self._errors[at] |= 1 << bit

    def _load_defaults(self) -> None:
        self._fpga = self.part in ("DLPC3434", "DLPC3436", "DLPC3426")
        self._old = self._physics["old_firmware"]
        self._sizes = dict(_SHARED)
        self._sizes.update(_FPGA if self._fpga else _DIRECT)
        if self.part == "DLPC3421":
            del self._sizes[0x12], self._sizes[0xB2]
        elif self._old and not self._fpga:
            self._sizes[0x12] = 4
            del self._sizes[0xEB]
        self.settings = {opcode: bytes(size) for opcode, size in self._sizes.items()}
        # It wakes lit and showing colour bars, as TI's evaluation boards do.
        self.settings[0x52] = b"\x07"
        self.settings[0x54], self.settings[0x5C] = map(from_words, self._default_leds())
        self.settings[0x14] = bytes((self.upright,))
        self.settings[0x84] = b"\x00\x20\x00"
        if self._fpga:
            self.settings.update({0x67: b"\x7a\xff", 0x4B: b"\x00\x00\x07"})
        else:
            self.settings.update({0x05: b"\x01", 0x0B: b"\x08" + bytes(5)})
        self._splash: int | None = None
        self._reply = None
        self._errors = bytearray(4)
        self._refused = self._refused_opcode = self._flash_busy_until_us = 0
        self._summary = False
        self._stale: dict[int, tuple[int, bytes]] = {}  # by opcode: until when, and the old value
        if self.is_odd:  # as TI's script leaves it, with a delay command that I2C does not take
            self._refuse(_UNKNOWN, 0xDB)

    def _refuse(self, reason: int, opcode: int) -> None:
        self._refused |= reason
        self._refused_opcode, self._summary = opcode, True

    def _refusal(self, opcode: int, data: bytes) -> int:
        if opcode not in self._sizes:
            return _UNKNOWN
        size = self._sizes[opcode]
        if opcode == 0x0B and data and data[0] & 15 < len(_DIRECT_PATTERNS):
            size = _DIRECT_PATTERNS[data[0] & 15][1]
        if len(data) != size:
            return _BAD_COUNT
        return 0 if self._accepts(opcode, data) else _BAD_VALUE

    def _accepts(self, opcode: int, data: bytes) -> bool:
        if opcode in (0x0D, 0x22):
            return data[0] < (SPLASHES if opcode == 0x0D else LOOKS)
        if opcode == 0x2E:
            width, height = words(data)
            if self.part == "DLPC3421":
                return (width, height) in ((320, 180), (640, 360), (854, 480))
            return 320 <= width <= 1280 and 200 <= height <= 800
        return opcode != 0x84 or 32 <= data[1] <= 128

    def _obey(self, opcode: int, data: bytes) -> None:
        self.is_in_use |= opcode != 0xEB  # that one only chooses which PMIC register to read
        if self.is_odd and opcode in _ODD_LAG_US:
            until_us = self._timeline.now_us + _ODD_LAG_US[opcode]
            self._stale[opcode] = until_us, self.settings[opcode]
        if opcode == 0x39:
            self._lock(bool(data[0] & 1))
        self.settings[opcode] = data + bytes(self._sizes[opcode] - len(data))
        if opcode == 0x1A:
            self._freeze(bool(data[0] & 1))
        if opcode in (0x50, 0x52, 0x54, 0x5C):
            limited = zip(words(self.settings[0x54]), words(self.settings[0x5C]))
            self.settings[0x54] = from_words([min(pair) for pair in limited])
            self.on_light()
        shows_splash = opcode == 0x35 or (self._fpga and opcode == 0x05 and data[0] == 3)
        if shows_splash or opcode == 0x05:
            self._splash = self.settings[0x0D][0] if shows_splash else None
        if shows_splash or opcode == 0x22:
            self._flash_busy_until_us = self._timeline.now_us + _FLASH_BUSY_US

    def _answer(self, opcode: int) -> "bytes | None":
        """The reply, if this opcode is a read."""
        if opcode in (0xD0, 0xD1, 0xD3):
            return self._status(opcode)
        if opcode - 1 in self._sizes and opcode not in (0x36, 0xEC):
            return self.settings[opcode - 1] + bytes({0x23: 5, 0x81: 1}.get(opcode, 0))
        if opcode in _ZEROED_READS:
            return bytes(_ZEROED_READS[opcode])
        pmic = self._config["pmic"] and 0xEB in self._sizes
        return {
            0x5F: from_words(self._leds()[1]),
            0x6F: b"\x03" if self._fpga else None,
            0xD2: b"\x0d\x00\x03\x07" + bytes(4 * self._old),
            0xD4: bytes((0x0C if "wrong" in self.faults else _IDS.get(self.part, 0x0D),)),
            0xD5: b"\x60\x0d\x00" + bytes((self._dmd_id(),)),
            0xD6: self._thermistor(),
            0xD9: b"\x00\x00\x00\x01",
            0xED: bytes((self._physics["pmic_id"],)) if pmic else None,
        }.get(opcode)

    def _odd_answer(self, opcode: int, usual: "bytes | None") -> "bytes | None":
        until_us, stale = self._stale.get(opcode - 1, (0, b""))
        if self._timeline.now_us < until_us:
            return stale
        is_caic_on = self.settings[0x50][0] & 1  # DLPU078 then leaves out the LED codes' reads
        if usual is None or opcode in _ODD_UNKNOWN_READS or (is_caic_on and opcode in (0x55, 0x5D)):
            return None
        if opcode == 0xD0:  # a working projector was seen with `system_error` set
            return bytes((usual[0] & ~int(self._is_still_waking()) | 0x08,))
        if opcode in _ODD_ZEROED_READS:
            return bytes(len(usual))
        return _ODD_CHROMA if opcode == 0x4E else usual

    def _status(self, opcode: int) -> bytes:
        if opcode == 0xD0:
            return bytes((0x81 | self._summary << 1 | any(self._errors) << 3,))
        if opcode == 0xD3:
            padding = bytes(4 * (self.part != "DLPC3421"))
            return padding + bytes((self._refused, self._refused_opcode))
        reply = bytearray(self._errors)
        reply[0] |= self.parked.level  # it could not start the DMD
        reply[1] |= self.settings[0x52][0] & 7
        if self._config["optics"].get("own_light"):
            reply[1] |= (self.settings[0x52][0] & 7) << 3  # each enabled LED is an open circuit
        if self._fpga:
            reply[3] |= self.settings[0xAE][0] & 1
            if "no-video" in self.faults and self.settings[0x05][0] == 1:
                reply[3] |= 0x20  # the actuator's watchdog
        return bytes(reply)

    def _clear_errors_in(self, reply: bytes) -> None:
        """Reading an error bit clears it. We take that to happen as the reply is sent."""
        if self._asked == 0xD0:
            self._summary = False
        elif self._asked == 0xD3:
            self._refused = 0
        elif self._asked == 0xD1:
            self.is_in_use = True
            self._errors = bytearray([bits & ~sent for bits, sent in zip(self._errors, reply)])

    def _dmd_id(self) -> int:
        """One of the values that TI's material gives for that kind of DMD."""
        if self._fpga:
            return 0x89
        return 0x64 if self._config["dmd"]["part"].startswith("DLP2010") else 0x68

    def _leds(self) -> "tuple[int, list[int]]":
        # CAIC follows the picture. Ours does the hottest thing that it may, and takes the maximum.
        automatic = self.settings[0x50][0] & 1
        return self.settings[0x52][0], words(self.settings[0x5C if automatic else 0x54])

    def _curtain(self) -> int:
        return self.settings[0x16][0]

    def _content(self) -> "dict[str, Any]":
        sources = ("pattern", "video", "none", "splash") if self._fpga else ("video", "pattern")
        source = (sources + ("splash", "none"))[self.settings[0x05][0] & 3]
        if self._fpga:
            code = self.settings[0x67][0]
            pattern = _FPGA_PATTERNS[(code & 15) % 12], _FPGA_COLORS[code >> 4 & 7]
        else:
            code, colors = self.settings[0x0B][:2]
            pattern = _DIRECT_PATTERNS[(code & 15) % 9][0], DISPLAY_COLORS[colors >> 4 & 7]
        return {
            "source": source,
            "pattern": pattern,
            "splash": self._splash,
            "flips": self._flips(self.settings[0x14][0]),
        }
