"""What flash access on the DLPDLCR230NPEVM needs of config.txt, for `doctor`."""

from collections.abc import Iterator

from picodlp_boards.schema import Board

from ..doctor import Finding, boot_pins, note
from ..doctor.boot_file import BootFile
from .evm import is_evm


def check_flash(boot: BootFile, board: Board) -> Iterator[Finding]:
    """Only notes, since video and flash access share pins and no boot file can suit both."""
    if not is_evm(board):
        return
    if boot.is_pi5:
        yield note("flash", "`picodlp flash --chip` needs a Pi 4 or earlier.")
        return
    video = [each.line for each in boot.find("vc4-kms-dpi") + boot.find("dpi") if each.line]
    changes = [f"Put a # before {line} and the dtparam lines below it." for line in video]
    if "spi" not in boot_pins.switches(boot):
        changes.append("Add at the end:\n[all]\ndtparam=spi=on")
    if changes:
        message = (
            "`picodlp flash --chip` needs another boot file, because it uses GPIO 8 to 11 for SPI "
            "and video uses them too. Make these changes only for as long as you flash."
        )
        yield note("flash", message, "\n".join([*changes, "Then reboot."]))
    else:
        message = "This boot file suits `picodlp flash --chip`. Mend its video errors afterwards."
        yield note("flash", message)
