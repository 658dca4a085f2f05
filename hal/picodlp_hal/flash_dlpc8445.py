"""A DLPC8445V's flash, read at any address (DLPU114).

TI lists these commands for the boot ROM, so the main application may refuse them. That is final,
since a switch to the boot ROM invalidates the firmware. The only write here sets a read's range.
"""

import struct

from .codec import Command
from .errors import Failure
from .fields import Number
from .packets import PacketSet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .ports import Fields, Steps, T

_SMALLEST_BYTES, _LARGEST_CODE = 512 << 10, 7  # a size's code doubles it that many times
_BLOCKS = (
    "calibration", "user settings", "maker's data", "secondary boot", "application",
    "configuration",
)  # fmt: skip
# Ours, unverified: the block's number takes one byte. If it is refused, no block has a name.
_BLOCK_ROW = {"flash_block": Command(None, 0xC3, request=(Number("block", 0, 8, 0, 5),))}


class Reader:
    def __init__(self, controller: "Any", block_bytes: int) -> None:
        self._controller = controller
        self._block_bytes = block_bytes

    def describe(self) -> "Steps[Fields]":
        chip = yield from self._allowed(self._controller.read("read_flash_sector_information"))
        if chip["flash_size"] > _LARGEST_CODE:
            detail = f"gave {chip['flash_size']} as the code of its flash's size, which is unknown"
            raise Failure("flash-unreadable", f"the {self._controller.part} {detail}")
        return {
            "size": _SMALLEST_BYTES << chip["flash_size"],
            "blocks": (yield from self._blocks()),
        }

    def lose_place(self) -> None:
        pass  # each read gives its own address

    def sums(self, address: int, length: int) -> "Steps[Fields]":
        span = {"address": address, "size": length}
        return self._allowed(self._controller.read("read_checksum", span))

    def read(self, address: int, length: int) -> "Steps[Fields]":
        controller, data = self._controller, b""
        span = {"address": address, "size": length}
        yield from self._allowed(
            controller.write("write_initialize_flash_read_write_settings", span)
        )
        retries = controller.device.retries
        while len(data) < length:
            size = min(self._block_bytes, length - len(data))
            reply = yield from self._allowed(controller.read("read_flash_data", {"size": size}))
            if controller.device.retries != retries:  # it may have moved on by two blocks
                raise Failure("flash-interrupted", "a transfer was not acknowledged")
            data += reply["data"]
        return {"data": data}

    def _blocks(self) -> "Steps[list[tuple[str, int, int]]]":
        controller, name, blocks = self._controller, "read_flash_block", []
        for number, block in enumerate(_BLOCKS):
            request = PacketSet(controller.part, (_BLOCK_ROW,)).encode(name, {"block": number})
            try:
                reply = yield from controller._exchange(name, {}, request, 8)
            except Failure as failure:
                if failure.name != "refused":
                    raise
                continue
            length, size, start = struct.unpack("<HII", reply[1:])
            if length == 8:
                blocks.append((block, start, size))
        return blocks

    def _allowed(self, steps: "Steps[T]") -> "Steps[T]":
        retries = self._controller.device.retries
        try:
            return (yield from steps)
        except Failure as failure:
            if failure.name != "refused":
                raise
            # A repeated read can run past the end of its range, which is refused too.
            is_noise = self._controller.device.retries != retries
            name = "flash-interrupted" if is_noise else "flash-unreadable"
            raise Failure(name, failure.detail) from None
