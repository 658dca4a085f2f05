"""A DLPC3470 or DLPC3478: a DLPC34xx with pattern modes.

TI does not say whether the curtain and the LED enables act in those modes, so here they do not.
The exposure ranges are those of TI's timing database 0.5.70; the 8-bit one is the internal mode's.
"""

import struct

from .dlpc34xx import Dlpc34xx

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_EXTERNAL, _INTERNAL, _SPLASH_PATTERN, _STANDBY = 3, 4, 5, 0xFF
_SIZES = {0x90: 1, 0x92: 5, 0x94: 1, 0x96: 15, 0x9E: 2, 0xA0: 2}
_EXPOSURES_US = ((200, 7600), (600, 7600), (1677, 7600), (10_912, 13_024))  # by sequence type
_PRE_DARK_US, _POST_DARK_US = 171, 31
_GREEN = 2  # the LED of the patterns in the simulated flash


class LightControl(Dlpc34xx):
    def exposures(self) -> "dict[str, Any] | None":
        """What each frame of video gives, while patterns are streamed."""
        if self._mode() != _EXTERNAL or not self._pattern:
            return None
        kind, count, _, light_us, pre_us, post_us = self._pattern
        if count * (pre_us + light_us + post_us) > 1e9 / self._config["video"]["refresh_mhz"]:
            return None  # one user saw only black
        return {
            "count": count,
            "bits": 8 if kind & 2 else 1,
            "light_us": light_us,
            "camera_trigger": self._triggers[1] == b"\x01" + bytes(4),
        }

    def write(self, data: bytes) -> None:
        self._parameters = data[1:]
        super().write(data)

    def view(self) -> "dict[str, Any]":
        view = super().view()
        return dict(view, curtain=None) if self._mode() >= _EXTERNAL else view

    def _mode(self) -> int:
        return self.settings[0x05][0]

    def _load_defaults(self) -> None:
        super()._load_defaults()
        del self._sizes[0xBD], self._sizes[0xD7], self._sizes[0x03]
        self._sizes.update(_SIZES)
        self.settings.update({opcode: bytes(size) for opcode, size in _SIZES.items()})
        self.is_running_patterns = False  # those in flash
        self._triggers = [bytes(5), bytes(5)]
        self._pattern: tuple[int, ...] | None = None
        self._parameters = b""

    def _obey(self, opcode: int, data: bytes) -> None:
        super()._obey(opcode, data)
        if opcode == 0x92:
            self._triggers[data[0] & 1] = bytes((data[0] >> 1,)) + data[1:]
        elif opcode == 0x9E:
            self.is_running_patterns = self._mode() == _INTERNAL and data[0] not in (1, 5)
        elif opcode == 0x05 and data[0] == _EXTERNAL:  # only now do new pattern settings count
            pattern = struct.unpack("<BBBIII", self.settings[0x96])
            error = _sensing_error(pattern)
            self._pattern = None if error else pattern
            self._errors[2] |= error << 3
        self.on_light()

    def _answer(self, opcode: int) -> "bytes | None":
        if opcode == 0x93 and len(self._parameters) == 1:
            return self._triggers[self._parameters[0] & 1]
        if opcode == 0x9D and len(self._parameters) == 6:
            _, kind, exposure_us = struct.unpack("<BBI", self._parameters)
            least_us, most_us = _EXPOSURES_US[kind & 3]
            if not least_us <= exposure_us <= most_us:
                return bytes(13)
            return struct.pack("<BIII", 1, least_us, _PRE_DARK_US, _POST_DARK_US)
        if opcode == 0x9F:
            return bytes((self.is_running_patterns, 1, 0, 0, 8, 0, 0))
        return b"\x00\x46\x05\x00" if opcode == 0x9B else super()._answer(opcode)

    def _leds(self) -> "tuple[int, list[int]]":
        enables, codes = super()._leds()
        if self._mode() == _EXTERNAL:
            enables = self._pattern[2] if self._pattern and self.exposures() else 0
        elif self._mode() in (_INTERNAL, _SPLASH_PATTERN, _STANDBY):
            enables = _GREEN * (self.is_running_patterns and self._mode() == _INTERNAL)
        return enables, codes

    def _content(self) -> "dict[str, Any]":
        content = super()._content()
        if self._mode() == _EXTERNAL:
            content["source"] = "video"
        elif self._mode() == _INTERNAL:
            content.update(source="pattern", pattern=("vertical-lines", "white"))
        elif self._mode() > _INTERNAL:
            content["source"] = "none"
        return content


def _sensing_error(pattern: "tuple[int, ...]") -> int:
    kind, _, _, light_us, pre_us, post_us = pattern
    least_us, most_us = _EXPOSURES_US[kind & 3]
    wrong = (not least_us <= light_us <= most_us, pre_us < _PRE_DARK_US, post_us < _POST_DARK_US)
    return wrong.index(True) + 1 if any(wrong) else 0
