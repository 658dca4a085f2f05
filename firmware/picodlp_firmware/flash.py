"""The link's `read_flash`. It is imported at the first such request, to spare a Pico's heap.

Each request is one job in the controller's queue, so the supervisor's watch goes on as ever.
A read that loses its place fails as `flash-interrupted`, and one that the controller does not
allow fails as `flash-unreadable`.
"""

from picodlp_hal.errors import Failure, invalid
from picodlp_hal.steps import call

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from picodlp_hal.ports import Config, Fields, Steps

    from .picture.request_queue import Done
    from .supervisor import Supervisor

# A transfer holds up the rail watch: 23 ms for the 256 bytes that a DLPC34xx allows, or 6 ms for
# 64. The UART relay carries 28.
_BLOCK_BYTES, _WATCHED_BLOCK_BYTES, _RELAY_BLOCK_BYTES = 256, 64, 28
# Ours.
_BLOCKS_PER_REQUEST = 4
_MOST_SUMMED_BYTES, _LARGEST_FLASH_BYTES = 4096, 64 << 20
_RESERVED_MS = 2000  # after a read, the flash is kept this long for that reader's next
_READERS = {"DLPC34": "picodlp_hal.flash_dlpc34xx", "DLPC84": "picodlp_hal.flash_dlpc8445"}
_LEAVE_FLASH_ALONE = ("brightness", "leds", "curtain", "freeze")


class FlashReads:
    def __init__(self, config: "Config", supervisor: "Supervisor") -> None:
        self._supervisor = supervisor
        self._block_bytes = _BLOCK_BYTES
        if config["relay"]:
            self._block_bytes = _RELAY_BLOCK_BYTES
        elif config["adc"] or config["platform"] == "pico":
            self._block_bytes = _WATCHED_BLOCK_BYTES
        self._most_bytes = _BLOCKS_PER_REQUEST * self._block_bytes
        self._module = _READERS.get(config["controller"]["part"][:6], "")
        self._reader: Any = None
        self._identity: Fields | None = None  # the picture makes a new one at each boot
        self._owner = self._reserved_until_ms = 0

    def submit(self, params: "Fields", done: "Done") -> None:
        part = self._supervisor.picture.controller.part
        if not self._module:
            raise Failure("flash-unreadable", f"picodlp knows no way to read a {part}'s flash")
        address, length = params.get("address", 0), params.get("length", 0)
        most = _MOST_SUMMED_BYTES if params.get("sums") else self._most_bytes
        if (address | length) % 4 or not 0 <= length <= most:
            raise invalid(f"address and length are multiples of 4, and length is at most {most}")
        if not 0 <= address <= _LARGEST_FLASH_BYTES:
            raise invalid("that address is outside any flash")
        if params.get("reader", 0) != self._owner:
            self._require_free()
        self._supervisor.submit(self._job(address, length, params.get("sums")), True, done)
        self._owner = params.get("reader", 0)
        self._reserve()

    def require_no_clash(self, method: str, params: "Fields") -> None:
        """Looks and splash pictures come from the flash too, and many settings reload one."""
        if method == "configure":
            is_harmless = all(name in _LEAVE_FLASH_ALONE for name in params)
        else:
            name = params.get("name", "")
            is_harmless = name.startswith("read_") and "flash" not in name and "splash" not in name
        if not is_harmless:
            self._require_free()
            if self._reader:
                self._reader.lose_place()

    def _job(self, address: int, length: int, sums: "bool | None") -> "Steps[Fields]":
        picture = self._supervisor.picture
        if not self._reader:
            yield 0  # loading a module takes a Pico a whole step
            module = __import__(self._module, None, None, ["Reader"])
            self._reader = module.Reader(picture.controller, self._block_bytes)
            yield 0
        if picture.identity is not self._identity:
            self._identity = picture.identity
            self._reader.lose_place()
        try:
            if length:
                steps = (self._reader.sums if sums else self._reader.read)(address, length)
                result: Fields = yield from call(steps)
                yield 0  # making the reply is a step of its own
                return result
            return dict((yield from call(self._reader.describe())), most_bytes=self._most_bytes)
        finally:
            self._reserve()

    def _reserve(self) -> None:
        self._reserved_until_ms = self._supervisor.events.uptime_ms() + _RESERVED_MS

    def _require_free(self) -> None:
        if self._supervisor.events.uptime_ms() < self._reserved_until_ms:
            raise Failure("busy", "the controller's flash is being read")
