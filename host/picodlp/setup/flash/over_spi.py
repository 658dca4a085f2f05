"""Backing up, verifying and writing one of the DLPDLCR230NPEVM's chips, with the write's guards."""

import shlex
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from picodlp_boards.errors import DeviceError, InputError
from picodlp_boards.schema import Board
from picodlp_boards.text import writing

from ..evm_wiring import EVM_NAME
from . import Progress, evm, saving
from .comparing import Comparison, compare_data, require_same
from .flashrom import CHIP_BYTES, Flashrom
from .image import CHIP_NAMES, KIND_NAMES, Chip, Image
from .pi import Pi
from .recognising import recognise
from .shield import Shield

_NOISE = "Check that the board is seated on the Pi's header and has its own supply, and try again."


def _objection(image: Image, chip: Chip, repair: bool) -> str | None:
    """Why this must not be written to this chip. Passing does not prove that it is right."""
    if image.kind not in (chip, None):
        return (
            f"is {KIND_NAMES[image.kind]}, and is never written to the {CHIP_NAMES[chip]}'s chip. "
            f"Did you mean --chip {image.kind}?"
        )
    if not image.is_for_flash:
        return f"is not a flash image. {image.warnings[0]}"
    if len(image.data) > CHIP_BYTES:
        return f"has {len(image.data)} bytes, and the chip holds {CHIP_BYTES}. Check the file."
    if image.missing:
        return f"is cut short or damaged. {image.missing[0]} Download or copy it again."
    if not (image.kind or repair):
        return (
            f"is not recognised as {KIND_NAMES[chip]}. If you are sure that it is TI's file for "
            "this chip, or your backup of it, add --repair."
        )
    return None


def require_writable(path: Path, image: Image, chip: Chip, repair: bool) -> None:
    if reason := _objection(image, chip, repair):
        raise InputError(f"{path} {reason}")


def new_backup_name(chip: Chip) -> Path:
    return saving.unused_name(Path(f"{EVM_NAME}-{chip}-{time.strftime('%Y%m%d-%H%M%S')}.bin"))


class SpiFlash:
    """One chip. Each job stops the projector and restarts it."""

    def __init__(
        self, pi: Pi, board: Board, chip: Chip, model: str | None, progress: Progress
    ) -> None:
        self.warnings: list[str] = []
        self._pi = pi
        self._board = board
        self._chip: Chip = chip
        self._flashrom = Flashrom(pi, model, progress)

    def back_up(self, path: Path) -> bytes:
        saving.require_new(path, CHIP_BYTES)
        with Shield() as shield, self._connected(shield) as (found, _):
            saving.save(path, found)
        if doubt := self._doubt_about(recognise(found)):
            self.warnings.append(doubt)
        return found

    def verify(self, image: Image) -> Comparison:
        if len(image.data) > CHIP_BYTES:
            raise InputError(
                f"The file has {len(image.data)} bytes, and the chip holds {CHIP_BYTES}. "
                "It is probably meant for another board."
            )
        with Shield() as shield, self._connected(shield) as (found, _):
            return compare_data(image.data, found, image.blocks)

    def write(
        self, path: Path, image: Image, backup: Path, repair: bool, options: list[str]
    ) -> dict[str, str]:
        """Returns what the restarted controller says that it is running.

        `options` are those of the command line that a command to restore the backup must repeat.
        """
        require_writable(path, image, self._chip, repair)
        saving.require_new(backup, CHIP_BYTES)
        with Shield() as shield:
            with self._connected(shield) as (found, scratch):
                saving.save(backup, found)
                old = recognise(found)
                if not repair and (doubt := self._doubt_about(old)):
                    raise DeviceError(
                        f"{doubt} Nothing was written, and what it holds is saved as {backup}. If "
                        "the board needs repair, add --repair. If the board works, do not: the "
                        "select pins may have reached the wrong chip.",
                        "wrong-contents",
                    )
                with writing(scratch):
                    scratch.write_bytes(image.data.ljust(CHIP_BYTES, b"\0"))  # as TI pads it
                way_back = self._way_back(old, backup, options)
                shield.stop_if_asked()  # the last chance
                try:
                    self._flashrom.write(scratch)
                except DeviceError as error:
                    message = f"The write failed, and the chip may be half written. {error}"
                    raise DeviceError(f"{message}\n{way_back}", "write-failed") from error
            try:
                return evm.identify(self._pi, self._board)
            except DeviceError as error:
                raise DeviceError(
                    f"The chip was written and verified, but {error}. The file may be for another "
                    f"board, or the other chip may need repair too.\n{way_back}",
                    error.name,
                ) from error

    @contextmanager
    def _connected(self, shield: Shield) -> Iterator[tuple[bytes, Path]]:
        """Gives what the chip holds, by two reads that agree, and the name of a scratch file.

        Not even a read is interrupted, since flashrom lifts the chip's write protection for it.
        """
        with writing("a temporary folder"):
            folder = tempfile.TemporaryDirectory(prefix="picodlp-flash-")
        with folder, evm.connected(self._pi, self._board, self._chip, self.warnings):
            scratch, reads = Path(folder.name, "chip.bin"), []
            self._flashrom.require_chip()
            for stage in ("Reading", "Reading again"):
                shield.stop_if_asked()
                reads.append(self._flashrom.read(scratch, stage))
            require_same(reads[0], reads[1], _NOISE)
            yield reads[0], scratch

    def _doubt_about(self, found: Image) -> str | None:
        chip = f"The {CHIP_NAMES[self._chip]}'s chip"
        if found.format == "blank":
            return f"{chip} is blank."
        if found.kind != self._chip:
            what = KIND_NAMES[found.kind] if found.kind else "nothing that picodlp recognises"
            return f"{chip} holds {what}."
        return f"{chip} holds a damaged image. {found.missing[0]}" if found.missing else None

    def _way_back(self, old: Image, backup: Path, options: list[str]) -> str:
        if old.format == "blank" or _objection(old, self._chip, repair=True):
            return (
                f"What the chip held before is saved as {backup}, but that was no image for it "
                "either. Write TI's file for this chip again, with --repair."
            )
        words = ["picodlp", "flash", "write", str(backup.absolute()), "--chip", self._chip]
        return f"To restore the backup, run:\n  {shlex.join([*words, '--repair', *options])}"
