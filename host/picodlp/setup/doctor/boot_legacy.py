"""The DPI output as the Pi's firmware sets it up, with no KMS driver (Pi 4 and earlier).

The fields are from Raspberry Pi's page on the parallel display interface.
"""

from collections.abc import Iterator, Sequence

from picodlp_boards.validate import DPI_PINS

from . import Finding, error, warning
from .boot_file import BootFile, Line, number_in
from .boot_pins import gpio_settings

_KEYS = (
    "enable_dpi_lcd", "display_default_lcd", "dpi_group", "dpi_mode", "dpi_output_format",
    "dpi_timings",
)  # fmt: skip
_CUSTOM_MODE = {"enable_dpi_lcd": 1, "dpi_group": 2, "dpi_mode": 87}
_TI_FORMAT = 0x70015  # the DLPDLCR230NPEVM's: packed RGB666, in RGB order
_LAYOUT_BITS = 0x70EF  # the pixel format, any order but RGB, and the three that switch a sync off
# For each flag of the KMS overlay, its bit in the format, and the flag's state with TI's format.
_POLARITY_BITS = {
    "hsync-invert": (16, True), "vsync-invert": (17, True), "de-invert": (18, False),
    "pixclk-invert": (9, False),
}  # fmt: skip
_TIMING_FIELDS = (
    "width", "hsync polarity", "horizontal front porch", "hsync", "horizontal back porch",
    "height", "vsync polarity", "vertical front porch", "vsync", "vertical back porch",
    "vsync offset a", "vsync offset b", "pixel repetition", "frame rate", "interlace", "clock",
    "aspect ratio",
)  # fmt: skip


def lines_of(boot: BootFile) -> list[Line]:
    """The legacy DPI lines. `hdmi_timings` is the old name of `dpi_timings`, if DPI is meant."""
    keys = (*_KEYS, "hdmi_timings") if boot.last(*_KEYS) else ()
    return [line for line in boot.lines if line.key in keys]


def check_values(
    boot: BootFile, timing: Sequence[int], inverted: dict[str, bool]
) -> Iterator[Finding]:
    """`timing` is the clock, and then the size, porches and sync of each direction."""
    for key, needed in _CUSTOM_MODE.items():
        line, right = boot.last(key), f"{key}={needed}"
        if line is None:
            yield boot.missing("legacy-mode", f"{key} is not set", right, key)
        elif number_in(line.value) != needed:
            yield error("legacy-mode", f"{line} must be {needed}.", f"Replace it with:\n{right}")
    yield from _format(boot, inverted)
    yield from _timing(boot, timing, inverted)
    settings = gpio_settings(boot)
    is_switched = all(pin in settings and settings[pin].function == "a2" for pin in DPI_PINS)
    if not (is_switched or boot.find("dpi18") or boot.find("dpi24")):
        what = "GPIO 0 to 21 are not all switched to video (ALT2), and picodlp does not switch them"
        yield boot.missing("legacy-pins", what, "gpio=0-21=a2", "dpi18")


def is_a_little_faster(clock_hz: int | None, right_hz: int) -> bool:
    return 1 < (clock_hz or 0) / right_hz < 1.05  # one lab runs TI's 125 MHz board at 130 MHz


def _format(boot: BootFile, inverted: dict[str, bool]) -> Iterator[Finding]:
    right, known_bits, free_bits = _TI_FORMAT, _LAYOUT_BITS, 0
    for flag, (bit, with_ti) in _POLARITY_BITS.items():
        if flag in inverted:
            right ^= (inverted[flag] != with_ti) << bit
            known_bits |= 1 << bit
        else:
            free_bits |= 1 << bit
    line, fix = boot.last("dpi_output_format"), f"dpi_output_format={right:#x}"
    if line is None:
        yield boot.missing("pixel-format", "dpi_output_format is not set", fix, "dpi_output_format")
    elif wrong := ((number_in(line.value) or 0) ^ right) & ~free_bits:
        what = "pixel format" if wrong & _LAYOUT_BITS else "signal polarity or phase"
        message = f"{line} is not this board's {what}, {right:#x} ({right})."
        finding = error if wrong & known_bits else warning
        yield finding("pixel-format", message, f"Replace it with:\n{fix}")


def _timing(boot: BootFile, timing: Sequence[int], inverted: dict[str, bool]) -> Iterator[Finding]:
    clock_hz, width, *rest = timing
    rate_hz = -(-clock_hz // (sum(timing[1:5]) * sum(timing[5:])))  # rounded up, as TI has it
    right = (width, 0, *rest[:4], 0, *rest[4:], 0, 0, 0, rate_hz, 0, clock_hz, 3)
    fix = f"dpi_timings={' '.join(map(str, right))}"
    line = boot.last("dpi_timings") or boot.last("hdmi_timings")
    if line is None:
        yield boot.missing("timing", "There is no legacy timing", fix, "_timings")
        return
    given = dict(zip(_TIMING_FIELDS, line.value.split(), strict=False))
    free = {"frame rate", "aspect ratio"}  # labels, which do not shape the signal
    free |= {f"{sync} polarity" for sync in ("hsync", "vsync") if f"{sync}-invert" not in inverted}
    wrong = [
        f"the {field} is {given.get(field, 'missing')}, not {value}"
        for field, value in zip(_TIMING_FIELDS, right, strict=True)
        if field not in free and number_in(given.get(field)) != value
    ]
    if wrong:
        only_faster = len(wrong) == 1 and is_a_little_faster(
            number_in(given.get("clock")), clock_hz
        )
        message = f"{line.where}: in the legacy timing, {'; '.join(wrong)}."
        yield (warning if only_faster else error)("timing", message, f"Replace it with:\n{fix}")
