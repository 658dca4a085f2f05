"""What a board on the Pi's parallel display port (DPI) needs of config.txt."""

from collections.abc import Iterator

from picodlp_boards.schema import Board, Dpi
from picodlp_hal.tables import FPGA

from . import Finding, boot_legacy, error, note, warning
from .boot_file import BootFile, Line, Overlay, is_on, number_in

KMS, PANEL = "vc4-kms-v3d", "vc4-kms-dpi-generic"
TIMINGS = ("clock-frequency", "hactive", "hfp", "hsync", "hbp", "vactive", "vfp", "vsync", "vbp")
# Each flag of the overlay, with the board file's key and the value of it that needs the flag.
INVERTED = {
    "hsync-invert": ("hsync_polarity", "active_low"),
    "vsync-invert": ("vsync_polarity", "active_low"),
    "de-invert": ("data_enable_polarity", "active_low"),
    "pixclk-invert": ("pixel_clock_edge", "rising_edge"),
}
_AS_TI = {"hsync-invert": True, "vsync-invert": True, "de-invert": False, "pixclk-invert": False}
_DLPC2607_CLOCKS_HZ = range(15_000_000, 25_000_001)  # users report 15, 24 and 25 MHz
OTHER_FORMATS = (
    "rgb565", "rgb565-padhi", "rgb666-padhi", "bgr666", "bgr666-padhi", "rgb888", "bgr888",
)  # fmt: skip


def check_dpi(boot: BootFile, board: Board, dpi: Dpi) -> Iterator[Finding]:
    width, height = board.chipset.picture
    values = (dpi.clock_hz, width, *dpi.horizontal, height, *dpi.vertical)
    timing, inverted = dict(zip(TIMINGS, values, strict=True)), _inversions(board)
    is_dlpc2607 = board.controller.part == "DLPC2607"  # which works with syncs of either polarity
    block = _block(timing, inverted if is_dlpc2607 else _AS_TI | inverted)
    panels = boot.find(PANEL)
    legacy = boot_legacy.lines_of(boot)
    if boot.is_pi5:
        message = "A Pi 5 sends only 4 bits a colour over these 18 pins, so greys show bands."
        yield warning("pi5-colour", f"{message} TI has not tested it.", "Use a Pi 4 for greys.")
    unstated = [f"video.{key}" for flag, (key, _) in INVERTED.items() if flag not in inverted]
    if unstated and not is_dlpc2607:
        fix = f"Give {', '.join(unstated)} in the board file."
        yield note("polarity", "A polarity that the board file omits is not checked.", fix)
    if legacy:
        yield _legacy(boot, legacy, block)
        if not (boot.find(KMS) or boot.is_pi5 or panels):
            yield from boot_legacy.check_values(boot, values, inverted)
    if panels or not legacy:
        yield from check_kms(boot)
    if panels:
        yield from _pixel_format(panels[-1])
        yield from _timing(panels[-1], timing, inverted, block, is_dlpc2607)
    elif not legacy or any(PANEL in line.value for line in boot.hidden):
        yield boot.missing("dpi", "There is no DPI output", block, PANEL)


def check_kms(boot: BootFile) -> Iterator[Finding]:
    if not boot.find(KMS):
        yield boot.missing("kms", "The KMS driver is not loaded", f"dtoverlay={KMS}", KMS)


def _inversions(board: Board) -> dict[str, bool]:
    """Whether each of the overlay's flags must be set. One that is unknown is left out."""
    stated = board.video.polarities()
    known = {flag: stated[key] == level for flag, (key, level) in INVERTED.items() if key in stated}
    # We tell an FPGA which polarities to expect. Other controllers have theirs from flash.
    return _AS_TI | known if board.controller.part in FPGA else known


def _block(timing: dict[str, int], inverted: dict[str, bool]) -> str:
    clock, *rest = (f"{key}={value}" for key, value in timing.items())
    flags = [flag for flag, is_set in inverted.items() if is_set]
    lines = (
        [f"dtoverlay={PANEL}", clock],
        [f"dtparam={rest[0]}", *rest[1:4], *(flag for flag in flags if flag != "vsync-invert")],
        [f"dtparam={rest[4]}", *rest[5:], *(flag for flag in flags if flag == "vsync-invert")],
    )
    return "\n".join(",".join(words) for words in lines)


def _legacy(boot: BootFile, lines: list[Line], block: str) -> Finding:
    keys = ", ".join(f"{line.key} ({line.where})" for line in lines)
    has_kms, has_panel = boot.find(KMS), boot.find(PANEL)
    whole = block if has_kms else f"dtoverlay={KMS}\n{block}"
    fix = "Remove those lines." if has_panel else f"Replace those lines with:\n{whole}"
    if has_kms or boot.is_pi5:
        message = f"The KMS driver ignores the legacy DPI keys {keys}."
        return (warning if has_panel else error)("legacy-dpi", message, fix)
    message = (
        f"{keys} set up the legacy display driver. Only --display fbdev works with it, and moving "
        "pictures tear."
    )
    return warning("legacy-dpi", message, f"{fix}\nRemove any vc4-fkms-v3d or dpi18 line too.")


def _pixel_format(panel: Overlay) -> Iterator[Finding]:
    for key, _, line in panel.params:
        if key in OTHER_FORMATS and is_on(panel.value(key)):
            harm = "is not how the colours are wired"
            if "888" in key or "padhi" in key:
                harm = "puts pixels on GPIO 22 and up, which are I2C and control pins"
            fix = f"Remove {key}: the default, RGB666, is right."
            yield error("pixel-format", f"{line}: {key} {harm}.", fix)


def _timing(
    panel: Overlay, timing: dict[str, int], inverted: dict[str, bool], block: str, is_dlpc2607: bool
) -> Iterator[Finding]:
    wrong = [
        f"{key} is {panel.value(key, 'not set')}, not {value}"
        for key, value in timing.items()
        if number_in(panel.value(key)) != value
    ]
    wrong += [
        f"{flag} is {'missing' if needed else 'set, and must not be'}"
        for flag, needed in (inverted | {"interlaced": False}).items()
        if is_on(panel.value(flag)) != needed
    ]
    if wrong:
        clock_hz = number_in(panel.value(TIMINGS[0]))
        may_work = boot_legacy.is_a_little_faster(clock_hz, timing[TIMINGS[0]])
        if is_dlpc2607:
            may_work = clock_hz != timing[TIMINGS[0]] and (clock_hz or 0) in _DLPC2607_CLOCKS_HZ
        message = f"{panel.line}: {'; '.join(wrong)}."
        fix = f"Replace it, and its dtparam lines, with:\n{block}"
        yield (warning if may_work and len(wrong) == 1 else error)("timing", message, fix)
