"""The kinds of field that a command table is written in.

`at` counts bytes from 0, after the opcode. Numbers are little-endian, and unlisted bits are 0.
"""

from binascii import unhexlify

from .errors import invalid

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Layout = tuple["Field", ...]


class Field:
    """`width` bits, from bit `bit` of byte `at`. A subclass says what their code means."""

    def __init__(self, name: str, at: int, bit: int, width: int) -> None:
        self.name = name
        self.start = 8 * at + bit
        self.width = width

    @property
    def end(self) -> int:
        return (self.start + self.width + 7) // 8

    def put(self, payload: bytearray, value: "Any") -> None:
        code = self.code(value)
        if code is None:
            raise invalid(f"{self.name} must be {self.allowed()}, not {repr(value)[:40]}")
        bits = (code & (1 << self.width) - 1) << self.start % 8
        for at in range(self.start // 8, self.end):
            payload[at] |= bits & 0xFF
            bits >>= 8

    def get(self, payload: bytes) -> "Any":
        bits = int.from_bytes(payload[self.start // 8 : self.end], "little")
        return self.value(bits >> self.start % 8 & (1 << self.width) - 1)

    def code(self, value: "Any") -> "int | None":
        """The bits for a value, or None if it does not fit."""
        return value if type(value) is int and 0 <= value < 1 << self.width else None

    def value(self, code: int) -> "Any":
        return code

    def allowed(self) -> str:
        return f"0 to {(1 << self.width) - 1}"


class Fixed(Field):
    """Bits that the caller does not choose: a key, or which form of an opcode this is."""

    def __init__(self, at: int, width: int, code: int) -> None:
        super().__init__("", at, 0, width)
        self.fixed = code

    def code(self, value: "Any") -> int:
        return self.fixed


class Flag(Field):
    def __init__(self, name: str, at: int, bit: int) -> None:
        super().__init__(name, at, bit, 1)

    def code(self, value: "Any") -> "int | None":
        return int(value != self.value(0)) if value in (False, True) else None

    def value(self, code: int) -> bool:
        return code == 1

    def allowed(self) -> str:
        return "true or false"


class InvertedFlag(Flag):
    def value(self, code: int) -> bool:
        return code == 0


class Choice(Field):
    """Values by code: a tuple from code 0, or a dict. An unlisted code reads as its number."""

    def __init__(self, name: str, at: int, bits: "tuple[int, int]", values: "Any") -> None:
        super().__init__(name, at, bits[1], bits[0] - bits[1] + 1)
        self._values = values

    def _pairs(self) -> "list[tuple[int, Any]]":
        listed = self._values
        return sorted(listed.items() if isinstance(listed, dict) else enumerate(listed))

    def code(self, value: "Any") -> "int | None":
        for code, known in self._pairs():
            if known == value and type(known) is type(value):
                return code
        return None

    def value(self, code: int) -> "Any":
        return dict(self._pairs()).get(code, code)

    def allowed(self) -> str:
        return "one of " + ", ".join(str(value) for _, value in self._pairs())


class Number(Field):
    """The code is the value times `scale`, in two's complement if `low` is negative."""

    def __init__(
        self, name: str, at: int, width: int, low: float, high: float, scale: int = 1
    ) -> None:
        super().__init__(name, at, 0, width)
        self.limits = (low, high)
        self.scale = scale

    def code(self, value: "Any") -> "int | None":
        kinds = (int,) if self.scale == 1 else (int, float)
        if type(value) in kinds and self.limits[0] <= value <= self.limits[1]:
            return int(round(value * self.scale))  # noqa: RUF046 (mypy sees Any)
        return None

    def value(self, code: int) -> "Any":
        if self.limits[0] < 0 and code >> self.width - 1:
            code -= 1 << self.width
        return code if self.scale == 1 else code / self.scale

    def allowed(self) -> str:
        return f"{self.limits[0]} to {self.limits[1]}"


class Celsius(Field):
    """Tenths of a degree, as sign and magnitude. Only ever read."""

    def __init__(self) -> None:
        super().__init__("celsius", 0, 0, 12)

    def value(self, code: int) -> float:
        return (code & 0x7FF) / (-10 if code & 0x800 else 10)

    def allowed(self) -> str:
        return "°C"


class Array(Field):
    def __init__(self, name: str, at: int, width: int, count: int) -> None:
        super().__init__(name, at, 0, width * count)
        self._item = Field(name, 0, 0, width)
        self._shifts = range(0, self.width, width)

    def code(self, value: "Any") -> "int | None":
        if not isinstance(value, (list, tuple)) or len(value) != len(self._shifts):
            return None
        if any(self._item.code(item) is None for item in value):
            return None
        return int(sum(item << shift for item, shift in zip(value, self._shifts)))

    def value(self, code: int) -> "list[int]":
        return [code >> shift & (1 << self._item.width) - 1 for shift in self._shifts]

    def allowed(self) -> str:
        return f"a list of {len(self._shifts)} numbers, each {self._item.allowed()}"


class Data(Field):
    """The rest of the payload, as bytes. Hex text will do for a value."""

    def __init__(self, name: str, at: int, longest: int) -> None:
        super().__init__(name, at, 0, 0)
        self._longest = longest

    def put(self, payload: bytearray, value: "Any") -> None:
        try:
            data = unhexlify(value) if isinstance(value, str) else value
        except ValueError:
            data = None
        if not isinstance(data, (bytes, bytearray)) or not 0 < len(data) <= self._longest:
            raise invalid(f"{self.name} must be {self.allowed()}")
        payload.extend(data)

    def get(self, payload: bytes) -> bytes:
        return payload[self.end :]

    def allowed(self) -> str:
        return f"1 to {self._longest} bytes"


def bits(name: str, at: int, high: int, low: int) -> "Layout":
    return (Field(name, at, low, high - low + 1),)


def flags(at: int, names: str) -> "Layout":
    """One flag to a bit, from bit 0 up. A `-` skips a bit."""
    return tuple(Flag(name, at, bit) for bit, name in enumerate(names.split()) if name != "-")


def _unsigned(at: int, size: int, names: str) -> "Layout":
    return tuple(Field(name, at + size * n, 0, 8 * size) for n, name in enumerate(names.split()))


def u8(at: int, names: str) -> "Layout":
    return _unsigned(at, 1, names)


def u16(at: int, names: str) -> "Layout":
    return _unsigned(at, 2, names)


def u32(at: int, names: str) -> "Layout":
    return _unsigned(at, 4, names)


def led_codes() -> "Layout":
    """Red, green and blue as PMIC codes: 10 bits, each in two bytes."""
    return tuple(
        Number(name, 2 * n, 16, 0, 1023) for n, name in enumerate(("red", "green", "blue"))
    )
