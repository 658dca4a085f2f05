"""The DLPC2607's registers, from TI's library dpp2607.py (1.0.19) and its test scripts.

Its programmer's guide, DLPU013, could not be had. Some registers that are not listed here set the
DMD's drive or reach the flash, so no other can be written.
"""

from ..codec import SAFE, UNSTEADY, Command
from ..fields import Choice, Field, Fixed, Flag, Number, flags, u8, u16, u32
from ..registers import COMPOUND, STAGED, WORD_SIZE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..codec import Table
    from ..fields import Layout

_COLORS = ("black", "red", "green", "yellow", "blue", "magenta", "cyan", "white")
_SOURCES = {0: "external_video", 1: "test_pattern", 2: "splash", 4: "bt656"}
_FORMATS = (
    "rgb565_bw16", "rgb666_bw18", "rgb888_bw24", "rgb565_bw8", "rgb888_bw8", "rgb888_bw16",
    "rgb666_bw8", "rgb666_bw16", "ycbcr422_bw16", "ycbcr422_bw8",
)  # fmt: skip
_PATTERNS = (
    "fine_checkerboard", "solid_black", "solid_white", "solid_green", "solid_blue", "solid_red",
    "vertical_lines_1w_7b", "horizontal_lines_1w_7b", "vertical_lines_1w_1b",
    "horizontal_lines_1w_1b", "diagonal_lines", "vertical_ramp", "horizontal_ramp",
    "ansi_checkerboard",
)  # fmt: skip
_INTERRUPTS = (
    "sequence_abort dmd_reset_overrun dmd_block_error dmd_interface_overrun "
    "formatter_buffer_overflow formatter_starvation - flash_fifo_error flash_dma_error "
    "formatter_multiple_error formatter_command_error formatter_queue_warning ddr_overflow_bp "
    "ddr_overflow_fb scaler_line_error scaler_pixel_error - - led_timeout"
)
_POLARITIES = ("active_low", "active_high")
_ENABLE = flags(0, "enable")


def _resolutions() -> "dict[int, str]":
    names = {
        4: "vga_2_3_portrait", 5: "vga_3_2_landscape", 23: "ntsc_landscape", 25: "pal_landscape",
        29: "wvga_854_or_vga_output",
    }  # fmt: skip
    pairs = {
        0: "qvga", 2: "qwvga", 6: "vga", 8: "wvga_720", 10: "wvga_752", 12: "wvga_800",
        14: "wvga_852", 16: "wvga_853", 18: "wvga_854", 20: "wvga_864", 26: "nhd",
    }  # fmt: skip
    for code, name in pairs.items():
        names[code], names[code + 1] = name + "_portrait", name + "_landscape"
    return names


def _register(number: int, fields: "Layout", marks: int = SAFE) -> Command:
    return Command(number, number, fields, marks, size=WORD_SIZE)


def _choice(number: int, name: str, high_bit: int, values: "Any") -> Command:
    return _register(number, (Choice(name, 0, (high_bit, 0), values),))


def _compound(write: "int | None", read: "int | None", fields: "Layout") -> Command:
    return Command(write, read, fields, SAFE | COMPOUND, size=WORD_SIZE)


def _led_code(name: str, at: int = 0) -> "Layout":
    return (Number(name, at, 11, 0, 1023),)  # the register has 11 bits, and the PMIC 10


# fmt: off
ROWS: "Table" = {
    # Picture
    "source_select": _choice(0x0B, "source", 2, _SOURCES),
    "input_resolution": _choice(0x0C, "resolution", 4, _resolutions()),
    "pixel_format": _choice(0x0D, "format", 3, _FORMATS),
    "parallel_video_control": _register(0xAF, (
        Choice("hsync_polarity", 0, (1, 1), _POLARITIES),
        Choice("vsync_polarity", 0, (2, 2), _POLARITIES),
        Choice("pixel_clock_edge", 0, (3, 3), ("rising_edge", "falling_edge")),
        Choice("data_enable_polarity", 0, (4, 4), _POLARITIES))),
    "image_rotation": _register(0x0E, flags(0, "rotate_90")),
    "long_side_flip": _register(0x0F, _ENABLE),
    "short_side_flip": _register(0x10, _ENABLE),
    # Both of those. Flipping the long side mirrors left and right, about the short axis.
    "image_orientation": Command(0x0F, 0x0F,
            (Flag("short_axis_flip", 0, 0), Flag("long_axis_flip", 4, 0)), SAFE,
            size=2 * WORD_SIZE),
    "test_pattern": _choice(0x11, "pattern", 3, _PATTERNS),
    "image_curtain": _register(0xA6, _ENABLE + (Choice("color", 0, (7, 4), _COLORS),)),
    "image_freeze": _register(0xA3, _ENABLE),
    "crop_first_line": _register(0x29, (Field("line", 0, 0, 11),)),
    "crop_last_line": _register(0x2A, (Field("line", 0, 0, 11),)),
    "crop_first_pixel": _register(0x2B, (Field("pixel", 0, 0, 11),)),
    "crop_last_pixel": _register(0x2C, (Field("pixel", 0, 0, 11),)),
    "cca_control": _register(0x5E, _ENABLE),
    # TI's structured-light sample writes these values. What their bits mean is not published.
    "gain_control": _choice(0x50, "mode", 7, {6: "exact_pixels", 7: "video"}),
    "dithering": _choice(0x7E, "mode", 7, {0: "video", 2: "exact_pixels"}),
    "sequence_sync": _register(0x1E, flags(0, "lock_to_vsync")),  # from users, not from TI
    "splash_select": _compound(0xBD, None,
            (Choice("index", 0, (7, 0), {n: n for n in (0, 1, 2, 3, 9)}),)),
    "look_select": _compound(0xC1, None, (Number("look", 0, 8, 0, 15),)),

    # Illumination
    "rgb_led_enable": _register(0x16, flags(0, "red green blue")),
    "rgb_led_current": Command(0x12, 0x12,
            _led_code("red") + _led_code("green", 4) + _led_code("blue", 8), SAFE | STAGED,
            size=3 * WORD_SIZE),
    # Not safe: one alone would be staged past the LED guard. `rgb_led_current` does the job.
    "red_led_current": _register(0x12, _led_code("code"), 0),
    "green_led_current": _register(0x13, _led_code("code"), 0),
    "blue_led_current": _register(0x14, _led_code("code"), 0),

    # Not safe: the LEDs must be dark before a park, and the mirrors parked before a reset.
    "dmd_park": _register(0x2D, flags(0, "park"), 0),
    "system_reset": Command(0x1F, None, (Fixed(0, 8, 1),), size=WORD_SIZE),

    # Status and identity
    "device_status": Command(None, 0x03, size=WORD_SIZE, reply=(
        Choice("controller", 0, (7, 0), {130: "dlpc2601", 138: "dlpc2607"}),
        Flag("flash_busy", 1, 2), Flag("initialized", 1, 3), Flag("led_timeout", 1, 4))),
    "interrupt_status": _register(0x00, flags(0, _INTERRUPTS), SAFE | UNSTEADY),
    "software_version": _compound(None, 0x02, u16(0, "patch") + u8(2, "minor major")),
    # TI states neither the polarity of this one's bits nor the unit of the next.
    "system_status": _compound(None, 0xC4, u32(0, "status_raw")),
    "system_temperature": _compound(None, 0xC5, u32(0, "temperature_raw")),
}
# fmt: on
