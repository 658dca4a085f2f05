"""The dialect of the controllers that take video directly: DLPC3421, DLPC3433 and DLPC3438."""

from ..codec import READS_FLASH, SAFE, Command
from ..fields import Choice, Data, Field, Fixed, Flag, InvertedFlag, Number, flags, u8, u16, u32
from . import dlpc34xx
from .dlpc34xx import CAIC, COLORS, DMD_AND_LED_STATUS, FLIPS, KEYSTONE, SIZE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..fields import Layout

_PATTERNS = (
    "solid_field", "horizontal_ramp", "vertical_ramp", "horizontal_lines", "diagonal_lines",
    "vertical_lines", "grid", "checkerboard", "color_bars",
)  # fmt: skip
_FORMATS = {
    0x00: "dsi",
    0x40: "parallel_rgb565_bw16",
    0x41: "parallel_rgb666_bw18",
    0x42: "parallel_rgb888_bw8",  # in TI's libraries, but not in DLPU115
    0x43: "parallel_rgb888_bw24",
    0x50: "parallel_ycbcr666_bw18",
    0x51: "parallel_ycbcr888_bw24",
    0x60: "parallel_ycbcr422_bw8",
    0x61: "parallel_ycbcr422_bw16",
    0xA0: "bt656",  # likewise
}
_WINDOW = u16(0, "start_pixel start_line pixels_per_line lines_per_frame")
_BORDER = Flag("border", 0, 7)
_BORDER_COLOR = (Choice("color", 0, (2, 0), COLORS),)
_FORE: "Layout" = (Choice("foreground_color", 1, (6, 4), COLORS),)
_BOTH = _FORE + (Choice("background_color", 1, (2, 0), COLORS),)
_RAMP = _FORE + u8(2, "start_value end_value")
_LINES = _BOTH + u8(2, "foreground_line_width background_line_width")
_SPACINGS = {n: n for n in (3, 7, 15, 31, 63, 127, 255)}


def _pattern(name: str, fields: "Layout") -> Command:
    head = (Fixed(0, 4, _PATTERNS.index(name)), _BORDER)
    return Command("test_pattern_" + name, 0x0B, None, head + fields, SAFE)


# fmt: off
_PATTERN_ROWS = (
    _pattern("solid_field", _FORE),
    _pattern("horizontal_ramp", _RAMP),
    _pattern("vertical_ramp", _RAMP),
    _pattern("horizontal_lines", _LINES),
    _pattern("vertical_lines", _LINES),
    _pattern("diagonal_lines", _BOTH + (
        Choice("horizontal_spacing", 2, (7, 0), _SPACINGS),
        Choice("vertical_spacing", 3, (7, 0), _SPACINGS))),
    _pattern("grid", _BOTH + u8(2,
        "horizontal_foreground_line_width horizontal_background_line_width "
        "vertical_foreground_line_width vertical_background_line_width")),
    _pattern("checkerboard", _BOTH + (
        Number("horizontal_checker_count", 2, 16, 0, 2047),
        Number("vertical_checker_count", 4, 16, 0, 2047))),
    _pattern("color_bars", ()),
)

ROWS = dlpc34xx.ROWS + _PATTERN_ROWS + (
    Command("test_pattern", None, 0x0C, (Choice("pattern", 0, (3, 0), _PATTERNS),),
            forms=_PATTERN_ROWS, size=6),
    Command("source_select", 0x05, 0x06, (
        Choice("source", 0, (1, 0), ("external_video", "test_pattern", "splash")),), SAFE),
    Command("external_video_format", 0x07, 0x08, (Choice("format", 0, (7, 0), _FORMATS),), SAFE),
    # TI's libraries write the swap at bit 2 and read it at bit 3, so only "no swap" is offered.
    Command("chroma_processing", 0x09, 0x0A, (
        Choice("chroma_interpolation_method", 0, (4, 4), ("chroma_interpolation", "chroma_copy")),
        Choice("chroma_channel_swap", 0, (3, 2), ("cbcr",)),
        Field("csc_coefficient_set", 1, 0, 2)), SAFE),
    Command("input_image_size", 0x2E, 0x2F, SIZE, SAFE),
    Command("splash_execute", 0x35, None, (), SAFE | READS_FLASH),
    Command("image_crop", 0x10, 0x11, _WINDOW, SAFE),
    Command("display_size", 0x12, 0x13, _WINDOW, SAFE, only="33 38"),
    Command("display_size_legacy", 0x12, 0x13, SIZE, SAFE, only="33 38"),
    Command("image_orientation", 0x14, 0x15, flags(0, "rotate_minus_90") + FLIPS, SAFE,
            only="33 38"),
    Command("border_color", 0xB2, 0xB3, _BORDER_COLOR, SAFE, only="33 38",
            reply=_BORDER_COLOR + (Choice("color_source", 0, (7, 7), ("command", "flash")),)),
    Command("caic_control", 0x84, 0x85, CAIC, SAFE),
    Command("keystone_control", 0x88, 0x89, KEYSTONE, SAFE),
    Command("system_status", None, 0xD1, DMD_AND_LED_STATUS
            + flags(2, "sequence_abort_error sequence_error supply_voltage_low")
            + flags(3, "- - dual_controller is_secondary product_configuration_error "
                       "watchdog_timer_timeout")),
    Command("dsi_port_enable", 0xD7, 0xD8, (InvertedFlag("enable", 0, 0),), SAFE),
    Command("dsi_hs_clock_input", 0xBD, 0xBE, u8(0, "mhz"), SAFE),

    # TI marks these internal. They reach the PMIC's registers and the controller's own.
    Command("pmic_register_address", 0xEB, None, (Field("address", 0, 0, 24),) + u8(3, "length")
            + (Choice("direction", 4, (7, 0), ("write", "read")),)),
    Command("pmic_register", 0xEC, 0xED, (Data("data", 0, 255),),
            request=(Number("length", 0, 0, 1, 255),)),
    Command("register_address", 0xE5, None, u32(0, "address")),
    Command("register", 0xE6, 0xE7, u32(0, "data")),
)
# fmt: on
