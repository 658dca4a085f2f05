"""What `picodlp flash --chip` needs of config.txt on the DLPDLCR230NPEVM."""

from picodlp_boards.validate import DPI_PINS

from ..evm_wiring import VIDEO_ENABLE
from . import Finding, boot_dpi, boot_pins, note
from .boot_file import BootFile, Line

_VIDEO_PARAMETERS = (*boot_dpi.TIMINGS, *boot_dpi.INVERTED)


def check_flash(boot: BootFile) -> Finding:
    """Only a note, with nothing to mend: no boot file can suit both video and flash access."""
    if boot.is_pi5:
        return note("flash", "`picodlp flash --chip` needs a Pi 4 or earlier.")
    changes = []
    if video := _video_lines(boot):
        changes.append(f"Put a # before {', '.join(line.where for line in video)}.")
    if "spi" not in boot_pins.switches(boot):
        changes.append("Add dtparam=spi=on under [all].")
    if changes:
        message = (
            "Only `picodlp flash --chip` needs another boot file, because its SPI shares GPIO 8 to "
            f"11 with video. {' '.join(changes)} Reboot, and undo that when you have finished."
        )
    else:
        message = (
            "This boot file suits `picodlp flash --chip`. Mend its errors about video and SPI only "
            "when you have finished with the flash."
        )
    return note("flash", message)


def _video_lines(boot: BootFile) -> list[Line]:
    found = [line for line in boot.lines if line.key == "enable_dpi_lcd"]
    for overlay in boot.find("vc4-kms-dpi") + boot.find("dpi"):
        found += [line for key, _, line in overlay.params if key in _VIDEO_PARAMETERS]
        found += [overlay.line] if overlay.line else []
    for pin, (line, function, level) in boot_pins.gpio_settings(boot).items():
        if (pin in DPI_PINS and function == "a2") or (pin == VIDEO_ENABLE and level == "dh"):
            found.append(line)
    return [line for line in boot.lines if line in found]
