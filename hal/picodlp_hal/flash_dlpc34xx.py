"""A DLPC34xx's flash, read from its start (DLPU078, DLPU115).

The controller does not check the order of flash commands, and once DE has chosen the whole flash,
an erase command would erase it all. So this sends only the bytes that are written out below.
"""

from .errors import BusError, Failure
from .steps import call

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .controllers.base import Controller
    from .ports import Fields, Steps

_SHORT_STATUS, _SET_LENGTH, _READ_FIRST, _READ_NEXT = b"\xd0", b"\xdf", b"\xe3", b"\xe4"
# TI's guides give DE four parameter bytes, and TI's libraries send one.
_CHOOSE_WHOLE_FLASH = (b"\xde\x00\x00\x00\x00", b"\xde\x00")
_RUNNING, _REFUSED = 0x81, 0x02  # in short status


class Reader:
    def __init__(self, controller: "Controller", block_bytes: int) -> None:
        self._controller = controller
        self._block_bytes = block_bytes
        self._length = 0  # as DF last set it
        self._position: int | None = None  # where E4 would carry on, if that is known

    def describe(self) -> "Steps[Fields]":
        yield 0  # no command tells the size of the flash
        return {}

    def lose_place(self) -> None:
        self._position = None

    def sums(self, address: int, length: int) -> "Steps[Fields]":
        raise Failure("unsupported", f"the {self._controller.part} cannot sum its flash")

    def read(self, address: int, length: int) -> "Steps[Fields]":
        position, self._position = self._position, None
        if address and address != position:
            raise Failure("flash-interrupted", "the controller has lost its place in the flash")
        if address:
            yield from self._was_refused()  # a poll's refusal must not be taken for ours
        else:
            yield from call(self._start())
        data = b""
        while len(data) < length:
            size = min(self._block_bytes, length - len(data))
            if size != self._length:
                yield from self._transfer(_SET_LENGTH + size.to_bytes(2, "little"))
                self._length = size
            data += yield from self._transfer(_READ_NEXT if address or data else _READ_FIRST, size)
        if (yield from self._was_refused()):
            raise self._refusal(f"to read at {address:#x}")
        self._position = address + length
        return {"data": data}

    def _start(self) -> "Steps[None]":
        # The driver's own read waits out a splash picture's use of the flash, and clears errors.
        status = yield from self._controller.read("read_short_status")
        if not status["system_initialized"] or status["application"] != "main_app":
            raise Failure("flash-interrupted", "the controller is not running its application")
        self._length = 0
        for command in _CHOOSE_WHOLE_FLASH:
            yield from self._transfer(command)
            if not (yield from self._was_refused()):
                return
        raise self._refusal("both forms of the command that chooses the flash")

    def _was_refused(self) -> "Steps[bool]":
        """Whether any command has been refused since this last asked."""
        status = (yield from self._transfer(_SHORT_STATUS, 1))[0]
        if status & _RUNNING != _RUNNING:
            raise Failure("flash-interrupted", f"short status is {status:02x}, not 81")
        if status & _REFUSED:  # reading the reason clears it
            commands, name = self._controller.commands, "read_communication_status"
            yield from self._transfer(commands.encode(name, {}), commands.reply_size(name, {}))
        return bool(status & _REFUSED)

    def _transfer(self, data: bytes, read_length: int = 0) -> "Steps[bytes]":
        """Once only: a read that failed may have moved the controller's place, or it may not."""
        controller = self._controller
        yield 0
        if controller.host_irq and controller.host_irq.read() != controller.READY_LEVEL:
            raise Failure("restarting", "HOST_IRQ rose while the flash was being read")
        try:
            return (yield from controller.device.transfer(data, read_length, False))
        except BusError as error:
            if error.name == "bus-stuck":
                raise
            raise Failure("flash-interrupted", error.detail) from None

    def _refusal(self, what: str) -> Failure:
        return Failure("flash-unreadable", f"the {self._controller.part} refused {what}")
