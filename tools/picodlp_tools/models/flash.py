"""A controller's flash, and the commands that read it. It sits between the bus and the controller.

Any other command passes through, and so does a flash command that is wrong. The controller's own
model then refuses it in its usual way.
"""

import struct

from .flash_images import SECTOR, controller_image, filler, padded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .controller import Controller
    from .world import World

_DLPC8445_BYTES = 512 << 10  # the least that it can report
# The start and size of its calibration, settings, maker's data, loader, application and set-up.
_DLPC8445_BLOCKS = tuple((sector * SECTOR, SECTOR) for sector in (6, 5, 4, 1, 2, 3))


def fit_flash(world: "World") -> "Flash | None":
    """Give a board's controller its flash, if the part has commands to read one."""
    controller = world.controller
    if controller.part.startswith("DLPC34"):
        flash: Flash = Dlpc34xxFlash(controller, world.physics["old_firmware"])
    elif controller.part.startswith("DLPC8445"):
        flash = Dlpc8445Flash(controller, world.physics["old_firmware"])
    else:
        return None
    world.bus.chips[world.config["controller"]["address"]] = flash
    return flash


class Flash:
    def __init__(self, controller: "Controller", is_old: bool) -> None:
        self._controller = controller
        self._is_old = is_old
        self._data: bytearray | None = None
        self._reply: bytes | None = None
        self._position: int | None = None
        self._length = 0

    @property
    def data(self) -> bytearray:
        """The start of the chip, whose rest is erased. Few runs need it, so it is made late."""
        if self._data is None:
            self._data = bytearray(self._image())
        return self._data

    def acknowledges(self) -> bool:
        if not self._controller.ready:
            self._position = None
        return self._controller.acknowledges()

    def write(self, data: bytes) -> None:
        self._reply = self._answer(data)
        if self._reply is None:
            self._controller.write(data)

    def read(self, length: int) -> bytes:
        if self._reply is None:
            return self._controller.read(length)
        return (self._reply + bytes(length))[:length]

    def _take(self, size: int) -> bytes:
        start = self._position or 0
        self._position = start + size
        return padded(bytes(self.data[start : start + size]), size)

    def _image(self) -> bytes:
        raise NotImplementedError

    def _answer(self, command: bytes) -> "bytes | None":
        """The reply, which may be empty, or None to pass the command on."""
        raise NotImplementedError


class Dlpc34xxFlash(Flash):
    """Old firmware takes DE with one parameter byte, and new firmware with four."""

    def _image(self) -> bytes:
        return controller_image()

    def _answer(self, command: bytes) -> "bytes | None":
        opcode, parameters = command[0], command[1:]
        if opcode == 0xDE and parameters == bytes(1 if self._is_old else 4):
            self._position = 0
            return b""
        if opcode == 0xDF and len(parameters) == 2:
            self._length = struct.unpack("<H", parameters)[0]
            return b""
        if opcode in (0xE3, 0xE4):
            if self._position is None or self._length % 4 or not 0 < self._length <= 256:
                return None
            self._position = 0 if opcode == 0xE3 else self._position
            return self._take(self._length)
        if opcode in (0x0D, 0x22, 0x35):  # we assume the worst: its own reads move the place
            self._position = None if self._position is None else 0
        return None


class Dlpc8445Flash(Flash):
    """Whether a real one's main application allows reads is unknown. Old firmware here does not."""

    def _image(self) -> bytes:
        return filler(7 * SECTOR, 6)

    def _answer(self, command: bytes) -> "bytes | None":
        body = self._body(bool(command[0] & 0x80), command[1], command[4:])
        return None if body is None else b"\x11" + struct.pack("<H", len(body)) + body

    def _body(self, is_read: bool, opcode: int, payload: bytes) -> "bytes | None":
        form = is_read, opcode, len(payload)
        if form == (True, 0x21, 0):
            return struct.pack("<BIH", 0, SECTOR, _DLPC8445_BYTES // SECTOR)
        if form == (True, 0xC3, 1) and payload[0] < len(_DLPC8445_BLOCKS):
            start, size = _DLPC8445_BLOCKS[payload[0]]
            return struct.pack("<II", size, start)
        if form in ((False, 0x24, 8), (True, 0x26, 8)):
            start, size = struct.unpack("<II", payload)
            if (start | size) % 4 or start + size > _DLPC8445_BYTES:
                return None
            if is_read:
                return self._sums(start, size)
            if not self._is_old:
                self._position, self._length = start, size
                return b""
        if form == (True, 0x25, 2) and self._position is not None:
            size = struct.unpack("<H", payload)[0]
            if size % 4 == 0 and size <= min(self._length, 508):
                self._length -= size
                return self._take(size)
        return None

    def _sums(self, start: int, size: int) -> bytes:
        total = total_of_totals = 0
        for byte in padded(bytes(self.data[start : start + size]), size):
            total += byte
            total_of_totals += total
        return struct.pack("<II", total & 0xFFFFFFFF, total_of_totals & 0xFFFFFFFF)
