"""What a board on the Pi's parallel display port (DPI) needs of config.txt."""

from collections.abc import Iterator

from picodlp_boards.schema import Dpi

from . import Finding, error, warning
from .boot_file import BootFile, Line, Overlay, is_on, number_in

KMS, PANEL = "vc4-kms-v3d", "vc4-kms-dpi-generic"
TIMINGS = ("clock-frequency", "hactive", "hfp", "hsync", "hbp", "vactive", "vfp", "vsync", "vbp")
INVERTED = {"hsync-invert": True, "vsync-invert": True, "de-invert": False, "pixclk-invert": False}
OTHER_FORMATS = (
    "rgb565", "rgb565-padhi", "rgb666-padhi", "bgr666", "bgr666-padhi", "rgb888", "bgr888",
)  # fmt: skip
_LEGACY_KEYS = (
    "enable_dpi_lcd", "display_default_lcd", "dpi_group", "dpi_mode", "dpi_output_format",
    "dpi_timings", "hdmi_timings",
)  # fmt: skip


def check_dpi(boot: BootFile, dpi: Dpi, size: tuple[int, int]) -> Iterator[Finding]:
    values = (dpi.clock_hz, size[0], *dpi.horizontal, size[1], *dpi.vertical)
    timing = dict(zip(TIMINGS, values, strict=True))
    legacy, panels = [line for line in boot.lines if line.key in _LEGACY_KEYS], boot.find(PANEL)
    if boot.is_pi5:
        message = "A Pi 5 sends only 4 bits a colour over these 18 pins, so greys band."
        yield warning("pi5-colour", f"{message} TI has not tested it.", "Use a Pi 4 for greys.")
    if legacy:
        yield from _legacy(boot, legacy, timing)
    if panels or not legacy:
        yield from check_kms(boot)
    if panels:
        yield from _pixel_format(panels[-1])
        yield from _timing(panels[-1], timing)
    elif not legacy or any(PANEL in line.value for line in boot.hidden):
        yield boot.missing("dpi", "There is no DPI output", _block(timing), PANEL)


def check_kms(boot: BootFile) -> Iterator[Finding]:
    if not boot.find(KMS):
        yield boot.missing("kms", "The KMS driver is not loaded", f"dtoverlay={KMS}", KMS)


def _block(timing: dict[str, int]) -> str:
    clock, *rest = (f"{key}={value}" for key, value in timing.items())
    return (
        f"dtoverlay={PANEL},{clock}\n"
        f"dtparam={','.join(rest[:4])},hsync-invert\n"
        f"dtparam={','.join(rest[4:])},vsync-invert"
    )


def _legacy(boot: BootFile, lines: list[Line], timing: dict[str, int]) -> Iterator[Finding]:
    keys = ", ".join(f"{line.key} ({line.where})" for line in lines)
    has_kms, has_panel = boot.find(KMS), boot.find(PANEL)
    whole = _block(timing) if has_kms else f"dtoverlay={KMS}\n{_block(timing)}"
    fix = "Remove those lines." if has_panel else f"Replace those lines with:\n{whole}"
    if has_kms or boot.is_pi5:
        message = f"The KMS driver ignores the legacy DPI keys {keys}."
        yield (warning if has_panel else error)("legacy-dpi", message, fix)
        return
    message = f"{keys} set up the legacy display, where only --display fbdev works, and it tears."
    yield warning("legacy-dpi", message, f"{fix}\nRemove any vc4-fkms-v3d line too.")
    clock_hz, width, *rest = timing.values()
    right = [width, 0, *rest[:4], 0, *rest[4:]]
    given = [line.value.split()[:10] for line in lines if line.key.endswith("_timings")]
    if not given or [number_in(word) for word in given[-1]] != right:
        fix = f"dpi_timings={' '.join(map(str, right))} 0 0 0 58 0 {clock_hz} 3"
        yield error("timing", "The legacy timing is not this board's.", fix)


def _pixel_format(panel: Overlay) -> Iterator[Finding]:
    for key, value, line in panel.params:
        if key in OTHER_FORMATS and is_on(value):
            harm = "is not how the colours are wired"
            if "888" in key or "padhi" in key:
                harm = "puts pixels on GPIO 22 and up, which are I2C and flash control"
            fix = f"Remove {key}: the default, RGB666, is right."
            yield error("pixel-format", f"{line}: {key} {harm}.", fix)


def _timing(panel: Overlay, timing: dict[str, int]) -> Iterator[Finding]:
    wrong = [
        f"{key} is {panel.value(key, 'not set')}, not {value}"
        for key, value in timing.items()
        if number_in(panel.value(key)) != value
    ]
    wrong += [
        f"{key} is {'missing' if inverted else 'set, and must not be'}"
        for key, inverted in INVERTED.items()
        if is_on(panel.value(key)) != inverted
    ]
    if wrong:
        speed = (number_in(panel.value(TIMINGS[0])) or 0) / timing[TIMINGS[0]]
        only_faster = len(wrong) == 1 and 1 < speed < 1.05  # one lab runs it at 130 MHz
        message = f"{panel.line}: {'; '.join(wrong)}."
        fix = f"Replace it, and its dtparam lines, with:\n{_block(timing)}"
        yield (warning if only_faster else error)("timing", message, fix)
