"""Backing up and verifying a flash through its controller, under the supervisor's watch."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import accumulate
from pathlib import Path

from picodlp_boards.errors import DeviceError, Error, InputError

from ...links.calls import Fields, Link, greet
from ...links.wire import SLOW_CALL_S
from ...projector.connecting import board_to_simulate, open_link
from ...projector.remote_supervisor import RemoteSupervisor
from . import Progress, controller_image, saving
from .comparing import Comparison, compare, compare_data, require_same
from .controller_image import SECTOR_BYTES
from .image import Block, Image
from .recognising import is_all_one_value

_LARGEST_DLPC34XX_FLASH = 16 << 20  # DLPC3436 data sheet
_WORD_BYTES = 4  # every address and length is a multiple of this
_MOST_TRIES = 3  # ours
_NOISE = "The bus is probably noisy. Shorten its wires, and try again."
_PER_UNIT_BLOCKS = ("calibration", "user settings", "maker's data")  # a DLPC8445V's first three


@contextmanager
def reach(target: str | None, board: str | None, sim: bool) -> Iterator["ControllerFlash"]:
    """The flash of the projector that `picodlp.connect` would open. It is left on or off."""
    link, hello = _simulated_link(target, board) if sim else open_link(target, board)
    with closing(link.wire), closing(RemoteSupervisor(link, in_process=sim)) as supervisor:
        yield ControllerFlash(supervisor, hello["controller"])


class ControllerFlash:
    def __init__(self, supervisor: RemoteSupervisor, part: str) -> None:
        self._supervisor = supervisor
        self._part = part
        self._reader = int.from_bytes(os.urandom(3))  # tells our reads from another client's
        facts = self._describe()
        self._most_bytes: int = facts["most_bytes"]  # in one request
        # Only a DLPC8445V knows its size. It can also read from any address, and sum a range.
        self._chip_bytes: int | None = facts.get("size")
        self._blocks = [
            Block(name, start, size, name in _PER_UNIT_BLOCKS)
            for name, start, size in facts.get("blocks", [])
        ]

    def back_up(self, path: Path, size: int | None, progress: Progress) -> bytes:
        size = size or self._chip_bytes or self._size_by_table()
        self._require_within(size, "That size")
        saving.require_new(path, size)
        data = self._read(size, "Reading", progress)
        require_same(data, self._read(size, "Reading again", progress), _NOISE)
        if self._chip_bytes and self._compare_sums(data, progress) != Comparison(size, [], []):
            raise DeviceError(f"The {self._part}'s checksums do not match what was read. {_NOISE}")
        saving.save(path, data)
        return data

    def verify(self, image: Image, progress: Progress) -> Comparison:
        size = len(image.data)
        self._require_within(size, "The file")
        if self._chip_bytes:
            return self._compare_sums(image.data, progress)
        found = self._read(size, "Reading", progress)
        if found != image.data:  # noise must not pass for a difference
            require_same(found, self._read(size, "Reading again", progress), _NOISE)
        return compare_data(image.data, found, image.blocks)

    def _describe(self) -> Fields:
        try:
            return self._ask()
        except DeviceError as error:
            if error.name != "not-on":
                raise
        self._supervisor.on(keep=False)
        try:  # nobody is watching, and a read can take many minutes
            self._supervisor.call("configure", {"brightness": 0}, timeout_s=SLOW_CALL_S)
        except DeviceError as error:
            if error.name != "own-light":
                raise
        return self._ask()

    def _size_by_table(self) -> int:
        head = self._read(controller_image.TABLE_END, "Reading the table", lambda *_: None)
        end = controller_image.end_of_data(head)
        if not end or end > _LARGEST_DLPC34XX_FLASH:
            raise InputError(
                f"The {self._part} cannot tell the size of its flash, and picodlp does not "
                f"recognise the table at its start ({head[:16].hex(' ')}). Look up the size of the "
                "flash chip, and give it as in --size 4MiB."
            )
        return end + -end % SECTOR_BYTES

    def _require_within(self, size: int, what: str) -> None:
        most = self._chip_bytes or _LARGEST_DLPC34XX_FLASH
        if size > most:
            raise InputError(
                f"{what} is {size} bytes, and this {self._part}'s flash holds at most {most}. "
                "It is probably meant for another board."
            )

    def _read(self, size: int, stage: str, progress: Progress) -> bytes:
        data, tries = bytearray(), 1
        while len(data) < size:
            progress(stage, len(data), size)
            try:
                data += self._read_piece(len(data), min(size - len(data), self._most_bytes))
            except DeviceError as error:
                if error.name not in ("flash-interrupted", "restarting"):
                    raise
                if tries == _MOST_TRIES:
                    raise DeviceError(
                        f"The read was broken off {tries} times, so the bus may need shorter "
                        f"wires. The last error was {error}",
                        error.name,
                    ) from error
                tries += 1
                if not self._chip_bytes:
                    data.clear()  # a DLPC34xx has lost its place, and can only start again
            else:
                tries = 1 if self._chip_bytes else tries
        progress(stage, size, size)
        if size > _WORD_BYTES and is_all_one_value(bytes(data)):
            raise DeviceError(
                f"Every byte that was read is {data[0]:02X}. A controller that runs cannot have "
                f"such a flash, so this {self._part}'s firmware probably does not let it be read."
            )
        return bytes(data)

    def _read_piece(self, address: int, length: int) -> bytes:
        reply = self._ask(address=address, length=length + -length % _WORD_BYTES)
        return bytes.fromhex(reply["data"])[:length]

    def _compare_sums(self, expected: bytes, progress: Progress) -> Comparison:
        """The controller sums each sector itself, which takes no transfer of the data."""

        def differs(start: int, end: int) -> bool:
            progress("Comparing checksums", end, len(expected))
            # Only whole words can be summed. The odd bytes at either end are read instead.
            first = min(start + -start % _WORD_BYTES, end)
            last = max(end - end % _WORD_BYTES, first)
            for low, high in ((start, first), (last, end)):
                word = low - low % _WORD_BYTES
                if low < high and self._read_piece(word, high - word) != expected[word:high]:
                    return True
            if first == last:
                return False
            reply = self._ask(address=first, length=last - first, sums=True)
            return (reply["sum"], reply["sum_of_sums"]) != sums(expected[first:last])

        return compare(len(expected), self._blocks, differs)

    def _ask(self, **params: int) -> Fields:
        try:
            params["reader"] = self._reader
            return self._supervisor.call("read_flash", params, timeout_s=SLOW_CALL_S)
        except Error as error:
            if error.name != "flash-unreadable":
                raise
            advice = "Otherwise use TI's software or a flash programmer. Nothing was changed."
            raise InputError(f"{error} {advice}", "unsupported") from error


def sums(data: bytes) -> tuple[int, int]:
    """A DLPC8445V's checksum: the sum of the bytes, and the sum of its running totals."""
    return sum(data) & 0xFFFFFFFF, sum(accumulate(data)) & 0xFFFFFFFF


def _simulated_link(target: str | None, board: str | None) -> tuple[Link, Fields]:
    from picodlp_tools.models.flash import fit_flash
    from picodlp_tools.sim.simulator import Simulator

    from ...links.memory import MemoryWire

    simulator = Simulator(board_to_simulate(target, board))
    fit_flash(simulator.world)
    return greet(MemoryWire(simulator))
